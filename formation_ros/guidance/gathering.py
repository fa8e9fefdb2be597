"""Bringing every robot to its place, one period at a time."""

from __future__ import annotations

import numpy as np

from formation_ros.control.drive import limited, motion_for
from formation_ros.control.law import Triple, height_gain
from formation_ros.guidance.arrival import Arrival
from formation_ros.guidance.avoidance import (
    closing_time,
    comfortable_gap,
    give_way,
    lengths,
    shortened,
    stopping_times,
)
from formation_ros.guidance.detours import Detours
from formation_ros.guidance.downwash import Downwash
from formation_ros.guidance.estimation import SwarmEstimate
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.momentum import Momentum
from formation_ros.guidance.parking import Parking
from formation_ros.guidance.room import Room, floor_under, room_for, slid, speed_shares
from formation_ros.guidance.spreading import is_jam, spreads, unobstructed
from formation_ros.guidance.ways import Ways
from formation_ros.mission.base import Base
from formation_ros.theory.framework import Floats

_GENTLY = 1.3  # to brake as late as is safe would alarm the contact guard


class Gathering:
    """The steering of all robots to their places. Call `step` until `arrived` or `stuck` is set."""

    def __init__(
        self, geometry: SwarmGeometry, goals: Floats, poses: Floats, ways: Ways | None = None
    ) -> None:
        self._geometry, self._places, self._goals = geometry, goals, goals
        self._arrival, self._momentum = Arrival(geometry), Momentum(geometry)
        self._downwash = Downwash(geometry, self._goals_at(poses), comfortable_gap(geometry))
        self._spreads, self._is_spread = spreads(geometry, goals), False
        self._parking = None
        if geometry.headings is not None:
            self._parking = Parking(geometry, goals, poses, self._arrival.there)
        # With a stronger pull, robots that have arrived no longer give way.
        self._pull = min(5.0, 2.1 / closing_time(geometry))
        control = geometry.mission.control
        self._climb_gains = np.array([height_gain(control, base) for base in geometry.bases])
        self._floor = floor_under(geometry, poses, self._at_the_datum(goals, poses))
        self._detours = Detours(geometry, ways, poses) if ways and geometry.obstacles else None

    @property
    def arrived(self) -> bool:
        return self._arrival.is_done

    @property
    def stuck(self) -> str | None:
        return self._arrival.stuck

    def step(self, now: float, estimate: SwarmEstimate) -> list[Triple]:
        """Each robot's motion."""
        poses = estimate.poses
        if self._detours:
            self._detours.step(poses)
        self._judge(now, estimate.steady_poses)
        room = room_for(self._geometry, self._downwash, self._momentum, poses, self._floor)
        motions = self._made_safe(self._steered(poses, room), poses, room)
        self._momentum.order(motions, poses)
        return list(zip(*motions.T.tolist(), strict=True))

    def pause(self, now: float, poses: Floats) -> None:
        """All are told to stand this period. That is no lack of progress."""
        self._momentum.order(np.zeros((len(poses), 3)), poses)
        self._arrival.excuse(now)

    def _judge(self, now: float, poses: Floats) -> None:
        """A jammed swarm gathers to a wider shape first, and from then on without swinging."""
        geometry, arrival, distances = self._geometry, self._arrival, self._distances(poses)
        late = distances > arrival.there
        arrival.judge(now, distances)
        if self._is_spread:
            is_sorted = distances.max() < geometry.spacing / 4
            if not (is_sorted or arrival.is_done or arrival.is_stalled):
                return
            self._goals = self._places
        elif arrival.is_stalled and self._spreads and is_jam(geometry, self._downwash, poses, late):
            shifts = unobstructed(geometry, poses, self._places, self._spreads.pop(0))
            self._goals = self._places + shifts
            if geometry.reaches.any() and not self._parking:
                self._parking = Parking(geometry, self._places, poses, arrival.there)
        else:
            return
        self._is_spread, self._arrival = not self._is_spread, Arrival(geometry)

    def _goals_at(self, poses: Floats) -> Floats:
        """They follow an external leader. Where a robot cannot be steered, it is at its goal."""
        geometry, goals = self._geometry, self._at_the_datum(self._goals, poses)
        centres, axes = geometry.centres(poses), geometry.mission.dimension
        for leader in geometry.mission.externals:
            goals[:, :axes] += (centres[leader] - goals[leader])[:axes]
        return np.where(geometry.axes, goals, centres)

    def _at_the_datum(self, goals: Floats, poses: Floats) -> Floats:
        goals = goals.copy()
        if self._geometry.dimension == 3:
            goals[:, 2] += self._geometry.datum(poses, goals[:, 2])
        return goals

    def _distances(self, poses: Floats) -> Floats:
        geometry, goals = self._geometry, self._goals_at(poses)
        distances = lengths(goals - geometry.points(poses))
        if self._parking:
            bases = goals - geometry.arms(self._parking.headings)
            distances = np.maximum(distances, lengths(bases - geometry.centres(poses)))
        if self._detours:
            distances = np.maximum(distances, np.abs(self._detours.ahead(poses)))
        return np.hypot(distances, self._climbs(poses))

    def _climbs(self, poses: Floats) -> Floats:
        """To the height of a level shape. In any other, that is a part of the goal."""
        geometry = self._geometry
        climbs = geometry.heights + geometry.datum(poses) - poses[:, 2]
        return np.nan_to_num(climbs) * (geometry.dimension == 2)

    def _steered(self, poses: Floats, room: Room) -> Floats:
        geometry, momentum, goals = self._geometry, self._momentum, self._goals_at(poses)
        # Steering where each would come to rest allows a brisk final approach.
        if self._parking:
            goals, radii = goals - geometry.arms(self._parking.headings), geometry.radii
            ahead = geometry.centres(poses) + momentum.under_way() + momentum.coasts(poses)
        else:
            radii = geometry.radii + geometry.reaches
            ahead = geometry.points(poses) + momentum.left_for_points(poses)
        offsets = goals - ahead
        if self._detours:
            detours = self._detours.ahead(poses)
            offsets[detours != 0, :2] = np.column_stack([detours.real, detours.imag])[detours != 0]
        wanted = shortened(self._pull * offsets * geometry.axes, geometry.speeds)
        yielding = give_way(geometry, self._downwash, ahead, radii, goals, wanted, self._floor)
        velocities = np.zeros((len(poses), 3))
        climbs = self._climb_gains * self._climbs(poses)
        velocities[:, 2] = np.clip(climbs, -geometry.speeds, geometry.speeds)
        velocities[:, : geometry.dimension] = slid(
            room, yielding, _GENTLY * stopping_times(geometry, lengths(yielding))
        )
        motions, wheeled = shortened(velocities, geometry.speeds), geometry.reaches > 0
        if self._parking:
            yaws, pushes = poses[:, 3] + momentum.left_to_turn(), (yielding - wanted) / self._pull
            motions[wheeled] = self._parking.motions(velocities, goals - ahead, pushes, yaws)[
                wheeled
            ]
            return motions
        for robot in np.flatnonzero(wheeled).tolist():
            base, yaw = geometry.bases[robot], poses.item(robot, 3)
            motions[robot] = _rolling(base, velocities[robot].tolist(), yaw)
        return motions

    def _made_safe(self, motions: Floats, poses: Floats, room: Room) -> Floats:
        geometry, momentum = self._geometry, self._momentum
        if geometry.obstacles:
            motions[geometry.obstacles.in_a_column(poses) & (geometry.reaches == 0), 2] = 0
        velocities = momentum.of_centres(motions, poses)
        times = stopping_times(geometry, lengths(velocities))
        shares = speed_shares(room, velocities, momentum.swings(motions, times), times)
        # A round base may always turn on the spot, and that is how it gets free.
        motions[:, :2] *= shares[:, None]
        if geometry.dimension == 3:
            motions[:, 2] *= np.where(geometry.reaches > 0, 1.0, shares)
        return motions


def _rolling(base: Base, velocity: Triple, yaw: float) -> Triple:
    """A gathering need not keep the direction as the law does: roll on while turning."""
    x, y, z = motion_for(base, velocity, yaw)
    return limited(base, (x, y, max(-base.max_turn_rate, min(base.max_turn_rate, z))))
