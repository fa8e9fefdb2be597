"""The weighted directed law. Plain floats: on three numbers they are faster than arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from formation_ros.errors import FormationError
from formation_ros.mission.model import Base, Control, Mission

Triple = tuple[float, float, float]
ZERO: Triple = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Tuning:
    """A controller's live parameters. `gain` is None until one is set."""

    neighbors: tuple[str, ...]
    distances: tuple[float, ...]
    weights: tuple[float, ...]
    gain: float | None

    @classmethod
    def of(cls, mission: Mission, name: str) -> Tuning:
        robot, axes = mission.robot(name), mission.dimension
        heads = [mission.robot(head).position[:axes] for head in robot.senses]
        distances = tuple(math.dist(robot.position[:axes], head) for head in heads)
        return cls(
            tuple(robot.senses), distances, tuple(robot.senses.values()), mission.control.gain
        )

    @classmethod
    def validated(cls, values: Mapping[str, Any], mission: Mission, name: str) -> Tuning:
        """Raises `FormationError` with the cause. Integers pass for doubles."""
        neighbors = _sequence(values, "neighbors")
        for head in neighbors:
            if not isinstance(head, str) or head not in mission.index:
                raise FormationError(f"neighbors: {head!r} is no robot of the mission")
        if name in neighbors or len(set(neighbors)) < len(neighbors):
            raise FormationError(f"neighbors: list each robot once, and not {name} itself")
        if neighbors and mission.robot(name).base.external:
            raise FormationError("neighbors: a robot with `drive: external` senses no one")
        distances = tuple(_number(each, "distances") for each in _sequence(values, "distances"))
        weights = tuple(_number(each, "weights") for each in _sequence(values, "weights"))
        if not len(neighbors) == len(distances) == len(weights):
            raise FormationError(
                f"neighbors, distances and weights need the same length, not {len(neighbors)}, "
                f"{len(distances)} and {len(weights)}; change the length of all three atomically"
            )
        gain = None if values["gain"] is None else _number(values["gain"], "gain")
        return cls(neighbors, distances, weights, gain)


def _sequence(values: Mapping[str, Any], key: str) -> tuple[Any, ...]:
    value = values[key]
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise FormationError(f"{key}: expected an array, found {value!r}")
    return tuple(value)


def _number(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise FormationError(f"{key}: expected a number, found {value!r}")
    if not abs(value) <= 1e30:
        raise FormationError(f"{key}: must be finite, found {value!r}")
    if value <= 0 and key != "weights":
        raise FormationError(f"{key}: must be positive, found {value!r}")
    return float(value)


def law_velocity(own: Triple, others: Iterable[Triple], tuning: Tuning, planar: bool) -> Triple:
    """u = gain * sum of w (|p_j - p_i|^2 - d^2)(p_j - p_i), in m/s, before any limit."""
    x = y = z = 0.0
    for other, distance, weight in zip(others, tuning.distances, tuning.weights, strict=True):
        dx, dy = other[0] - own[0], other[1] - own[1]
        dz = 0.0 if planar else other[2] - own[2]
        pull = weight * (dx * dx + dy * dy + dz * dz - distance * distance)
        x, y, z = x + pull * dx, y + pull * dy, z + pull * dz
    gain = tuning.gain or 0.0
    return gain * x, gain * y, gain * z


def height_gain(control: Control, base: Base) -> float:
    """In 1/s, for holding a height: too low to overshoot, or to pass on too much noise."""
    late = (control.loop.delay + 1) / control.rate + base.response_time
    # The height then strays by about a sixth of the tolerance, as a standard deviation.
    quiet = 2 * control.rate * (control.tolerance / (7 * base.pose_noise or 1e-9)) ** 2
    return min(2.0, 0.25 / late, max(0.1, quiet))
