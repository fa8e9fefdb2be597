"""Driving a formation along its route, one period at a time."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.guidance.arrival import Arrival
from formation_ros.guidance.braking import approach_speeds, approach_time
from formation_ros.guidance.estimation import SwarmEstimate, smoothing_times
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.links import turn_between
from formation_ros.guidance.routes import Route
from formation_ros.guidance.travel import Travel, Twist
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

_CUT = 0.02  # metres by which a corner may be missed, beside half of its spare
_LEAST_LOOK = 0.06  # metres
_LEAST_ARM = 0.05
_AT_REST: Twist = (0.0, 0.0, 0.0, 0.0)


class RouteFollower:
    """Steers towards a pose a little further along the route, and slows down for its corners.

    It works in (x, y, arm x heading), where a distance is about what the furthest robot covers.
    Ask `travel` for each period's `twist`, until `arrived` or `stuck` is set.
    """

    def __init__(self, geometry: SwarmGeometry, route: Route, travel: Travel) -> None:
        self.arrived = False
        self.stuck: str | None = None
        self._geometry, self._travel, self._arrival = geometry, travel, Arrival(geometry)
        mission, drawn = geometry.mission, on_floor(geometry.target)
        offsets, end = drawn - drawn.mean(), route.poses[-1]
        self._places = complex(*end[:2]) + offsets * np.exp(1j * end[2])
        self._turns = bool(np.abs(offsets).max() > 1e-6)  # a tower has no heading
        self._scale = np.array([1, 1, max(_LEAST_ARM, np.abs(offsets).max()) * self._turns])
        corners = route.poses * self._scale
        kept = np.append(True, np.linalg.norm(np.diff(corners, axis=0), axis=1) > 1e-9)
        self._corners, moves = corners[kept], np.diff(corners[kept], axis=0)
        self._marks = np.append(0, np.linalg.norm(moves, axis=1).cumsum())
        self._progress, self._heading = 0.0, float(route.poses[0, 2])
        lags = mission.response_times + smoothing_times(mission) / 2
        self._lag = mission.control.latency + 1 / mission.control.rate + float(lags.mean())
        self._time = approach_time(geometry)
        self._look = self._time / 2  # seconds ahead
        bends = np.linalg.norm(np.diff(moves / np.diff(self._marks)[:, None], axis=0), axis=1)
        self._cuts = _CUT + route.spares[kept] / 2
        cuts = self._cuts[1:-1]
        changes = np.minimum(4 * cuts / self._look, np.sqrt(cuts * travel.acceleration))
        self._corner_speeds = changes / np.maximum(bends, 1e-6)
        self._rests_from = math.inf
        self._braking = self._lag + max(base.braking_time for base in geometry.bases) / 2

    @property
    def left(self) -> float:
        """The metres that are still to go, turns included."""
        return float(self._marks[-1] - self._progress)

    def pause(self, now: float) -> None:
        """The robots hold this period. That is no lack of progress."""
        self._arrival.excuse(now)

    def twist(self, now: float, estimate: SwarmEstimate) -> Twist:
        """The formation's velocity for this period: (x, y, z, turn)."""
        here = self._foreseen(estimate.poses)
        self._advance(here)
        self._judge(now, estimate.steady_poses)
        if self.stuck or self._arrival.is_done:
            return _AT_REST
        speed, ahead = self._speed(), self._aim()
        towards = self._at(np.array([ahead]))[0] - here
        distance = float(np.linalg.norm(towards))
        left = np.array(distance + max(0.0, self._marks[-1] - ahead))
        speed = min(speed, float(approach_speeds(left, self._time, self._travel.acceleration)))
        x, y, turn = (towards * speed / max(distance, 1e-9)).tolist()
        return x, y, 0.0, turn / float(self._scale[2]) if self._turns else 0.0

    def _foreseen(self, poses: Floats) -> Floats:
        """Where the formation will be when this period's order acts."""
        x, y, _, heading = self._geometry.pose_of(poses)
        self._heading += float(turn_between(self._heading, heading))
        moving = np.array(self._travel.twist)[[0, 1, 3]]
        return (np.array([x, y, self._heading]) + self._lag * moving) * self._scale

    def _at(self, marks: Floats) -> Floats:
        return np.column_stack([np.interp(marks, self._marks, axis) for axis in self._corners.T])

    def _advance(self, here: Floats) -> None:
        """Only a little at a time, since a later part of the route may pass close by."""
        most = max(2 * _LEAST_LOOK, self._travel.top_speed * self._look)
        marks = np.minimum(self._progress + np.linspace(0, most, 60), self._marks[-1])
        self._progress = float(marks[np.linalg.norm(self._at(marks) - here, axis=1).argmin()])

    def _aim(self) -> float:
        """The mark to steer for: further at speed, but never so far that a corner is cut short."""
        moving = np.array(self._travel.twist)[[0, 1, 3]] * self._scale
        ahead = float(np.linalg.norm(moving)) * self._look
        while ahead > _LEAST_LOOK:
            shares = (self._marks - self._progress) / ahead
            first, last = self._at(self._progress + np.array([0, ahead]))
            off = np.linalg.norm(first + shares[:, None] * (last - first) - self._corners, axis=1)
            if not np.any((shares > 0) & (shares < 1) & (off > self._cuts)):
                break
            ahead *= 0.8
        return self._progress + max(ahead, _LEAST_LOOK)

    def _speed(self) -> float:
        """Slow enough to brake for every corner ahead, and to finish the last one."""
        beyond = np.abs(self._marks[1:-1] - self._progress) - self._corner_speeds * self._look
        squares = self._corner_speeds**2 + self._travel.acceleration * np.maximum(beyond, 0)
        return math.sqrt(squares.min(initial=self._travel.top_speed**2))

    def _judge(self, now: float, poses: Floats) -> None:
        arrival = self._arrival
        if arrival.is_done:
            self.arrived = now >= self._rests_from
            return
        misses = np.abs(on_floor(self._geometry.points(poses)) - self._places)
        # On a way round, the robots move away from their places.
        arrival.judge(now, np.maximum(misses, self.left))
        self._rests_from = now + self._braking
        if arrival.stuck:
            self.stuck = (
                f"the formation made no progress for {arrival.patience:g} s, "
                f"{max(self.left, misses.max()):.2f} m before its goal"
            )
