"""From a wanted velocity to the command that a base takes.

A *motion* is (forward, 0, turn) for a differential base, and the velocity in the shared frame for
any other. A *command* is what is published.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from formation_ros.control.law import ZERO, Triple
from formation_ros.mission.base import Base


class Command(NamedTuple):
    """What a base is sent: a velocity in m/s, and a turn rate in rad/s."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    turn: float = 0.0


STILL = Command()


def motion_for(base: Base, velocity: Triple, yaw: float) -> Triple:
    """The motion that gives the steered point this velocity, before any limit."""
    if not base.differential:
        return velocity
    cos, sin = math.cos(yaw), math.sin(yaw)
    x, y, _ = velocity
    return cos * x + sin * y, 0.0, (cos * y - sin * x) / base.lookahead


def load(base: Base, motion: Triple) -> float:
    """The share of the base's limits that a motion takes."""
    if not base.differential:
        return math.hypot(*motion) / base.max_speed
    speed = math.hypot(motion[0], motion[2] * base.lookahead)
    return max(speed / base.max_speed, abs(motion[2]) / base.max_turn_rate)


def limited(base: Base, motion: Triple) -> Triple:
    """Shortened to the limits, with its direction kept. Zero if it is not finite."""
    excess = load(base, motion)
    if excess <= 1:
        return motion
    if not math.isfinite(excess):
        return ZERO
    return motion[0] / excess, motion[1] / excess, motion[2] / excess


class Drive:
    """Turns motions into commands, and makes up for a base that cuts speeds to steps."""

    __slots__ = ("_base", "_is_differential", "_owed")

    def __init__(self, base: Base) -> None:
        self._base, self._is_differential = base, base.differential
        self._owed = STILL

    def command(self, motion: Triple, yaw: float) -> Command:
        base = self._base
        if self._is_differential:
            x, _, turn = limited(base, motion)
            command = Command(x, 0.0, 0.0, turn)
        else:
            x, y, z = motion
            if not math.hypot(x, y, z) <= base.max_speed:
                x, y, z = limited(base, motion)
            frame = command_frame_yaw(base, yaw)
            cos, sin = math.cos(frame), math.sin(frame)
            # Twice as fast as Command(), which a large rehearsal feels.
            command = tuple.__new__(Command, (cos * x + sin * y, cos * y - sin * x, z, 0.0))
        return self._in_steps(command) if base.speed_resolution else command

    def _in_steps(self, command: Command) -> Command:
        """Send whole steps and owe the rest to the next period, so that the mean is right."""
        base, step = self._base, self._base.speed_resolution
        wanted = [now + owed if now else 0.0 for now, owed in zip(command, self._owed, strict=True)]
        steps = [round(value / step) for value in wanted]
        if (
            math.hypot(*steps[:3]) * step > base.max_speed
            or abs(steps[3]) * step > base.max_turn_rate
        ):
            steps = [math.trunc(value / step + math.copysign(1e-9, value)) for value in command]
            self._owed = STILL
        else:
            self._owed = Command(
                *(value - n * step for value, n in zip(wanted, steps, strict=True))
            )
        # Bases truncate, and 0.29 * 100 is 28.999...
        return Command(*(count * step * (1 + 1e-12) for count in steps))


def command_frame_yaw(base: Base, yaw: float) -> float:
    """How the frame of the commands is turned in the shared one."""
    if base.cmd_frame == "body":
        return yaw
    return base.pose_origin[3] if base.pose_origin else 0.0
