"""Bringing every robot to its place, one period at a time."""

from __future__ import annotations

import numpy as np

from formation_ros.control.drive import limited, motion_for
from formation_ros.control.law import Triple, height_gain
from formation_ros.guidance.avoidance import (
    closing_time,
    give_way,
    reaction_time,
    shortened,
    speed_shares,
)
from formation_ros.guidance.estimation import SwarmEstimate, steady_noise
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.momentum import Momentum
from formation_ros.mission.model import Base
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats

STUCK_AFTER = 10.0  #: seconds without progress
_SETTLING = 0.5
_GOOD_ENOUGH_AFTER = 3.0
_BLOCKED = 0.2  # of the speed that a robot wants


class Gathering:
    """The steering of all robots to their places. Call `step` until `arrived` or `stuck` is set."""

    def __init__(self, geometry: SwarmGeometry, goals: Floats, poses: Floats) -> None:
        control = geometry.mission.control
        self.arrived = False
        self.stuck: str | None = None
        self._geometry, self._goals = geometry, goals
        # With a stronger pull, robots that have arrived no longer give way.
        self._pull = min(5.0, 2.1 / closing_time(geometry))
        self._climb_gains = np.array([height_gain(control, base) for base in geometry.bases])
        self._reaction, self._momentum = reaction_time(geometry), Momentum(geometry)
        blur = 5 * steady_noise(geometry.mission)
        self._there = max(control.tolerance / 2, blur)
        self._near = max(control.tolerance, min(0.05, 0.05 * geometry.spacing), 5 * geometry.noise)
        self._floor = geometry.low.copy()
        if geometry.dimension == 3:
            self._floor[2] = max(geometry.low[2], min(poses[:, 2].min(), goals[:, 2].min()))
        self._best, self._best_time, self._last_off = np.inf, -np.inf, -np.inf

    def step(self, now: float, estimate: SwarmEstimate) -> list[Triple]:
        """Each robot's motion."""
        geometry, poses = self._geometry, estimate.poses
        self._judge(now, estimate.steady_poses)
        points = geometry.points(poses)
        goals = self._goals_from(points)
        # Steering where each would come to rest allows a brisk final approach.
        ahead = points + self._momentum.left_for_points(poses)
        wanted = shortened(self._pull * (goals - ahead), geometry.speeds)
        velocities = np.zeros((len(points), 3))
        climbs = self._climb_gains * np.nan_to_num(geometry.heights - poses[:, 2])
        velocities[:, 2] = np.clip(climbs, -geometry.speeds, geometry.speeds)
        velocities[:, : geometry.dimension] = give_way(geometry, ahead, goals, wanted, self._floor)
        motions = shortened(velocities, geometry.speeds)
        for robot in np.flatnonzero(geometry.reaches).tolist():
            base, yaw = geometry.bases[robot], poses.item(robot, 3)
            motions[robot] = _rolling(base, velocities[robot].tolist(), yaw)
        motions = self._made_safe(motions, poses)
        self._momentum.order(motions, poses)
        return list(zip(*motions.T.tolist(), strict=True))

    def pause(self, now: float, poses: Floats) -> None:
        """All are told to stand this period. That is no lack of progress."""
        self._momentum.order(np.zeros((len(poses), 3)), poses)
        self._best_time = now

    def _goals_from(self, points: Floats) -> Floats:
        goals = self._goals
        for leader in self._geometry.mission.externals:
            goals = goals + points[leader] - goals[leader]
        return goals

    def _made_safe(self, motions: Floats, poses: Floats) -> Floats:
        geometry, momentum = self._geometry, self._momentum
        velocities, centres = momentum.of_centres(motions, poses), geometry.centres(poses)
        times = self._reaction + geometry.coasting_times(np.linalg.norm(velocities, axis=1))
        swings = momentum.swings(motions, times)
        shares, veers = speed_shares(geometry, centres, geometry.radii, velocities, swings, times)
        # That makes it safe; looking from the way that each has yet to go makes it brake in time.
        coasts = momentum.coasts(poses)
        middles = centres + momentum.under_way() + coasts / 2
        radii = geometry.radii + np.linalg.norm(coasts, axis=1) / 2
        shares = np.minimum(
            shares, speed_shares(geometry, middles, radii, velocities, swings, times)[0]
        )
        # A round base may always turn on the spot, and that is how it gets free.
        for robot in np.flatnonzero((geometry.reaches > 0) & (shares < _BLOCKED)):
            base, speed = geometry.bases[robot], abs(motions[robot, 0])
            veer = veers[robot] * (1 - shares[robot] / _BLOCKED) * speed / base.lookahead
            motions[robot, 2] = np.clip(
                motions[robot, 2] + veer, -base.max_turn_rate, base.max_turn_rate
            )
        motions[:, : geometry.dimension] *= shares[:, None]
        return motions

    def _judge(self, now: float, poses: Floats) -> None:
        points, near = self._geometry.points(poses), self._near
        climbs = np.nan_to_num(self._geometry.heights - poses[:, 2])
        distances = np.hypot(np.linalg.norm(self._goals_from(points) - points, axis=1), climbs)
        if distances.sum() < self._best - min(0.02, 0.1 * distances.sum()):
            self._best, self._best_time = distances.sum(), now
        if distances.max() > self._there:
            self._last_off = now
        idle = now - self._best_time
        # Noisy poses may never all be within half the tolerance at once.
        if now - self._last_off >= _SETTLING or (
            idle > _GOOD_ENOUGH_AFTER and distances.max() <= near
        ):
            self.arrived = True
        elif idle > STUCK_AFTER:
            names = self._geometry.mission.named(np.flatnonzero(distances > near))
            self.stuck = (
                f"the gathering made no progress for {STUCK_AFTER:g} s; stuck: {listed(names, 50)}"
            )


def _rolling(base: Base, velocity: Triple, yaw: float) -> Triple:
    """A gathering need not keep the direction as the law does: roll on while turning."""
    x, y, z = motion_for(base, velocity, yaw)
    return limited(base, (x, y, max(-base.max_turn_rate, min(base.max_turn_rate, z))))
