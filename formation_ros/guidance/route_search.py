"""Searching for a route on finer and finer lattices, within bounds on time and memory."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from formation_ros import progress
from formation_ros.errors import RefusalError
from formation_ros.guidance.floor_grid import FloorGrid, floor_bounds
from formation_ros.guidance.footprint import Footprint
from formation_ros.guidance.lattice import Ends, Lattice, heading_count
from formation_ros.guidance.links import (
    cost_of,
    joined,
    links,
    straightened,
    turn_between,
    way_between,
)
from formation_ros.theory.framework import Floats


class _Level(NamedTuple):
    """One lattice of the search."""

    step: float  #: in least hulls
    turns: bool
    nodes: float  #: the most that it may have
    detour: float  #: a route ends the search if it costs at most this times the straight one


_LEVELS = (
    _Level(0.25, False, 4e6, 1.3),
    _Level(0.6, True, 2e6, 1.3),
    _Level(0.3, True, 8e6, math.inf),
    _Level(0.15, True, 24e6, math.inf),
)
_USUAL_ROBOTS = 10  # more of them get fewer nodes
_NODE_IN_HEADINGS = 16  # what measuring a place costs
_COARSER = 1.7  # times the level's step, before less of the floor is searched
_MOST_HEADINGS = 72  # that are tried at a goal which names none


def search(footprint: Footprint, bodies: Footprint, start: Floats, goals: Floats) -> Floats:
    """The corners of a route to the first of the poses `goals`, or failing that to any other."""
    best, best_rank, doubt = None, (True, math.inf), None
    straight = cost_of(footprint, joined(start, np.zeros((0, 3)), goals[0]))
    for level in _LEVELS:
        progress.announce("searching for a route")
        grid, is_whole = _grid(footprint, level, start, goals[0])
        lattice = Lattice(footprint, grid, float(start[2]), level.turns)
        starts = links(lattice, start, bodies)
        reached = lattice.reached_from(starts.nodes)
        if found := _cheapest(lattice, start, starts, goals, reached):
            rank = found[0] > 0, cost_of(footprint, found[1])
            if rank < best_rank:
                best, best_rank = found[1], rank
        if best is not None and best_rank <= (False, level.detour * straight):
            break
        is_shut_in = not is_whole and _is_shut_in(reached.reshape(lattice.tightness.shape))
        is_fine = grid.step <= _COARSER * level.step * footprint.hulls.min() * 1.001
        doubt = None if is_fine and (is_whole or is_shut_in) else grid
    if best is not None:
        return best
    if doubt:
        width, height = doubt.step * np.array(doubt.places.shape)
        raise RefusalError(
            f"no way was found within the search's bounds, {width:.0f} x {height:.0f} m in steps "
            f"of {doubt.step:.2f} m, though the map may have one. Give a nearer goal first"
        )
    if not len(starts.nodes):
        raise RefusalError("no way leads there: the formation has too little room where it stands")
    raise RefusalError("no way leads there that is wide enough for this shape")


def _is_shut_in(reached: np.ndarray) -> bool:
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
        if step * 1.05 <= _COARSER * finest or around < least:
            step *= 1.05
        else:
            around /= 1.1
            low = np.maximum(whole_low, ends.min(axis=0) - around)
            high = np.minimum(whole_high, ends.max(axis=0) + around)
    is_whole = bool((low == whole_low).all() and (high == whole_high).all())
    return FloorGrid(footprint, complex(*start[:2]), low - step, high + step, step), is_whole


def _cheapest(
    lattice: Lattice, start: Floats, starts: Ends, goals: Floats, reached: np.ndarray
) -> tuple[int, Floats] | None:
    """The first of the goals that can be reached, and the route."""
    if not len(starts.nodes):
        return None
    for number, goal in enumerate(goals):
        nodes, costs = links(lattice, goal)
        ends = Ends(nodes[reached[nodes]], costs[reached[nodes]])
        if (way := way_between(lattice, start, starts, goal, ends)) is not None:
            return number, straightened(lattice.footprint, way)
    return None


def goal_poses(x: float, y: float, present: float) -> Floats:
    """At every heading, those first that need the least turn."""
    turns = turn_between(0.0, np.linspace(0, 2 * np.pi, _MOST_HEADINGS, endpoint=False))
    headings = present + turns[np.argsort(np.abs(turns), kind="stable")]
    return np.column_stack([np.full(len(turns), x), np.full(len(turns), y), headings])
