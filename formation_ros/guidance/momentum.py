"""How far the robots have yet to go on the orders that they were given."""

from __future__ import annotations

from collections import deque

import numpy as np

from formation_ros.control.drive import STILL, Command
from formation_ros.control.inertia import follow
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.theory.framework import Floats
from formation_ros.theory.sampled import SampledLoop


class Momentum:
    """A model of the bases, fed with every period's motions. Results are in the shared frame."""

    def __init__(self, geometry: SwarmGeometry) -> None:
        self._geometry, self._wheeled = geometry, geometry.reaches > 0
        self._period = 1 / geometry.mission.control.rate
        self._inert = {n: STILL for n, base in enumerate(geometry.bases) if base.has_inertia}
        self._motions: Floats = np.zeros((len(geometry.bases), 3))  # once the last order has acted
        # Velocities that the poses do not show yet.
        delay = SampledLoop(geometry.mission.control.rate, geometry.latency).delay
        self._turns: deque[Floats] = deque(maxlen=delay)
        self._centres: deque[Floats] = deque(maxlen=delay)
        self._points: deque[Floats] = deque(maxlen=delay)

    def order(self, motions: Floats, poses: Floats) -> None:
        self._motions, means = motions.copy(), motions.copy()
        for robot, velocity in self._inert.items():
            base, (x, y, z) = self._geometry.bases[robot], motions[robot].tolist()
            command = Command(x, 0.0, 0.0, z) if base.differential else Command(x, y, z)
            self._inert[robot], mean = follow(base, velocity, command, self._period)
            for array, each in ((self._motions, self._inert[robot]), (means, mean)):
                array[robot] = each.x, each.y, each.z + each.turn
        velocities = self.of_centres(means, poses)
        self._turns.append(means[:, 2])
        self._centres.append(velocities)
        self._points.append(velocities + self._of_swinging(means, poses))

    def of_centres(self, motions: Floats, poses: Floats) -> Floats:
        """Their velocities under these motions."""
        cos, sin = np.cos(poses[:, 3]), np.sin(poses[:, 3])
        rolling = motions[:, :1] * np.column_stack([cos, sin, 0 * cos])
        return np.where(self._wheeled[:, None], rolling, motions)[:, : self._geometry.dimension]

    def _of_swinging(self, motions: Floats, poses: Floats) -> Floats:
        cos, sin = np.cos(poses[:, 3]), np.sin(poses[:, 3])
        sideways = np.column_stack([-sin, cos, 0 * cos])[:, : self._geometry.dimension]
        return (motions[:, 2] * self._geometry.reaches)[:, None] * sideways

    def swings(self, motions: Floats, times: Floats) -> Floats:
        """How far each may turn within its time, in radians."""
        turning = np.abs(self._motions[:, 2]) * self._geometry.mission.response_times
        return (np.abs(motions[:, 2]) * times + turning) * self._wheeled

    def under_way(self) -> Floats | float:
        """What the centres cover before a new order acts."""
        return self._period * sum(self._centres)

    def coasts(self, poses: Floats) -> Floats:
        """What they cover after that, if it is a zero."""
        velocities = self.of_centres(self._motions, poses)
        times = self._geometry.coasting_times(np.linalg.norm(velocities, axis=1))
        return velocities * times[:, None]

    def left_to_turn(self) -> Floats:
        """Both together, for the yaws of robots on wheels."""
        coasts = self._motions[:, 2] * self._geometry.mission.response_times
        return self._period * sum(self._turns) + coasts

    def left_for_points(self, poses: Floats) -> Floats:
        """Both together, for the steered points."""
        turning = self._of_swinging(self._motions, poses)
        coasts = self.coasts(poses) + turning * self._geometry.mission.response_times[:, None]
        return self._period * sum(self._points) + coasts
