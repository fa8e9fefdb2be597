"""A map of the floor, in memory."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from formation_ros.theory.framework import Floats


@dataclass(frozen=True, eq=False)
class FloorMap:
    """Square cells. `blocked[row, column]` counts rows along the map's y, from its `origin`."""

    blocked: np.ndarray  #: True where a cell is occupied or unknown
    resolution: float  #: metres
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)  #: x, y and yaw of the lower left corner
    path: Path | None = None  #: of its YAML file

    @cached_property
    def digest(self) -> str:
        """Of what is blocked, and where. Paths and the image's format do not change it."""
        frame = [float(each) + 0.0 for each in (*self.blocked.shape, self.resolution, *self.origin)]
        return hashlib.sha256(
            repr(frame).encode() + np.packbits(self.blocked).tobytes()
        ).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FloorMap) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def _axes(self) -> Floats:
        """As rows: one cell along the map's x, and one along its y."""
        cos, sin = math.cos(self.origin[2]), math.sin(self.origin[2])
        return self.resolution * np.array([[cos, sin], [-sin, cos]])

    def to_world(self, cells: Floats) -> Floats:
        """From (..., 2) columns and rows, in which whole numbers are the cells' corners."""
        return cells @ self._axes + self.origin[:2]

    def to_cells(self, points: Floats) -> Floats:
        return (points - self.origin[:2]) @ self._axes.T / self.resolution**2

    @property
    def outline(self) -> Floats:
        """Its four corners in the world."""
        return self.to_world(
            np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]) * self.blocked.shape[::-1]
        )

    def cropped(self, low: Floats, high: Floats) -> FloorMap:
        """The least part, of one cell or more, that has all of it between these corners."""
        cells = self.to_cells(np.array([low, high, (low[0], high[1]), (high[0], low[1])]))
        last = np.subtract(self.blocked.shape[::-1], 1)
        (left, bottom), (right, top) = np.clip([cells.min(0), cells.max(0)], 0, last).astype(int)
        x, y = self.to_world(np.array([left, bottom], float)).tolist()
        part = self.blocked[bottom : top + 1, left : right + 1]
        return FloorMap(part, self.resolution, (x, y, self.origin[2]))

    def blocks(self, x: float, y: float, radius: float) -> bool:
        """Whether a disc meets a blocked cell, or leaves the map."""
        centre = self.to_cells(np.array([x, y]))
        reach = radius / self.resolution
        if (centre < reach).any() or (centre + reach >= self.blocked.shape[::-1]).any():
            return True
        low, high = (centre - reach).astype(int), (centre + reach).astype(int) + 1
        rows, columns = np.nonzero(self.blocked[low[1] : high[1], low[0] : high[0]])
        apart = np.abs(np.column_stack([columns, rows]) + low + 0.5 - centre) - 0.5
        return bool((np.linalg.norm(np.maximum(apart, 0), axis=1) <= reach).any())
