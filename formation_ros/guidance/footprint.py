"""Discs that move as one, and the room that obstacles and the area leave them.

A pose of a footprint is (x, y, heading). A *spare* is the metres by which a disc has more room
than it needs, up to `COMFORT`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import Obstacles
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

COMFORT = 0.15
_LEAST_HULL = 0.02  # metres; the steps of a search are in proportion
_LOOK = 0.25  # of the least hull: how far a disc moves between two looks at its room
_STRIDE, _MOST_AT_ONCE = 8, 500_000  # looks


def _hulls(radii: Floats) -> Floats:
    return np.maximum(radii, _LEAST_HULL)


@dataclass(frozen=True)
class Footprint:
    """Each array is by disc."""

    obstacles: Obstacles | None
    offsets: np.ndarray  #: complex, at heading 0
    hulls: Floats  #: what each needs from its middle to an obstacle
    insets: Floats  #: and to the edge of the area
    passes: np.ndarray  #: over which standing robots
    low: Floats  #: (x, y) of the area
    high: Floats

    @classmethod
    def of_shape(cls, geometry: SwarmGeometry, poses: Floats, gap: float) -> Footprint:
        """The drawn shape about its centroid, with room for each base to swing, and `gap` more."""
        obstacles, drawn = geometry.obstacles, on_floor(geometry.target)
        swinging = geometry.radii + geometry.reaches
        passes = obstacles.passes(poses) if obstacles else np.zeros((len(poses), 0), bool)
        insets = swinging + geometry.margin / 2 + geometry.border
        low, high = geometry.low[:2], geometry.high[:2]
        return cls(
            obstacles, drawn - drawn.mean(), _hulls(swinging + gap), insets, passes, low, high
        )

    @classmethod
    def of_bases(cls, geometry: SwarmGeometry, poses: Floats, gap: float) -> Footprint:
        """The bodies, each at the origin: a pose of one of them `only` is where that robot is."""
        shape, insets = cls.of_shape(geometry, poses, gap), np.full(len(poses), geometry.border)
        return replace(
            shape.at(0 * shape.offsets), hulls=_hulls(geometry.radii + gap), insets=insets
        )

    def at(self, offsets: np.ndarray) -> Footprint:
        return replace(self, offsets=offsets)

    def only(self, discs: Ints | list[int]) -> Footprint:
        return replace(
            self,
            offsets=self.offsets[discs],
            hulls=self.hulls[discs],
            insets=self.insets[discs],
            passes=self.passes[discs],
        )

    @property
    def arm(self) -> float:
        """The metres that the furthest disc moves in a turn of one radian."""
        return float(np.abs(self.offsets).max())

    def places(self, poses: Floats) -> np.ndarray:
        return on_floor(poses)[..., None] + self.offsets * np.exp(1j * poses[..., 2:3])

    def spares_in_area(self, places: np.ndarray) -> Floats:
        across = np.minimum(places.real - self.low[0], self.high[0] - places.real)
        along = np.minimum(places.imag - self.low[1], self.high[1] - places.imag)
        return np.minimum(across, along) - self.insets

    def spares_at(self, places: np.ndarray) -> Floats:
        """With the discs at these places, in the last axis."""
        spares = np.minimum(self.spares_in_area(places), COMFORT)
        if not self.obstacles:
            return spares
        apart = self.obstacles.distances(places, self.passes, self.hulls.max() + COMFORT)
        return np.minimum(spares, apart - self.hulls)

    def spares(self, poses: Floats) -> Floats:
        return self.spares_at(self.places(poses))

    def sweep(self, starts: Floats, ends: Floats) -> Floats:
        """The most that a disc moves from pose to pose."""
        moves = ends - starts
        return np.abs(on_floor(moves)) + self.arm * np.abs(moves[..., 2])

    def spares_between(self, starts: Floats, ends: Floats) -> Floats:
        """All along straight moves, (look, move, disc). What it misses is under 1 % of a hull."""
        starts, ends = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(ends))
        # The area is convex, so only a turn can take a disc out of it on the way.
        turns = self.arm * np.abs(ends - starts)[:, 2]
        metres = self.sweep(starts, ends) if self.obstacles else turns
        looks = 2 + math.floor(metres.max() / (_LOOK * self.hulls.min()))
        poses = starts + np.linspace(0, 1, looks)[:, None, None] * (ends - starts)
        parts = min(looks, math.ceil(poses.size / 3 * len(self.hulls) / _MOST_AT_ONCE))
        return np.concatenate([self._spares_along(part) for part in np.array_split(poses, parts)])

    def _spares_along(self, poses: Floats) -> Floats:
        """Most discs are far from everything most of the time, which every few looks can show."""
        places = self.places(poses)
        spares = np.minimum(self.spares_in_area(places), COMFORT)
        if self.obstacles:
            most = self.hulls.max() + COMFORT
            wide = most + _STRIDE * _LOOK * self.hulls.min()
            is_near = self.obstacles.distances(places[::_STRIDE], self.passes, wide) < wide
            near = np.nonzero(np.repeat(is_near, _STRIDE, axis=0)[: len(places)])
            apart = self.obstacles.distances(places[near], self.passes[near[-1]], most)
            spares[near] = np.minimum(spares[near], apart - self.hulls[near[-1]])
        return spares
