"""The weighted directed law. Plain floats: on three numbers they are faster than arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from formation_ros.errors import FormationError
from formation_ros.mission.base import Base
from formation_ros.mission.model import Control, Mission

Triple = tuple[float, float, float]
ZERO: Triple = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Tuning:
    """A controller's live parameters. `gain` is None until one is set."""

    neighbors: tuple[str, ...]
    distances: tuple[float, ...]
    weights: tuple[float, ...]
    gain: float | None
    sides: tuple[str, ...] = ()  #: two neighbours for each side, in turn
    side_areas: tuple[float, ...] = ()
    side_weights: tuple[float, ...] = ()

    @property
    def side_pairs(self) -> Iterator[tuple[str, str]]:
        return zip(self.sides[::2], self.sides[1::2], strict=True)

    def with_names(self, names: Mapping[str, str]) -> Tuning:
        neighbors, sides = (tuple(map(names.__getitem__, x)) for x in (self.neighbors, self.sides))
        return replace(self, neighbors=neighbors, sides=sides)

    @classmethod
    def of(cls, mission: Mission, name: str) -> Tuning:
        robot = mission.robot(name)
        own, *others = mission.points[[mission.index[x] for x in (name, *robot.senses)]]
        offsets = dict(zip(robot.senses, ((other - own).tolist() for other in others), strict=True))
        return cls(
            tuple(robot.senses),
            tuple(math.hypot(*offset) for offset in offsets.values()),
            tuple(robot.senses.values()),
            mission.control.gain,
            tuple(head for side in robot.sides for head in side[:2]),
            tuple(_area(offsets[side.first], offsets[side.second]) for side in robot.sides),
            tuple(side.weight for side in robot.sides),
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
        distances, weights = _numbers(values, "distances"), _numbers(values, "weights")
        for distance in distances:
            # Seen from above, robots over each other are no distance apart.
            if distance < 0 or not (distance or any(x.is_stacked for x in _shapes(mission))):
                raise FormationError(f"distances: must be positive, found {distance!r}")
        if not len(neighbors) == len(distances) == len(weights):
            raise FormationError(
                f"neighbors, distances and weights need the same length, not {len(neighbors)}, "
                f"{len(distances)} and {len(weights)}; change the length of all three atomically"
            )
        gain = None if values["gain"] is None else _number(values["gain"], "gain")
        if gain is not None and gain <= 0:
            raise FormationError(f"gain: must be positive, found {values['gain']!r}")
        return cls(neighbors, distances, weights, gain, *_sides(values, neighbors, mission))


def _shapes(mission: Mission) -> Iterator[Mission]:
    return map(mission.shaped, mission.shape_names)


def _sides(
    values: Mapping[str, Any], neighbors: tuple[str, ...], mission: Mission
) -> tuple[tuple[str, ...], tuple[float, ...], tuple[float, ...]]:
    sides = _sequence(values, "sides")
    areas, weights = _numbers(values, "side_areas"), _numbers(values, "side_weights")
    if sides and all(shape.dimension == 3 for shape in _shapes(mission)):
        raise FormationError("sides: they are for the planar law, and this one is in space")
    if not len(sides) == 2 * len(areas) == 2 * len(weights):
        raise FormationError(
            f"each side needs two names in sides, one of side_areas and one of side_weights, not "
            f"{len(sides)}, {len(areas)} and {len(weights)}; change all three atomically"
        )
    for head in sides:
        if head not in neighbors:
            raise FormationError(f"sides: {head!r} is not one of the neighbors")
    if any(first == second for first, second in zip(sides[::2], sides[1::2], strict=True)):
        raise FormationError("sides: each needs two different neighbors")
    return sides, areas, weights


def _sequence(values: Mapping[str, Any], key: str) -> tuple[Any, ...]:
    value = values[key]
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise FormationError(f"{key}: expected an array, found {value!r}")
    return tuple(value)


def _numbers(values: Mapping[str, Any], key: str) -> tuple[float, ...]:
    return tuple(_number(each, key) for each in _sequence(values, key))


def _number(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise FormationError(f"{key}: expected a number, found {value!r}")
    if not abs(value) <= 1e30:
        raise FormationError(f"{key}: must be finite, found {value!r}")
    return float(value)


def _area(first: Sequence[float], second: Sequence[float]) -> float:
    return first[0] * second[1] - first[1] * second[0]


def law_velocity(offsets: Sequence[Triple], tuning: Tuning) -> Triple:
    """In m/s, before any limit. `offsets` are o_j = p_j - p_i, and give it their frame.

    An edge adds w (|o_j|^2 - d^2) o_j, or w o_j if d is 0. A side adds -s (o_j x o_k - S) b',
    where b' is o_k - o_j turned a quarter to the left. The sum is multiplied by the gain.
    """
    x = y = z = 0.0
    for (dx, dy, dz), apart, weight in zip(offsets, tuning.distances, tuning.weights, strict=True):
        pull = weight * (dx * dx + dy * dy + dz * dz - apart * apart) if apart else weight
        x, y, z = x + pull * dx, y + pull * dy, z + pull * dz
    if tuning.sides:
        terms = zip(tuning.side_pairs, tuning.side_areas, tuning.side_weights, strict=True)
        for pair, area, weight in terms:
            first, second = (offsets[tuning.neighbors.index(head)] for head in pair)
            push = weight * (_area(first, second) - area)
            x, y = x + push * (second[1] - first[1]), y - push * (second[0] - first[0])
    gain = tuning.gain or 0.0
    return gain * x, gain * y, gain * z


def lateness(control: Control, base: Base) -> float:
    """Seconds from a pose until the base follows the command that answers it."""
    return (control.loop.delay + 1) / control.rate + base.response_time


def height_gain(control: Control, base: Base) -> float:
    """In 1/s, for holding a height: too low to overshoot, or to pass on too much noise."""
    # The height then strays by about a sixth of the tolerance, as a standard deviation.
    quiet = 2 * control.rate * (control.tolerance / (7 * base.pose_noise or 1e-9)) ** 2
    return min(2.0, 0.25 / lateness(control, base), max(0.1, quiet))
