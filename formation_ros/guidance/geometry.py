"""A mission as arrays. Poses are (n, 4): each base's x, y, z and yaw."""

from __future__ import annotations

import numpy as np

from formation_ros.guidance.estimation import forecast_noises, smoothing_times
from formation_ros.mission.model import Mission
from formation_ros.planning.clearance import gaps, spacing, working_radii
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import shape_error


class SwarmGeometry:
    """The target shape, the area and each robot's size and speed, to measure poses against."""

    def __init__(self, mission: Mission, radii: Floats | None = None) -> None:
        self.mission = mission
        self.dimension = mission.dimension
        self.bases = [robot.base for robot in mission.robots]
        self.target = mission.framework.positions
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

    def error(self, poses: Floats) -> float:
        """The furthest that a robot is from its place in the fitted shape, or from its height."""
        error, aloft = shape_error(self.target, self.points(poses)), self._aloft
        if len(aloft):
            return max(error, float(np.abs(poses[aloft, 2] - self.heights[aloft]).max()))
        return error

    def least_gap(self, centres: Floats, most: float = 0.1) -> float:
        """Between two hulls."""
        return float(gaps(centres, self.radii, most)[1].min(initial=most))

    def outside(self, poses: Floats) -> list[str]:
        area, axes = self.mission.area, 3 if self.mission.has_heights else 2
        if area is None:
            return []
        places = zip(self.mission.names, poses[:, :axes].tolist(), strict=True)
        return [name for name, place in places if not area.contains(place)]
