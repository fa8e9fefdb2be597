"""Where a robot's commands should have taken it."""

from __future__ import annotations

import cmath
import math

from formation_ros.control.drive import STILL, Command
from formation_ros.control.inertia import follow
from formation_ros.mission.base import Base
from formation_ros.mission.model import Control, Vector


class Odometer:
    """Follows the commands with the mission's latency and inertia. It reads no sensor."""

    def __init__(self, base: Base, control: Control) -> None:
        self._base, self._velocity = base, STILL
        self._sent = (STILL,) * (control.loop.delay + 1)  # from the one that acts to the last
        self._place, self._height, self._yaw, self._way, self._swing = 0j, 0.0, 0.0, 0.0, 0.0

    @property
    def reading(self) -> Vector:
        """x, y, z and yaw from where it began; then all metres, and all radians, either way."""
        return self._place.real, self._place.imag, self._height, self._yaw, self._way, self._swing

    def note(self, command: Command, seconds: float) -> None:
        """Once a period, with what is sent now and the time since the last call."""
        mean = self._sent[0]
        if self._base.has_inertia:
            self._velocity, mean = follow(self._base, self._velocity, mean, seconds)
        turn = seconds * mean.turn
        self._place += complex(mean.x, mean.y) * cmath.rect(seconds, self._yaw + turn / 2)
        self._height += seconds * mean.z
        self._yaw += turn
        self._way += seconds * math.hypot(*mean[:3])
        self._swing += abs(turn)
        self._sent = (*self._sent[1:], command)


def step_between(before: Vector, after: Vector) -> tuple[complex, float, float]:
    """Of two readings: the way over the floor, in the frame of the first; the rise; the turn."""
    level = complex(after[0] - before[0], after[1] - before[1]) * cmath.rect(1, -before[3])
    return level, after[2] - before[2], after[3] - before[3]
