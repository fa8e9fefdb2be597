"""The nearest placement among obstacles, and each robot's way there."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.sparse.csgraph import minimum_spanning_tree

from formation_ros import progress
from formation_ros.errors import RefusalError
from formation_ros.guidance.floor_grid import FloorGrid, floor_bounds
from formation_ros.guidance.footprint import Footprint
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.layout import Layout, anchor_of
from formation_ros.guidance.ways import WayFinder
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

_WINDOWS = (1, 0.4), (4, 0.4), (math.inf, 0.4), (math.inf, 0.2)  # in reaches, and least hulls
_REACH = 2.0  # metres beyond the swarm and the shape's own arm
_MOST_NODES, _MOST_WORK = 400_000, 4_000_000  # the second is nodes times robots
_ROOMY, _CRAMPED = 0.08, 5.0  # metres to spare; and metres of way that are worth one of those
_AWKWARD = (
    5.0  # metres of way, beside the shape's width, that are worth a shape in no awkward place
)
_TIES, _MOST_TIES = 0.1, 400  # metres between the points that join neighbours


def ties_of(geometry: SwarmGeometry, spacing: float) -> np.ndarray:
    """Points on the shortest lines that join the drawn shape up, about its anchor."""
    drawn = on_floor(geometry.target - anchor_of(geometry, geometry.target))
    lines = minimum_spanning_tree(np.abs(drawn[:, None] - drawn)).tocoo()
    parts = [
        np.linspace(drawn[first], drawn[second], 2 + int(length / spacing))[1:-1]
        for first, second, length in zip(lines.row, lines.col, lines.data, strict=True)
    ]
    return np.concatenate([np.zeros(0), *parts])


class Siting:
    """Shifts layouts to where they are clear, and where every robot can reach its place."""

    def __init__(self, geometry: SwarmGeometry, poses: Floats, needs_ways: bool = True) -> None:
        assert geometry.obstacles
        self._geometry, self._poses, self._walls = geometry, poses, geometry.obstacles.walls
        self._anchor = complex(on_floor(anchor_of(geometry, geometry.points(poses))))
        self._shape = Footprint.of_shape(geometry, poses, geometry.obstacles.travel_gap)
        self._awkwardness = _AWKWARD + 2 * self._shape.arm
        self.ways, self._needs_ways = WayFinder(geometry, poses), needs_ways

    def is_clear(self, goals: Floats) -> bool:
        return bool(self._shape.spares_at(on_floor(goals))[self._geometry.driven].min() >= -1e-6)

    def is_fine(self, layout: Layout) -> bool:
        """Whether it is clear where it lies, with no wall in it and nothing in anyone's way."""
        geometry, goals = self._geometry, on_floor(layout.goals)
        if not self.is_clear(layout.goals):
            return False
        if self._walls:
            ties = ties_of(geometry, min(_TIES, self._walls.cell / 2)) * np.exp(1j * layout.turn)
            if self._walls.covers(self._middle(layout) + ties).any():
                return False
        return self.ways.are_straight(goals)

    def nearest(self, layouts: Sequence[Layout], turn: float | None = None) -> Layout:
        """The best of them, shifted. Leaves `ways` ready for it.

        One with this `turn` is worth a longer way, but no awkward place.
        """
        fits = is_fine = False
        for grid, is_fine in self._grids():  # noqa: B007
            progress.announce("placing the shape")
            if self._needs_ways:
                self.ways.survey(grid)
            ties = ties_of(self._geometry, grid.step) if self._walls else np.zeros(0)
            ties, awkward = ties[:: 1 + len(ties) // _MOST_TIES], self._awkward(grid)
            best, least = None, math.inf
            for layout in layouts:
                turning = 0.0 if layout.turn == turn else 0.9 * self._awkwardness
                if found := self._best_shift(grid, layout, ties, awkward):
                    fits = True
                    if found[0] + turning < least:
                        least, best = found[0] + turning, found[1]
            if best:
                return best
        raise RefusalError(self._cause(fits, is_fine))

    def _cause(self, fits: bool, is_fine: bool) -> str:
        if not is_fine:
            return (
                "no place for the shape was found within the search's bounds, though the map may "
                "have one. Bring the robots together where there is room"
            )
        if not fits:
            where = "at its external leader" if self._geometry.mission.externals else "anywhere"
            return f"the shape does not fit between the obstacles {where}, with the robots' radii"
        if cut_off := self.ways.cut_off():
            return (
                f"no way leads from {listed(self._geometry.mission.named(cut_off))} to the others"
            )
        return "the shape fits only where the robots cannot get to"

    def _middle(self, layout: Layout) -> complex:
        return complex(on_floor(anchor_of(self._geometry, layout.goals)))

    def _grids(self) -> Iterator[tuple[FloorGrid, bool]]:
        """Wider and then finer, and whether each is as fine as it was meant to be."""
        shape, centres, last = self._shape, self._poses[:, :2], None
        whole_low, whole_high = floor_bounds(shape, centres)
        nodes = min(_MOST_NODES, _MOST_WORK / len(centres))
        # About an external leader, the shape's arm can be twice that about its centroid.
        rimmed = shape.at(2 * shape.offsets)
        for reaches, share in _WINDOWS:
            around = reaches * (_REACH + shape.arm)
            low = np.maximum(whole_low, centres.min(axis=0) - around)
            high = np.minimum(whole_high, centres.max(axis=0) + around)
            wanted = share * self.ways.least_hull
            step = max(wanted, math.sqrt(np.prod(high - low) / nodes))
            if (window := (*low, *high, step)) != last:
                last = window
                yield FloorGrid(rimmed, self._anchor, low, high, step), step <= 2 * wanted

    def _awkward(self, grid: FloorGrid) -> np.ndarray:
        """Where no part of the shape should lie: at a wall, or where two robots cannot pass.

        Standing robots do not count, since the shape had them in it.
        """
        squares, hull = grid.squares(np.ones_like(self._shape.passes[0])), self._shape.hulls.min()
        is_wide = squares >= (2 * hull) ** 2
        is_narrow = distance_transform_edt(~is_wide) * grid.step > hull + grid.step
        return is_narrow | (squares < max(0.9 * hull, grid.step) ** 2)

    def _best_shift(
        self, grid: FloorGrid, layout: Layout, ties: np.ndarray, awkward: np.ndarray
    ) -> tuple[float, Layout] | None:
        """With its cost, which is infinite if no robot can get there. None if it fits nowhere."""
        geometry, middle = self._geometry, self._middle(layout)
        offsets, driven = on_floor(layout.goals) - middle, np.flatnonzero(geometry.driven)
        spares = grid.spares(self._shape.at(offsets).only(driven), 0.0)
        if geometry.mission.externals:
            spares[np.abs(grid.places - self._anchor) > grid.step / 2] = -1
        if spares.max() < 0:
            return None
        costs = np.where(spares < 0, np.inf, _CRAMPED * np.maximum(_ROOMY - spares, 0))
        if self._needs_ways:
            costs += self.ways.costs(offsets)
        else:
            turned = np.abs(offsets + self._anchor - on_floor(self._poses)).max()
            costs += np.abs(grid.places - self._anchor) + turned
        is_awkward = np.zeros(costs.shape, bool)
        for tie in (ties * np.exp(1j * layout.turn) / grid.step).tolist():
            is_awkward |= grid.shifted(awkward, round(tie.real), round(tie.imag))
        costs += is_awkward * self._awkwardness
        best = np.unravel_index(costs.argmin(), costs.shape)
        return float(costs[best]), layout.shifted(complex(grid.places[best]) - middle)
