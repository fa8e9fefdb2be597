"""The linearised law, as a sum over the ways in which a sensed pose moves the robot that senses it.

A coupling adds -2 w pull (probe . (x_tail - x_head)) to its tail's velocity, for small steps x. The
couplings of one row of R and D share their pull. With o = p_tail - p_head, and ' a quarter turn:

| term | rows | pull | probes |
| an edge | 1 | o | o |
| an edge of no length | 2 | each axis / sqrt 2 | the same |
| the side (i, j, k) | 1 | (p_k - p_j)' / sqrt 2 | (p_k - p_i)' / sqrt 2, (p_i - p_j)' / sqrt 2 |
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from formation_ros.theory.framework import Floats, Framework, Ints

_ROOT_TWO = math.sqrt(2)


class Couplings(NamedTuple):
    """Each array is by coupling."""

    tails: Ints
    heads: Ints
    pulls: Floats
    probes: Floats
    edges: Ints  #: over which the head is sensed
    terms: Ints  #: whose weight it has: the edges count first, then the sides
    rows: Ints  #: one for each term, then a second for each edge of no length

    @classmethod
    def of_edges(cls, positions: np.ndarray, edges: Ints) -> Couplings:
        """The paper's law. Integer positions stay integers."""
        tails, heads = edges.T
        offsets, numbers = positions[tails] - positions[heads], np.arange(len(edges))
        return cls(tails, heads, offsets, offsets, numbers, numbers, numbers)

    @classmethod
    def of(cls, framework: Framework) -> Couplings:
        edges, positions = framework.edges, framework.positions
        whole = cls.of_edges(positions, edges)
        if framework.is_plain:
            return whole
        pins = np.flatnonzero(framework.pins)
        whole.pulls[pins] = 1 / _ROOT_TWO, 0
        second = np.tile([0, 1 / _ROOT_TWO], (len(pins), 1))
        rows = framework.term_count + np.arange(len(pins))
        parts = [whole, cls(edges[pins, 0], edges[pins, 1], second, second, pins, pins, rows)]

        own, first, last = framework.sides.T
        terms = len(edges) + np.arange(len(own))
        pulls = _turned(positions[last] - positions[first])
        for heads, across in ((first, (last, own)), (last, (own, first))):
            probes = _turned(positions[across[0]] - positions[across[1]])
            sensed = framework.edge_numbers(own, heads)
            parts.append(cls(own, heads, pulls, probes, sensed, terms, terms))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def blocks(self, weights: Floats) -> Floats:
        """What each adds to its tail's diagonal block of J, and takes from its head's."""
        return 2 * weights[self.terms, None, None] * self.pulls[:, :, None] * self.probes[:, None]


def _turned(vectors: Floats) -> Floats:
    return vectors[:, ::-1] * (-1 / _ROOT_TWO, 1 / _ROOT_TWO)


def signed_areas(positions: Floats, sides: Ints) -> Floats:
    """S = (p_j - p_i) x (p_k - p_i) for each side (i, j, k): twice the triangle's area."""
    first, last = (positions[sides[:, end]] - positions[sides[:, 0]] for end in (1, 2))
    return first[:, 0] * last[:, 1] - first[:, 1] * last[:, 0]


def measures(target: Framework, positions: Floats) -> Floats:
    """By row, what the target's law holds constant. At the target its slope is 2 R."""
    offsets = positions[target.tails] - positions[target.heads]
    values = np.where(target.pins, _ROOT_TWO * offsets[:, 0], (offsets**2).sum(axis=1))
    areas = signed_areas(positions, target.sides)
    return np.concatenate([values, _ROOT_TWO * areas, _ROOT_TWO * offsets[target.pins, 1]])
