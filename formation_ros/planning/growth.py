"""Acyclic graphs, grown robot by robot for the target as it is drawn.

Robots join far ones first, and each senses near ones that have joined. So most robots stand
between their neighbours, chains are short, and an error shrinks as it is handed on. A robot whose
choices are all poor, as on a line with its neighbours, waits until more have joined.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from formation_ros import progress
from formation_ros.theory.framework import Floats, Ints

_STANDARDS = (0.25, 0.1, 0.02, 1e-3, 1e-6)
_CANDIDATES = 8


@dataclass(frozen=True)
class Rules:
    """What a grown graph must keep to.

    `reachable(i)` lists whom robot i may sense. With `most` None it senses all that it may."""

    positions: Floats
    spacing: float
    reachable: Callable[[int], Ints]
    most: int | None


def grow(rules: Rules, leader: int, follower: int) -> tuple[float, Ints] | None:
    """The worst robot's quality, in (0, 1], and the edges; None if some robot cannot join."""
    return _Growth(rules, leader, follower).finish()


class _Growth:
    """An acyclic graph that robots join one at a time."""

    def __init__(self, rules: Rules, leader: int, follower: int) -> None:
        self._rules = rules
        size = len(rules.positions)
        self._order: list[int] = []
        self._joined = np.zeros(size, dtype=bool)
        self._options = np.zeros(size, dtype=int)
        self._apart = np.full(size, np.inf)
        self._edges: list[tuple[int, int]] = []
        self._worst = 1.0
        self._join(leader, [])
        self._join(follower, [leader])

    def finish(self) -> tuple[float, Ints] | None:
        while not self._joined.all():
            if not any(self._sweep(standard) for standard in _STANDARDS):
                return None
        return self._worst, np.array(self._edges)

    def _sweep(self, standard: float) -> bool:
        """Offer each robot one chance to join with at least this quality."""
        untried, before = ~self._joined, len(self._order)
        while True:
            needed = min(len(self._order), self._rules.positions.shape[1])
            priority = np.where(untried & (self._options >= needed), self._apart, -1.0)
            robot = int(np.argmax(priority))
            if priority[robot] < 0:
                return len(self._order) > before
            untried[robot] = False
            quality, heads = self._best_heads(robot)
            if quality >= standard:
                self._worst = min(self._worst, quality)
                self._join(robot, heads)
                if standard < _STANDARDS[1]:
                    return True  # a poor join is a last resort; it may have opened good ones

    def _join(self, robot: int, heads: list[int]) -> None:
        positions = self._rules.positions
        self._order.append(robot)
        self._joined[robot] = True
        self._options[self._rules.reachable(robot)] += 1
        self._apart = np.minimum(self._apart, np.linalg.norm(positions - positions[robot], axis=1))
        self._edges += [(robot, head) for head in heads]
        progress.announce(f"designing the graph, {len(self._order)} of {len(positions)} robots")

    def _best_heads(self, robot: int) -> tuple[float, list[int]]:
        rules = self._rules
        heads = rules.reachable(robot)
        heads = heads[self._joined[heads]]
        if rules.most is None:
            choices = heads[None]
        else:
            apart = np.linalg.norm(rules.positions[heads] - rules.positions[robot], axis=1)
            near = np.argsort(apart, kind="stable")[:_CANDIDATES]
            # The first to join span the shape, which a robot on a thin ring needs.
            heads = np.union1d(heads[near], np.intersect1d(heads, self._order[:3]))
            choices = heads[_subsets(len(heads), min(rules.most, len(heads), _CANDIDATES))]
        offsets = rules.positions[choices] - rules.positions[robot]
        qualities = _qualities(offsets, rules.spacing)
        lengths = np.linalg.norm(offsets, axis=2).mean(axis=1)
        best = int(np.argmax(qualities / np.sqrt(lengths)))
        return float(qualities[best]), choices[best].tolist()


@cache
def _subsets(count: int, size: int) -> Ints:
    return np.array(list(combinations(range(count), size)))


def _qualities(offsets: Floats, spacing: float) -> Floats:
    """How evenly each choice of neighbours holds a robot, less if its mirror position is near."""
    _, count, dimension = offsets.shape
    units = offsets / np.linalg.norm(offsets, axis=2, keepdims=True)
    stiffness = np.linalg.eigvalsh(units.transpose(0, 2, 1) @ units)
    evenness = stiffness[:, max(0, dimension - count)] / stiffness[:, -1]
    if count < dimension:
        return evenness
    return evenness * np.minimum(1.0, mirror_clearances(offsets) / (0.7 * spacing))


def mirror_clearances(offsets: Floats) -> Floats:
    """About how far a robot can stray before its mirror image draws it. `offsets` is (..., k, d).

    Neighbours on one line (in 3D, one plane) mirror a robot exactly; their spread off it helps.
    """
    centres = offsets.mean(axis=-2)
    centred = offsets - centres[..., None, :]
    spreads, axes = np.linalg.eigh(np.swapaxes(centred, -1, -2) @ centred)
    heights = np.einsum("...i,...i->...", centres, axes[..., 0])
    return np.sqrt(heights**2 + np.abs(spreads[..., 0]))
