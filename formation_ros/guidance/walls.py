"""The outline of a map's blocked cells. Places on the floor are complex numbers, x + iy."""

from __future__ import annotations

from itertools import chain
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.errors import MissionError
from formation_ros.mission.floor_map import FloorMap
from formation_ros.theory.framework import Floats, Ints

_SPACING = 0.04  # metres between the marks by which a side is found
_MOST_SIDES = 2_000_000
_MOST_MARKS = 4_000_000  # beside those at the ends of sides


class Walls:
    """The straight sides between free and blocked cells. All round the map is blocked too."""

    def __init__(self, floor: FloorMap) -> None:
        self._blocked, self.cell = np.pad(floor.blocked, 1, constant_values=True), floor.resolution
        self._origin, self._turn = complex(*floor.origin[:2]), np.exp(1j * floor.origin[2])
        (rows, lefts, rights), (columns, lows, highs) = map(_runs, (self._blocked, self._blocked.T))
        if (count := len(rows) + len(columns)) > _MOST_SIDES:
            raise MissionError(
                f"its blocked cells have {count:,} straight sides, and at most {_MOST_SIDES:,} "
                "are allowed. Remove its speckles, or crop it",
                "map",
            )
        self._starts = self.cell * np.concatenate([lefts + 1j * rows, columns + 1j * lows])
        self._ends = self.cell * np.concatenate([rights + 1j * rows, columns + 1j * highs])
        lengths = np.abs(self._ends - self._starts)
        self._spacing = max(_SPACING, float(lengths.sum()) / _MOST_MARKS)
        steps = np.ceil(lengths / self._spacing).astype(int)
        self._sides = sides = np.repeat(np.arange(len(steps), dtype=np.int32), steps + 1)
        shares = (np.arange(len(sides)) - (np.cumsum(steps + 1) - steps - 1)[sides]) / steps[sides]
        marks = self._starts[sides] + shares * (self._ends - self._starts)[sides]
        self._tree = cKDTree(_as_rows(marks), balanced_tree=False, compact_nodes=False)
        outline = self._origin + self._turn * np.append(self._starts, self._ends)
        #: The corners of the box, in the shared frame, that holds every free cell.
        self.low = _as_rows(outline).min(axis=0, initial=np.inf)
        self.high = _as_rows(outline).max(axis=0, initial=-np.inf)

    def _in_map(self, places: np.ndarray) -> np.ndarray:
        return (places - self._origin) / self._turn

    def _cells(self, places: np.ndarray) -> tuple[Ints, Ints]:
        own, (rows, columns) = self._in_map(places) / self.cell + (1 + 1j), self._blocked.shape
        return (
            np.clip(own.imag, 0, rows - 1).astype(int),
            np.clip(own.real, 0, columns - 1).astype(int),
        )

    def is_on_map(self, place: complex) -> bool:
        cell = self._cells(np.array(place))
        return all(0 < at < size - 1 for at, size in zip(cell, self._blocked.shape, strict=True))

    def covers(self, places: np.ndarray) -> np.ndarray:
        """Whether each lies in a blocked cell, or off the map."""
        return self._blocked[self._cells(places)]

    def distances(self, places: np.ndarray, most: float) -> Floats:
        """To the nearest side, up to `most`, and negative within a wall.

        Never more than the truth, and about a millimetre less at a robot's radius.
        """
        slack = self._spacing / 2
        marks = self._tree.query(_as_rows(self._in_map(places)), distance_upper_bound=most + slack)
        apart = np.minimum(np.sqrt(np.maximum(marks[0] ** 2 - slack**2, 0)), most)
        return np.where(self.covers(places), -1, 1) * apart.reshape(np.shape(places))

    def near(self, places: np.ndarray, within: Floats) -> tuple[Ints, np.ndarray]:
        """For every side `within` a place's reach: that place, and the exact offset to the side."""
        own = self._in_map(places)
        found = self._tree.query_ball_point(_as_rows(own), within + self._spacing / 2)
        askers = np.repeat(np.arange(len(own)), [len(marks) for marks in found])
        sides = self._sides[np.fromiter(chain.from_iterable(found), int, len(askers))]
        count = max(1, len(self._starts))
        askers, sides = np.divmod(np.unique(askers * count + sides), count)
        own, starts, ends = own[askers], self._starts[sides], self._ends[sides]
        x, y = np.clip(own.real, starts.real, ends.real), np.clip(own.imag, starts.imag, ends.imag)
        return askers, (x + 1j * y - own) * self._turn


_KNOWN: WeakKeyDictionary[FloorMap, Walls] = WeakKeyDictionary()


def walls_of(floor: FloorMap) -> Walls:
    """Made once for each map."""
    if floor not in _KNOWN:
        _KNOWN[floor] = Walls(floor)
    return _KNOWN[floor]


def _runs(blocked: np.ndarray) -> tuple[Ints, Ints, Ints]:
    """The sides along the rows of a padded map: the line that each is on, its start and its end."""
    is_side = blocked[1:] != blocked[:-1]
    lines, ends = np.nonzero(is_side[:, 1:] != is_side[:, :-1])
    return lines[::2], ends[::2], ends[1::2]


def _as_rows(places: np.ndarray) -> Floats:
    return np.column_stack([np.ravel(places.real), np.ravel(places.imag)])
