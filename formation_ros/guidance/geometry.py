"""A mission as arrays. Poses are (n, 4): each base's x, y, z and yaw."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.guidance.estimation import forecast_noises, smoothing_times
from formation_ros.mission.model import Mission
from formation_ros.planning.clearance import gaps, spacing, working_radii
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import fitted


class SwarmGeometry:
    """The target shape, the area and each robot's size and speed, to measure poses against."""

    def __init__(self, mission: Mission, radii: Floats | None = None) -> None:
        self.mission = mission
        self.target = mission.places
        #: Of the space in which bodies are kept apart. The law's may be less.
        self.dimension = self.target.shape[1]
        self.bases = [robot.base for robot in mission.robots]
        self.spacing = spacing(mission)
        self.radii = working_radii(mission) if radii is None else radii
        self.reaches = np.array([base.reach for base in self.bases])
        self.speeds = np.array([base.max_speed for base in self.bases])
        self.driven = np.array([not base.external for base in self.bases])
        #: NaN for a robot that holds no height beside the planar law.
        self.heights = np.array([mission.held_height(robot) for robot in mission.robots], float)
        self._aloft = np.flatnonzero(np.isfinite(self.heights))
        self._wheeled = bool(self.reaches.any())
        self.low, self.high = np.full(self.dimension, -np.inf), np.full(self.dimension, np.inf)
        if mission.area:
            axes = min(self.dimension, len(mission.area.min))
            self.low[:axes], self.high[:axes] = mission.area.min[:axes], mission.area.max[:axes]
        self.target_gap = self.least_gap(self.target, self.spacing)
        #: The gap between hulls that counts as about to touch; less if the target itself is tight.
        self.margin = max(0.0, min(0.02, self.target_gap / 3))
        control, smoothing = mission.control, smoothing_times(mission)
        #: What the filter leaves of the poses' noise, in metres on each axis.
        self.noise = float(forecast_noises(mission, 1 / control.rate, 0.0).max())
        #: What a gathering leaves between a centre and the edge of the area.
        self.border = 1.5 * self.margin + 2 * self.noise
        #: Seconds from a motion beginning until a stop that it causes reaches the base.
        self.warning_times = control.latency + 3 / control.rate + 0.5 * smoothing

    def coasting_times(self, speeds: Floats) -> Floats:
        """After a zero, a base goes on no further than it would in this time at its speed."""
        return self.mission.response_times + speeds / (2 * self.mission.max_accelerations)

    def centres(self, poses: Floats) -> Floats:
        return poses[:, : self.dimension]

    def points(self, poses: Floats) -> Floats:
        """The steered points, which are what forms the shape."""
        points = poses[:, : self.dimension].copy()
        if self._wheeled:
            points[:, 0] += self.reaches * np.cos(poses[:, 3])
            points[:, 1] += self.reaches * np.sin(poses[:, 3])
        return points

    def lift_of(self, poses: Floats) -> float:
        """How far a shape that is not level stands above its drawn heights."""
        return max(0.0, float((poses[:, 2] - self.target[:, 2])[self.driven].mean()))

    def misses(self, poses: Floats, lifted: bool = False) -> Floats:
        """From each robot to its place in the nearest upright shape, and to its height: (n, 3).

        Once travel has `lifted` the shape, its heights count from wherever it stands.
        """
        axes, aloft = self.mission.dimension, self._aloft
        misses, points = np.zeros((len(poses), 3)), self.points(poses)[:, :axes]
        misses[:, :axes] = fitted(self.target[:, :axes], points) - points
        if len(aloft):
            lift = self.lift_of(poses) if lifted else 0.0
            misses[aloft, 2] = self.heights[aloft] + lift - poses[aloft, 2]
        return misses

    def error(self, poses: Floats, lifted: bool = False) -> float:
        """The furthest that a robot is from its place in the fitted shape, or from its height."""
        squares = self.misses(poses, lifted) ** 2
        by_law = squares[:, : self.mission.dimension].sum(axis=1)
        return math.sqrt(max(by_law.max(), squares[:, 2].max()))

    def least_gap(self, centres: Floats, most: float = 0.1) -> float:
        """Between two hulls."""
        return float(gaps(centres, self.radii, most)[1].min(initial=most))

    def outside(self, poses: Floats) -> list[str]:
        area, axes = self.mission.area, 3 if self.mission.has_heights else 2
        if area is None:
            return []
        places = zip(self.mission.names, poses[:, :axes].tolist(), strict=True)
        return [name for name, place in places if not area.contains(place)]
