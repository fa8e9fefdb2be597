"""Heights that are handed on: a robot climbs at its gain times the mean of what it sees amiss.

Those that follow no one stay where they are, and the others' errors count from them. Where robots
follow each other in a cycle with no such anchor, errors count from one of them.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix, diags, identity
from scipy.sparse.linalg import splu

from formation_ros.theory.cascade import Cascade
from formation_ros.theory.components import component_labels
from formation_ros.theory.framework import Floats, Framework, Ints
from formation_ros.theory.lag import Lag
from formation_ros.theory.noise import probe_count, random_signs

_ANGLES = 48


class HeightChain:
    """`edges` are those along which heights are followed. `gains` are by robot, in 1/s."""

    def __init__(self, edges: Ints, gains: Floats) -> None:
        self._gains, size = gains, len(gains)
        self._tails, heads = edges.T
        self._shares = 1 / np.bincount(self._tails)[self._tails]
        self._labels = labels = component_labels(size, edges)
        in_cycle = np.bincount(labels)[labels] > 1
        self.has_cycles = bool(in_cycle.any())
        leaving = labels[self._tails][labels[self._tails] != labels[heads]]
        #: The robots in cycles that have no anchor.
        self.adrift = np.flatnonzero(in_cycle & ~np.isin(labels, leaving))
        self._marks = self.adrift[np.unique(labels[self.adrift], return_index=True)[1]]
        self._edges, self._follows = edges, np.isin(np.arange(size), self._tails)
        self._follows[self._marks] = False

    @cached_property
    def _means(self) -> csr_matrix:
        return csr_matrix((self._shares, tuple(self._edges.T)), (len(self._gains),) * 2)

    def under_bias(self, errors: Floats) -> tuple[Floats, float]:
        """If each edge's rise is seen wrong by up to this: how far off each robot can settle, and
        how fast those that are `adrift` can climb for ever."""
        size = len(self._gains)
        pushes = np.bincount(self._tails, self._shares * errors, size).astype(float)
        factors = splu((identity(size) - diags(1.0 * self._follows) @ self._means).tocsc())
        # How often a walk along the edges visits each robot, until it is back at the mark.
        visits = factors.solve(self._means.T @ np.isin(np.arange(size), self._marks), "T")
        cycles = self._labels[self.adrift]
        visits, gains = visits[self.adrift], self._gains[self.adrift]
        climbs = np.bincount(cycles, visits * pushes[self.adrift])[cycles]
        climb = float((climbs / np.bincount(cycles, visits / gains)[cycles]).max(initial=0))
        pushes = pushes + climb / np.where(self._follows, self._gains, np.inf)
        return factors.solve(self._follows * pushes), climb

    def under_noise(self, noises: Floats, rate: float, delay: int, lags: Floats) -> Floats:
        """Each robot's standard deviation, if each sighting has its observer's noise."""
        size, kept = len(self._gains), self._follows[self._tails]
        # The same loop holds a tower together in the plane.
        tower = Framework(np.zeros((size, 2)), self._edges[kept], stacked=True)
        cascade = Cascade(tower, (self._gains[self._tails] * self._shares)[kept])
        slowest = self._gains[self._follows].min() / rate / (1 + cascade.depth)
        slowest /= np.bincount(self._labels).max() ** 2
        ends = np.append(0, np.geomspace(slowest / 8, np.pi, _ANGLES))
        z = np.exp(0.5j * (ends[1:] + ends[:-1]))
        shifts = (z - 1) * z**delay * rate / Lag(lags[cascade.order, None]).response(z)
        degrees = np.maximum(1, np.bincount(self._tails, minlength=size))
        sizes = (self._follows * self._gains * noises / np.sqrt(degrees))[cascade.order]
        count = probe_count(2 * size)
        columns = np.eye(size)[:, None] if size <= count else random_signs((size, _ANGLES, count))
        columns = columns / np.linalg.norm(columns, axis=2, keepdims=True)
        forcing = np.zeros((size, 2, _ANGLES, columns.shape[2]), dtype=complex)
        forcing[:, 0] = sizes[:, None, None] * np.sqrt(np.diff(ends) / np.pi)[:, None] * columns
        strays = np.linalg.norm(cascade.solve(shifts, forcing).reshape(size, -1), axis=1)
        return strays[np.argsort(cascade.order)]
