"""A footprint's room at every node of a square grid, all at once."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.guidance.footprint import COMFORT, Footprint
from formation_ros.theory.framework import Floats


class FloorGrid:
    """Nodes `step` apart from `low` to `high`, one of them at `anchor`. Arrays are [x, y].

    It serves footprints that are no larger than the one that it is made for.
    """

    def __init__(
        self, footprint: Footprint, anchor: complex, low: Floats, high: Floats, step: float
    ) -> None:
        self.step, self._obstacles = step, footprint.obstacles
        hull = float(footprint.hulls.max())
        self._most = hull + max(hull, COMFORT) + step
        self._rim = rim = math.ceil(footprint.arm / step) + 1
        origin = np.array([anchor.real, anchor.imag])
        first = np.minimum(np.floor((low - origin) / step), 0)
        last = np.maximum(np.ceil((high - origin) / step), 0)
        x, y = (
            origin[axis] + step * np.arange(first[axis] - rim, last[axis] + rim + 1)
            for axis in range(2)
        )
        self._rimmed = x[:, None] + 1j * y
        self.places = self._rimmed[rim:-rim, rim:-rim]
        self._squares: dict[bytes, np.ndarray] = {}

    def nodes(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest, which may be off the grid."""
        steps = (places - self.places[0, 0]) / self.step
        return np.rint(steps.real).astype(int), np.rint(steps.imag).astype(int)

    def rimmed(self, by_node: np.ndarray, outside: float) -> np.ndarray:
        return np.pad(by_node.reshape(self.places.shape), self._rim, constant_values=outside)

    def shifted(self, rimmed: np.ndarray, x: int, y: int) -> np.ndarray:
        """For each node, what a `rimmed` array holds for the node that is (x, y) steps from it."""
        (width, height), x, y = self.places.shape, self._rim + x, self._rim + y
        return rimmed[x : x + width, y : y + height]

    def squares(self, passes: np.ndarray) -> np.ndarray:
        """The squared distances to the nearest obstacle, with a rim round the grid."""
        if (key := passes.tobytes()) not in self._squares:
            apart = np.full(self._rimmed.shape, self._most)
            if self._obstacles:
                apart = self._obstacles.distances(self._rimmed, passes, self._most)
            self._squares[key] = (np.maximum(apart, 0) ** 2).astype(np.float32)
        return self._squares[key]

    def spares(self, footprint: Footprint, heading: float, move: float = 0.0) -> np.ndarray:
        """The least of its discs' spares, which is never overstated.

        Where two nodes have any, so has all of a straight `move` between them. Both follow from
        d(p)^2 - |p|^2 being concave, for the distance d to any set.
        """
        offsets = footprint.offsets * np.exp(1j * heading)
        least = np.full(self.places.shape, COMFORT, np.float32)
        discs = zip(offsets.tolist(), footprint.hulls.tolist(), footprint.passes, strict=True)
        for offset, hull, passes in discs:
            (x, u), (y, v) = (divmod(part / self.step, 1) for part in (offset.real, offset.imag))
            squares = np.full_like(least, -(move**2) / 4 - self.step**2 * (u - u * u + v - v * v))
            for right, across in enumerate((1 - u, u)):
                for up, along in enumerate((1 - v, v)):
                    corner = self.shifted(self.squares(passes), int(x) + right, int(y) + up)
                    squares += across * along * corner
            np.minimum(least, np.sqrt(np.maximum(squares, 0)) - hull, out=least)
        lines = self.places[:, :1].real, self.places[:1].imag
        for axis, parts in enumerate((offsets.real, offsets.imag)):
            low = footprint.low[axis] + (footprint.insets - parts).max()
            high = footprint.high[axis] - (footprint.insets + parts).max()
            inside = np.minimum(lines[axis] - low, high - lines[axis])
            np.minimum(least, inside.astype(np.float32), out=least)
        return least


def floor_bounds(footprint: Footprint, places: Floats) -> tuple[Floats, Floats]:
    """The box, round these (x, y), beyond which no way need go."""
    obstacles, around = footprint.obstacles, 2 * footprint.arm + 4 * footprint.hulls.max()
    if obstacles and obstacles.walls:
        low, high = obstacles.walls.low, obstacles.walls.high
    else:
        others = obstacles.places if obstacles else np.zeros(0)
        every = np.vstack([places, np.column_stack([others.real, others.imag])])
        low, high = every.min(axis=0) - around, every.max(axis=0) + around
    low, high = np.maximum(low, footprint.low), np.minimum(high, footprint.high)
    return np.minimum(low, places.min(axis=0)), np.maximum(high, places.max(axis=0))
