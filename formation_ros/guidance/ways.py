"""Each robot's own way round obstacles. A way is its corners, as complex numbers."""

from __future__ import annotations

import numpy as np

from formation_ros.errors import RefusalError
from formation_ros.guidance.floor_grid import FloorGrid
from formation_ros.guidance.footprint import Footprint
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.lattice import Ends, Lattice
from formation_ros.guidance.links import is_open, links, straightened, way_between
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

Ways = tuple[np.ndarray, ...]
_PLAY = 0.01  # metres beyond the kept gap, at which a robot could not move
_MOST_TIMED = 12  # robots whose ways are measured to choose a placement


def way_footprint(geometry: SwarmGeometry, poses: Floats) -> Footprint:
    assert geometry.obstacles
    return Footprint.of_bases(geometry, poses, geometry.obstacles.kept_gap + _PLAY)


class WayFinder:
    """Where each robot can get to from its pose, if the others are out of its way."""

    def __init__(self, geometry: SwarmGeometry, poses: Floats) -> None:
        self._geometry, self._bases = geometry, way_footprint(geometry, poses)
        self._starts = np.pad(poses[:, :2], [(0, 0), (0, 1)])
        self._driven: list[int] = np.flatnonzero(geometry.driven).tolist()
        self.least_hull = float(self._bases.hulls.min())
        self._lattices: dict[int, tuple[Lattice, Ends]] = {}
        self._reached: dict[int, np.ndarray] = {}
        self._lengths: dict[int, np.ndarray] = {}

    def are_straight(self, goals: np.ndarray) -> bool:
        return all(self._is_straight(robot, goals[robot]) for robot in self._driven)

    def _is_straight(self, robot: int, goal: complex) -> bool:
        end = np.array([goal.real, goal.imag, 0.0])
        return is_open(self._bases.only([robot]), self._starts[robot], end)

    def survey(self, grid: FloorGrid) -> None:
        """Search this grid, for `costs`, `cut_off` and `to`."""
        self._grid, bases = grid, self._bases
        kinds: dict[tuple[float, bytes], Lattice] = {}
        timed = self._driven[:: 1 + (len(self._driven) - 1) // _MOST_TIMED]
        for robot in self._driven:
            if (kind := (bases.hulls[robot], bases.passes[robot].tobytes())) not in kinds:
                kinds[kind] = Lattice(bases.only([robot]), grid)
            lattice, starts = self._lattices[robot] = (
                kinds[kind],
                links(kinds[kind], self._starts[robot]),
            )
            self._reached[robot] = grid.rimmed(lattice.reached_from(starts.nodes), False)
            if robot in timed:
                self._lengths[robot] = grid.rimmed(lattice.spread(starts), np.inf)

    def costs(self, offsets: np.ndarray) -> np.ndarray:
        """By node, for goals at these offsets from it: about the longest way, in metres."""
        grid = self._grid
        longest, total = np.zeros((2, *grid.places.shape), np.float32)
        for robot in self._driven:
            x, y = round(offsets[robot].real / grid.step), round(offsets[robot].imag / grid.step)
            longest[~grid.shifted(self._reached[robot], x, y)] = np.inf
            if robot in self._lengths:
                lengths = grid.shifted(self._lengths[robot], x, y)
                longest, total = np.maximum(longest, lengths), total + lengths
        return 0.7 * longest + 0.3 * total / len(self._lengths)

    def cut_off(self) -> list[int]:
        """The robots that cannot get to where most of them can."""
        counts = sum(self._reached.values(), np.zeros((), int))
        best = np.unravel_index(counts.argmax(), counts.shape)
        return [robot for robot, reached in self._reached.items() if not reached[best]]

    def to(self, goals: np.ndarray) -> Ways:
        return tuple(self._way(robot, goal) for robot, goal in enumerate(goals.tolist()))

    def _way(self, robot: int, goal: complex) -> np.ndarray:
        start = self._starts[robot]
        if robot not in self._driven or self._is_straight(robot, goal):
            return np.array([on_floor(start), goal])
        lattice, starts = self._lattices[robot]
        end = np.array([goal.real, goal.imag, 0.0])
        poses = way_between(lattice, start, starts, end, links(lattice, end))
        if poses is None:
            raise RefusalError(f"no way leads {self._geometry.mission.names[robot]} to its place")
        return on_floor(straightened(lattice.footprint, poses))
