"""How a simulated base moves."""

import math

from formation_ros.control.drive import Command, command_frame_yaw
from formation_ros.control.pose import Pose
from formation_ros.mission.model import Base


def advance(base: Base, pose: Pose, command: Command, seconds: float) -> Pose:
    """Exact for a command that is held. Speeds are cut to `speed_resolution`, towards zero."""
    step = base.speed_resolution
    x, y, z, turn = (math.trunc(value / step) * step for value in command) if step else command
    if base.differential:
        y = z = 0.0
    half = turn * seconds / 2
    frame = command_frame_yaw(base, pose.yaw + half)
    chord = seconds * math.sin(half) / half if half and base.cmd_frame == "body" else seconds
    cos, sin = chord * math.cos(frame), chord * math.sin(frame)
    return Pose(
        pose.x + cos * x - sin * y,
        pose.y + sin * x + cos * y,
        pose.z + seconds * z,
        pose.yaw + 2 * half,
    )
