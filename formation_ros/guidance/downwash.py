"""The air that a flier pushes down, as a part of its hull."""

from __future__ import annotations

import numpy as np

from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.planning.clearance import gaps
from formation_ros.theory.framework import Floats, Ints

_DEPTH = 3.0  # times the two radii, as tall for its width as Crazyswarm's ellipsoid


class Downwash:
    """Two robots count as near as if the upper one hung lower, by anything up to their depth.

    That is a column with a round end. It is shortened for a pair whose `places` would otherwise be
    less than `room` clear of it. A level shape has none: its bodies are kept apart from above.
    """

    def __init__(self, geometry: SwarmGeometry, places: Floats, room: float) -> None:
        self._geometry, self._places, self._room = geometry, places, room
        self.deepest = 2 * _DEPTH * float(geometry.radii.max()) * (geometry.dimension == 3)

    def _depths(self, first: Ints, second: Ints) -> Floats:
        radii, reaches = self._geometry.radii, self._geometry.reaches
        width = radii[first] + radii[second]
        x, y, z = (self._places[second] - self._places[first]).T
        aside = np.maximum(np.hypot(x, y) - reaches[first] - reaches[second], 0)
        lacking = (width + self._room) ** 2 - aside**2
        fitting = np.where(lacking > 0, np.abs(z) - np.sqrt(np.abs(lacking)), np.inf)
        return np.clip(fitting, 0, _DEPTH * width)

    def offsets(self, centres: Floats, pairs: Ints) -> Floats:
        """From the first of each pair to the second, less the depth."""
        first, second = pairs.T
        offsets = centres.take(second, axis=0) - centres.take(first, axis=0)
        if self.deepest:
            depths = self._depths(first, second)
            offsets[:, 2] -= np.clip(offsets[:, 2], -depths, depths)
        return offsets

    def near(self, centres: Floats, radii: Floats, within: float) -> tuple[Ints, Floats, Floats]:
        """The pairs whose gap is less than `within`, their unit normals, and their gaps."""
        pairs, _ = gaps(centres, radii, within + self.deepest)
        offsets = self.offsets(centres, pairs)
        lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        apart = lengths - radii[pairs[:, 0]] - radii[pairs[:, 1]]
        offsets[lengths < 1e-9, 0] = 1e-9  # on the column's axis, any way leads out
        normals, kept = offsets / np.maximum(lengths, 1e-9)[:, None], apart < within
        return pairs[kept], normals[kept], apart[kept]
