"""The cheapest ways of a footprint over a grid of places and headings.

A cost is in metres: those moved, more for a turn, and more where there is little to spare.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from formation_ros.guidance.floor_grid import FloorGrid
from formation_ros.guidance.footprint import COMFORT, Footprint
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

TURN_COST = 1.5  #: times the arc of the furthest disc
_CRAMPED, _LEVELS = 0.6, 100  # what a move with nothing to spare costs more; steps up to that
_DIAGONAL = math.sqrt(2)


class Ends(NamedTuple):
    """Nodes at which a way may begin or end, and what each adds to its cost."""

    nodes: Ints
    costs: Floats


def heading_count(footprint: Footprint, step: float) -> int:
    """So many that a turn to the next moves no disc further than a diagonal step does."""
    return 4 * math.ceil(math.pi / 2 * footprint.arm / (_DIAGONAL * step)) or 1


class Lattice:
    """Nodes are flat indices of [heading, x, y]. Unless it `turns`, there is one heading."""

    def __init__(
        self, footprint: Footprint, grid: FloorGrid, heading: float = 0.0, turns: bool = False
    ) -> None:
        self.footprint, self.grid = footprint, grid
        count = heading_count(footprint, grid.step) if turns else 1
        self.headings = heading + 2 * np.pi / count * np.arange(count)
        #: 0 where the footprint does not fit, and from 1 up as it has less to spare.
        self.tightness = np.zeros((count, *grid.places.shape), np.uint8)
        # A disc that turns leaves the chord by this much.
        bulge = footprint.arm * (1 - math.cos(math.pi / count)) * (count > 1)
        for layer, each in zip(self.tightness, self.headings.tolist(), strict=True):
            spares = grid.spares(footprint, each, _DIAGONAL * grid.step)[1:-1, 1:-1] - bulge
            layer[1:-1, 1:-1] = np.where(spares < 0, 0, 1 + _LEVELS * (1 - spares / COMFORT))
        height, area = grid.places.shape[1], grid.places.size
        steps = [(x, y) for x, y in product((-1, 0, 1), repeat=2) if x or y]
        self._moves = [(x * height + y, grid.step * math.hypot(x, y)) for x, y in steps]
        if count > 1:
            turn = TURN_COST * footprint.arm * 2 * math.pi / count
            self._moves += [(area, turn), (-area, turn)]
        self._prices = np.append(np.inf, 1 + _CRAMPED * np.arange(255) / _LEVELS).astype(np.float32)

    def poses(self, nodes: Ints) -> Floats:
        layers, cells = np.divmod(nodes, self.grid.places.size)
        places = self.grid.places[np.divmod(cells, self.grid.places.shape[1])]
        return np.column_stack([places.real, places.imag, self.headings[layers]])

    def reached_from(self, nodes: Ints) -> np.ndarray:
        """By node, whether any way leads there. Far quicker than the cheapest."""
        neighbors = np.zeros((3, 3, 3), bool)
        neighbors[1] = neighbors[:, 1, 1] = True
        labels, count = ndimage.label(self.tightness, neighbors)
        both = (labels[0] > 0) & (labels[-1] > 0)  # the last heading is next to the first
        seam = coo_matrix((both[both], (labels[0][both], labels[-1][both])), (count + 1,) * 2)
        parts = connected_components(seam, directed=False)[1]
        return np.isin(parts, parts[labels.ravel()[nodes]])[labels.ravel()]

    def spread(self, starts: Ends, ends: Ends | None = None) -> np.ndarray:
        """By node, the cost from `starts`. With `ends`, only as far as their cheapest needs it.

        This is A*, which takes all nodes that are nearly the most promising at once.
        """
        tightness, size = self.tightness.ravel(), self.tightness.size
        costs, waits = np.full(size, np.inf, np.float32), np.zeros(size, bool)
        left = np.zeros(self.grid.places.size, np.float32)
        if ends:
            places = on_floor(self.poses(ends.nodes))
            apart = np.abs(self.grid.places - places[0]) - np.abs(places - places[0]).max()
            left[:] = np.maximum(apart, 0).ravel()
        np.minimum.at(costs, starts.nodes, starts.costs)
        front = np.unique(starts.nodes)
        waits[front] = True
        while len(front):
            promise = costs[front] + left[front % len(left)]
            if ends and promise.min() >= (costs[ends.nodes] + ends.costs).min():
                break
            is_next = promise <= promise.min() + 2 * self.grid.step
            nodes, fronts = front[is_next], [front[~is_next]]
            waits[nodes], so_far = False, costs[nodes]
            for offset, length in self._moves:
                others = (nodes + offset) % size
                offers = so_far + length * self._prices[tightness[others]]
                is_better = offers < costs[others]
                others = others[is_better]
                costs[others] = offers[is_better]
                fronts.append(others[~waits[others]])
                waits[others] = True
            front = np.concatenate(fronts)
        return costs

    def way_to(self, node: int, costs: np.ndarray) -> Floats:
        """The poses from a start to this node, with headings that do not jump."""
        offsets, lengths = map(np.array, zip(*self._moves, strict=True))
        nodes, tightness = [node], self.tightness.ravel()
        while True:
            before = (nodes[-1] - offsets) % len(costs)
            offers = costs[before] + lengths * self._prices[tightness[nodes[-1]]]
            if offers.min() > costs[nodes[-1]] + 0.01 * lengths.min():
                break
            nodes.append(int(before[offers.argmin()]))
        poses = self.poses(np.array(nodes[::-1]))
        poses[:, 2] = np.unwrap(poses[:, 2])
        return poses
