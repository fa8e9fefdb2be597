"""How a base's velocity follows its command."""

from __future__ import annotations

import math

from formation_ros.control.drive import STILL, Command
from formation_ros.mission.base import Base

_AT_REST = 1e-6  # m/s and rad/s


def follow(
    base: Base, velocity: Command, command: Command, seconds: float
) -> tuple[Command, Command]:
    """The velocity after a command was held for this long, and the mean on the way. Exact.

    It closes in with the time constant `response_time`, but no faster than `max_acceleration`,
    which does not limit turning.
    """
    behind = [wanted - now for wanted, now in zip(command, velocity, strict=True)]
    if seconds <= 0 or max(map(abs, behind)) < _AT_REST:
        return (velocity, velocity) if seconds <= 0 else (command if any(command) else STILL,) * 2
    size = math.hypot(*behind[:3])
    linear = _shares_left(base.response_time, size / (base.max_acceleration or math.inf), seconds)
    shares = zip(linear, _shares_left(base.response_time, 0.0, seconds), strict=True)
    after, mean = (
        Command(
            command.x - left * behind[0],
            command.y - left * behind[1],
            command.z - left * behind[2],
            command.turn - turn_left * behind[3],
        )
        for left, turn_left in shares
    )
    return after, mean


def _shares_left(lag: float, ramp: float, seconds: float) -> tuple[float, float]:
    """Of a step in speed, at the end and on average. `ramp` is its time at full acceleration."""
    limited = min(seconds, max(0.0, ramp - lag))
    left = 1 - limited / ramp if limited else 1.0
    kept = math.exp((limited - seconds) / lag) if lag else float(limited == seconds)
    return left * kept, (limited * (1 + left) / 2 + left * lag * (1 - kept)) / seconds
