"""How fast a formation in shape may travel towards obstacles."""

from __future__ import annotations

import numpy as np

from formation_ros.guidance.avoidance import stopping_times
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import Nearby, Obstacles
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

_GRAZING = 0.1  # radians


def approach_time(geometry: SwarmGeometry) -> float:
    """At its distance divided by this, a formation closes in on a place without overshooting."""
    control = geometry.mission.control
    lags = 3 * (control.latency + 1 / control.rate) + 4 * geometry.mission.response_times
    return float(np.maximum(2 * stopping_times(geometry, geometry.speeds), lags).max())


def approach_speeds(metres: Floats, time: float, acceleration: float) -> Floats:
    """The speeds from which that approach needs no more than this acceleration."""
    metres = np.maximum(metres, 0)
    return np.minimum(metres / time, np.sqrt(acceleration * metres))


class Braking:
    """Slows all robots alike, so that the one nearest to an obstacle comes to rest before it.

    The disc in which a base can swing about its steered point keeps the travel gap, though it may
    graze along a wall. The base itself keeps a gathering's gap.
    """

    def __init__(self, geometry: SwarmGeometry, obstacles: Obstacles, acceleration: float) -> None:
        self._geometry, self._obstacles = geometry, obstacles
        self._time, self._acceleration = approach_time(geometry), acceleration

    def share(self, poses: Floats, velocities: np.ndarray) -> float:
        """How much of these velocities of the steered points, complex, they may have."""
        geometry, obstacles, speeds = self._geometry, self._obstacles, np.abs(velocities)
        way = max(speeds.max() * self._time, speeds.max() ** 2 / self._acceleration)
        passes, within = obstacles.passes(poses), way + obstacles.travel_gap
        points = on_floor(geometry.points(poses))
        bases = discs = obstacles.near(points, geometry.radii + geometry.reaches, passes, within)
        rolling = velocities
        if geometry.reaches.any():
            bases = obstacles.near(on_floor(poses), geometry.radii, passes, within)
            headings = np.exp(1j * poses[:, 3])
            rolling = np.where(geometry.reaches, (velocities / headings).real * headings, rolling)
        towards = _closing(discs, velocities) - _GRAZING * speeds[discs.robots]
        if obstacles.walls:  # a point that is ahead of its hull may be in a wall
            towards[obstacles.walls.covers(points)[discs.robots]] = 0
        # A base that is led away from a wall may first roll a little nearer, as it turns.
        is_led_away = _closing(bases, velocities) < -_GRAZING * speeds[bases.robots]
        left = np.maximum(bases.gaps - obstacles.kept_gap, is_led_away * bases.gaps / 4)
        metres = np.append(discs.gaps - obstacles.travel_gap, left)
        closing = np.append(towards, _closing(bases, rolling))
        allowed = approach_speeds(metres, self._time, self._acceleration)
        return float((allowed[closing > 1e-9] / closing[closing > 1e-9]).min(initial=1.0))


def _closing(nearby: Nearby, velocities: np.ndarray) -> Floats:
    return (velocities[nearby.robots] / nearby.normals).real
