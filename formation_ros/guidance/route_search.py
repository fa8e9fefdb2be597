"""Searching for a route on finer and finer lattices, within bounds on time and memory."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from formation_ros import progress
from formation_ros.errors import RefusalError
from formation_ros.guidance.floor_grid import FloorGrid, floor_bounds
from formation_ros.guidance.footprint import Footprint
from formation_ros.guidance.lattice import Lattice, heading_count
from formation_ros.guidance.links import (
    cost_of,
    joined,
    links,
    straightened,
    way_between,
)
from formation_ros.theory.framework import Floats


class _Level(NamedTuple):
    """One lattice of the search."""

    step: float  #: in least hulls
    turns: bool
    nodes: float  #: the most that it may have
    coarser: float  #: how many times the step may grow, before less of the floor is searched
    detour: float  #: a route ends the search if it costs at most this times the straight one


_LEVELS = (
    _Level(0.25, False, 4e6, 1.7, 1.3),
    _Level(0.6, True, 2e6, 1.7, 1.3),
    _Level(0.3, True, 8e6, 1.7, math.inf),
    _Level(0.15, True, 24e6, 1.7, math.inf),
)
#: For a floor too large for those, where the way may lead far round.
_OVERVIEW = _Level(0.6, True, 12e6, 6.0, math.inf)
_USUAL_ROBOTS = 10  # more of them get fewer nodes
_NODE_IN_HEADINGS = 16  # what measuring a place costs


def search(footprint: Footprint, bodies: Footprint, start: Floats, goals: Floats) -> Floats:
    """The corners of a route to the first of the poses `goals`, or failing that to any other."""
    best, best_rank = None, (True, math.inf)
    straight = cost_of(footprint, joined(start, np.zeros((0, 3)), goals[0]))
    for level in _LEVELS:
        attempt = _Attempt(footprint, bodies, level, start, goals)
        if attempt.rank < best_rank:
            best, best_rank = attempt.route, attempt.rank
        if best is not None and best_rank <= (False, level.detour * straight):
            break
    if best is not None:
        return best
    if not attempt.is_conclusive():
        if (best := _Attempt(footprint, bodies, _OVERVIEW, start, goals).route) is not None:
            return best
        width, height = attempt.grid.step * np.array(attempt.grid.places.shape)
        raise RefusalError(
            f"no way was found within the search's bounds, {width:.0f} x {height:.0f} m in steps "
            f"of {attempt.grid.step:.2f} m, though the map may have one. Give a nearer goal first"
        )
    if not attempt.can_leave:
        raise RefusalError("no way leads there: the formation has too little room where it stands")
    raise RefusalError("no way leads there that is wide enough for this shape")


class _Attempt:
    """The search on one lattice. The lower its `rank`, the better is its `route`, if it has one."""

    def __init__(
        self, footprint: Footprint, bodies: Footprint, level: _Level, start: Floats, goals: Floats
    ) -> None:
        progress.announce("searching for a route")
        self.route: Floats | None = None
        self.rank = True, math.inf
        self.grid, self._is_whole = _grid(footprint, level, start, goals[0])
        self._is_fine = self.grid.step <= level.coarser * level.step * footprint.hulls.min()
        self._lattice = lattice = Lattice(footprint, self.grid, float(start[2]), level.turns)
        starts, self._goals = links(lattice, start, bodies), goals
        self.can_leave, self._reached = bool(len(starts.nodes)), lattice.reached_from(starts.nodes)
        for number, goal in enumerate(goals if self.can_leave else ()):
            ends = links(lattice, goal, among=self._reached)
            if (way := way_between(lattice, start, starts, goal, ends)) is not None:
                self.route = straightened(footprint, way)
                self.rank = number > 0, cost_of(footprint, self.route)
                break

    def is_conclusive(self) -> bool:
        """Whether it was fine enough, and saw all the floor that either end is joined to."""
        if not self._is_fine or self._is_whole or self._is_shut_in(self._reached):
            return bool(self._is_fine)
        ends = np.concatenate([links(self._lattice, goal).nodes for goal in self._goals])
        return self._is_shut_in(self._lattice.reached_from(ends))

    def _is_shut_in(self, reached: np.ndarray) -> bool:
        reached = reached.reshape(self._lattice.tightness.shape)
        return not (reached[:, [1, -2]].any() or reached[:, :, [1, -2]].any())


def _grid(
    footprint: Footprint, level: _Level, start: Floats, goal: Floats
) -> tuple[FloorGrid, bool]:
    """As fine and as wide as the level allows, and whether that is the whole floor."""
    ends = np.array([start[:2], goal[:2]])
    whole_low, whole_high = low, high = floor_bounds(footprint, ends)
    finest = step = level.step * float(footprint.hulls.min())
    around, least = float((high - low).max()), footprint.arm + 10 * footprint.hulls.max()
    most = level.nodes * min(1.0, _USUAL_ROBOTS / len(footprint.hulls))
    while True:
        headings = max(heading_count(footprint, step) * level.turns, _NODE_IN_HEADINGS)
        if headings * np.prod((high - low) / step + 1) <= max(most, 10 * headings):
            break
        if step * 1.05 <= level.coarser * finest or around < least:
            step *= 1.05
        else:
            around /= 1.1
            low = np.maximum(whole_low, ends.min(axis=0) - around)
            high = np.minimum(whole_high, ends.max(axis=0) + around)
    is_whole = bool((low == whole_low).all() and (high == whole_high).all())
    return FloorGrid(footprint, complex(*start[:2]), low - step, high + step, step), is_whole
