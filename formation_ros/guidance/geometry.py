"""A mission as arrays. Poses are (n, 4): each base's x, y, z and yaw."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from formation_ros.control.steering import order_life
from formation_ros.guidance.estimation import forecast_noises, smoothing_times
from formation_ros.guidance.obstacles import Obstacles, StandingRobot
from formation_ros.mission.model import Mission
from formation_ros.planning.clearance import gaps, spacing, working_radii
from formation_ros.planning.headings import parking_headings
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import fitted, on_floor

_SWING_ROOM, _SWING_NOISES = 0.08, 8  # metres, and standard deviations


class SwarmGeometry:
    """The target shape, the obstacles and each robot's size and speed, to measure poses against."""

    def __init__(
        self, mission: Mission, radii: Floats | None = None, standing: Sequence[StandingRobot] = ()
    ) -> None:
        self.mission, self.standing = mission, tuple(standing)
        self.target = mission.places
        #: Of the space in which bodies are kept apart. The law's may be less.
        self.dimension = self.target.shape[1]
        self.bases = [robot.base for robot in mission.robots]
        self.spacing = spacing(mission)
        self.radii = working_radii(mission) if radii is None else radii
        self.reaches, self.speeds = mission.reaches, mission.max_speeds
        self.driven = np.array([not base.external for base in self.bases])
        #: NaN for a robot that holds no height beside the planar law.
        self.heights = np.array([mission.held_height(robot) for robot in mission.robots], float)
        self._drawn_heights = np.array([(*each.position, 0.0)[2] for each in mission.robots])
        self._aloft = np.flatnonzero(np.isfinite(self.heights))
        self._wheeled = np.flatnonzero(self.reaches)
        #: 1 for each axis along which a robot can be steered, else 0.
        self.axes = np.outer(self.driven, np.ones(self.dimension))
        self.axes[self._wheeled, 2:] = 0
        self.low, self.high = np.full(self.dimension, -np.inf), np.full(self.dimension, np.inf)
        if mission.area:
            axes = min(self.dimension, len(mission.area.min))
            self.low[:axes], self.high[:axes] = mission.area.min[:axes], mission.area.max[:axes]
        control, smoothing = mission.control, smoothing_times(mission)
        #: What the filter leaves of the poses' noise, in metres on each axis.
        self.noise = float(forecast_noises(mission, 1 / control.rate, 0.0).max())
        self.obstacles: Obstacles | None = None
        if mission.map or standing:
            self.obstacles = Obstacles(mission, self.radii, standing, self.noise)
        #: The yaws to gather at, as drawn, if the shape is too tight for bases to swing.
        self.headings = parking_headings(
            mission, self.radii, _SWING_ROOM + _SWING_NOISES * self.noise
        )
        bases = self.target if self.headings is None else self.target - self.arms(self.headings)
        self.target_gap = self.least_gap(bases, self.spacing)
        #: The gap between hulls that counts as about to touch; less if the target itself is tight.
        self.margin = max(0.0, min(0.02, self.target_gap / 3))
        #: What a gathering leaves between a centre and the edge of the area.
        self.border = 1.5 * self.margin + 2 * self.noise
        #: The planner's. Sightings wait for their controller's period before they reach it.
        self.latency = control.latency + mission.is_relative / control.rate
        #: Seconds from a motion beginning until a stop that it causes reaches the base.
        self.warning_times = self.latency + 3 / control.rate + 0.5 * smoothing
        unordered = self.latency + 1 / control.rate + order_life(control.rate)
        #: Seconds until a gathering's next order, or its time-out, acts. No shorter than the
        #: contact guard looks ahead, or that would trip on every approach.
        self.reaction_time = max(unordered, float((self.warning_times + smoothing).max()))

    def coasting_times(self, speeds: Floats) -> Floats:
        """After a zero, a base goes on no further than it would in this time at its speed."""
        return self.mission.response_times + speeds / (2 * self.mission.max_accelerations)

    def centres(self, poses: Floats) -> Floats:
        """Robots on wheels share one floor, however high each one's pose is measured."""
        centres = poses[..., : self.dimension]
        if self.dimension == 3 and len(self._wheeled):
            centres = centres.copy()
            centres[..., self._wheeled, 2] = poses[..., self._wheeled, 2].mean(-1, keepdims=True)
        return centres

    def arms(self, yaws: Floats) -> Floats:
        """From each centre to its steered point."""
        arms = np.zeros_like(self.target)
        if len(self._wheeled):
            arms[:, 0], arms[:, 1] = self.reaches * np.cos(yaws), self.reaches * np.sin(yaws)
        return arms

    def points(self, poses: Floats) -> Floats:
        """The steered points, which are what forms the shape."""
        return self.centres(poses) + self.arms(poses[:, 3])

    def pose_of(self, poses: Floats) -> tuple[float, float, float, float]:
        """The centroid of the steered points, and the turn of the drawn shape that fits best."""
        drawn, found = on_floor(self.target), on_floor(self.points(poses))
        drawn, middle = drawn - drawn.mean(), found.mean()
        is_tower = np.abs(drawn).max() < 1e-6
        heading = 0.0 if is_tower else float(np.angle(np.vdot(drawn, found - middle)))
        return float(middle.real), float(middle.imag), float(poses[:, 2].mean()), heading

    def lift_of(self, poses: Floats) -> float:
        """How far a shape that is not level stands above its drawn heights."""
        return max(0.0, float((poses[:, 2] - self.target[:, 2])[self.driven].mean()))

    def datum(self, poses: Floats, heights: Floats | None = None) -> float:
        """What is added to these heights, or the drawn ones, where no robot knows its own.

        Robots that cannot be sent up or down set it; or else, all together.
        """
        if not (self.mission.is_relative and self.mission.has_heights):
            return 0.0
        rises = poses[:, 2] - (self._drawn_heights if heights is None else heights)
        fixed = (self.reaches > 0) | ~self.driven
        return float(rises[fixed if fixed.any() else slice(None)].mean())

    def misses(self, poses: Floats, lifted: bool = False) -> Floats:
        """From each robot to its place in the nearest upright shape, and to its height: (n, 3).

        Once travel has `lifted` the shape, its heights count from wherever it stands.
        """
        axes, aloft = self.mission.dimension, self._aloft
        misses, points = np.zeros((len(poses), 3)), self.points(poses)[:, :axes]
        misses[:, :axes] = fitted(self.target[:, :axes], points) - points
        if len(aloft):
            lift = self.lift_of(poses) if lifted else 0.0
            lift = self.datum(poses) if self.mission.is_relative else lift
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

    def blocked(self, poses: Floats) -> list[str]:
        """The hulls that touch an obstacle, each as "r2 and the map"."""
        if not self.obstacles:
            return []
        bodies = self.obstacles.gaps(poses, np.arange(len(poses)), 0.01)[0]
        return [
            f"{self.mission.names[robot]} and {self.obstacles.names[obstacle]}"
            for robot, obstacle in np.argwhere(bodies < 0)
        ]

    def outside(self, poses: Floats) -> list[str]:
        area, axes = self.mission.area, 3 if self.mission.has_heights else 2
        if area is None:
            return []
        places = zip(self.mission.robots, poses.tolist(), strict=True)
        return [
            robot.name
            for robot, place in places
            if not area.contains(place[: 2 if robot.base.differential else axes])
        ]
