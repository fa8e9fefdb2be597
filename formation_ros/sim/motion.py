"""How a simulated base moves."""

import math

from formation_ros.control.drive import STILL, Command, command_frame_yaw
from formation_ros.control.inertia import follow
from formation_ros.control.pose import Pose
from formation_ros.mission.base import Base


class SimulatedBase:
    """One base with its inertia. Like a TurtleBot3, it keeps its last command."""

    __slots__ = ("_base", "_has_inertia", "_velocity")

    def __init__(self, base: Base) -> None:
        self._base, self._has_inertia, self._velocity = base, base.has_inertia, STILL

    def move(self, pose: Pose, command: Command, seconds: float) -> Pose:
        """Speeds are cut to `speed_resolution`, towards zero."""
        if step := self._base.speed_resolution:
            command = Command(*(math.trunc(value / step) * step for value in command))
        if self._has_inertia:
            self._velocity, command = follow(self._base, self._velocity, command, seconds)
        return pose if command is STILL else advance(self._base, pose, command, seconds)


def advance(base: Base, pose: Pose, command: Command, seconds: float) -> Pose:
    """Exact for a command that is held."""
    x, y, z, turn = command
    if base.drive == "differential":
        y = z = 0.0
    east, north, height, yaw = pose
    half = turn * seconds / 2
    frame = command_frame_yaw(base, yaw + half)
    chord = seconds * math.sin(half) / half if half and base.cmd_frame == "body" else seconds
    cos, sin = chord * math.cos(frame), chord * math.sin(frame)
    east, north = east + cos * x - sin * y, north + sin * x + cos * y
    return tuple.__new__(Pose, (east, north, height + seconds * z, yaw + 2 * half))  # twice as fast
