"""A map's blocked cells as a few rectangles, for those who draw or simulate it."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from formation_ros.mission.floor_map import FloorMap
from formation_ros.theory.framework import Floats, Ints


class Boxes(NamedTuple):
    """Rectangles that cover every blocked cell, and do not overlap."""

    corners: Floats  #: (k, 4, 2) in the world, anticlockwise from the map's lower left
    excess: float  #: metres by which they may reach over free cells, along the map's axes


@lru_cache(maxsize=4)
def blocked_boxes(floor: FloorMap, most: int) -> Boxes:
    """Exact if `most` are enough. Otherwise of larger cells, each blocked if any part of it is."""
    step, (rows, columns) = 1, floor.blocked.shape
    while len(spans := _rectangles(coarsened(floor.blocked, step))) > most:
        step = math.ceil(1.3 * step)
    spans = np.minimum(step * spans, (columns, rows, columns, rows))
    corners = spans[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    return Boxes(floor.to_world(corners.astype(float)), (step - 1) * floor.resolution)


def coarsened(blocked: np.ndarray, step: int) -> np.ndarray:
    for axis in (0, 1) if step > 1 else ():
        blocked = np.logical_or.reduceat(blocked, np.arange(0, blocked.shape[axis], step), axis)
    return blocked


def _rectangles(blocked: np.ndarray) -> Ints:
    """Left, bottom, right and top: the runs of each row, joined to equal runs above them."""
    rows, ends = np.nonzero(np.diff(blocked, prepend=False, append=False))
    rows, lefts, rights = rows[::2], ends[::2], ends[1::2]
    order = np.lexsort((rows, rights, lefts))
    rows, lefts, rights = rows[order], lefts[order], rights[order]
    begins = np.ones(len(rows), bool)
    begins[1:] = (np.diff(rows) != 1) | (np.diff(lefts) != 0) | (np.diff(rights) != 0)
    tops = rows[np.roll(begins, -1)] + 1
    return np.column_stack([lefts[begins], rows[begins], rights[begins], tops])
