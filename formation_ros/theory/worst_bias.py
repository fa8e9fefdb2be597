"""How fast, and how far out of shape, biases of a given size and either sign take a swarm at worst.

To first order a robot's drift, or its way from its place, is G b. That is longest where every bias
has its full size, and the sign of u . G for some direction u. The law itself is then settled at
those signs, and linearised there to see whether others are worse.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from formation_ros.theory.bias_fate import Fate, fate
from formation_ros.theory.biased_loop import BiasedLoop, Settled, Slopes
from formation_ros.theory.components import is_acyclic
from formation_ros.theory.framework import Floats, Ints

#: For worse signs that the search misses.
DRIFT_MARGIN = 1.2
_DIRECTIONS, _PROBES = {2: 12, 3: 48}, 16
_WORK, _FEWEST, _MOST = 2**16, 6, 64  # robots that are looked at, times edges; robots
_THOROUGH = 120  # coordinates
_ROUNDS, _STARTS = 3, 4


class WorstBias:
    """In m/s and metres. A figure is infinite once some bias takes a robot further than `lost`."""

    def __init__(self, loop: BiasedLoop, size: float, lost: float) -> None:
        self._loop, self._size, self._lost = loop, size, lost
        self._shape = loop.target.positions.shape
        self._is_thorough = loop.target.positions.size <= _THOROUGH
        self._count = int(np.clip(_WORK // len(loop.framework.edges), _FEWEST, _MOST))
        self._fates: dict[bytes, Fate] = {}

    def drift(self) -> float:
        loop = self._loop
        if is_acyclic(loop.framework):
            return 0.0
        by_bias = loop.slopes.of_rates()
        if np.abs(by_bias).max() <= 1e-9 * abs(loop.slopes.by_bias).max():
            return 0.0  # then the robots that lead have no spare edges, at any bias
        mixes, spreads, _ = np.linalg.svd(by_bias, full_matrices=False)
        robots = self._largest(loop.rigid @ mixes * spreads)

        def gains(slopes: Slopes) -> Floats:
            return slopes.motions.reshape(*self._shape, -1)[robots] @ slopes.of_rates()

        return DRIFT_MARGIN * self._search(gains, lambda at: loop.law(at)[0])

    def error(self) -> float:
        """Of the robot that is furthest from its place in the fitted shape."""
        loop, dimension = self._loop, self._shape[1]
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(loop.framework.edges), _PROBES))
        robots = self._largest(loop.slopes.solve(loop.slopes.by_bias @ signs)[0])
        coordinates = (dimension * robots[:, None] + np.arange(dimension)).ravel()
        measures = 1.0 * (coordinates[:, None] == np.arange(len(loop.rigid)))
        return self._search(
            lambda slopes: slopes.of_shape(measures).reshape(len(robots), dimension, -1),
            lambda at: at.positions - loop.target.positions,
        )

    def closing(self, pairs: Ints, directions: Floats) -> Floats:
        """To first order, how far each pair can come together along its direction, (pairs, d)."""
        measures, rows = np.zeros((len(pairs), *self._shape)), np.arange(len(pairs))
        measures[rows, pairs[:, 0]], measures[rows, pairs[:, 1]] = directions, -directions
        slopes = self._loop.slopes.of_shape(measures.reshape(len(pairs), -1))
        return self._size * np.abs(slopes).sum(axis=1)

    def _largest(self, samples: Floats) -> Ints:
        return np.argsort(-np.linalg.norm(samples.reshape(self._shape[0], -1), axis=1))[
            : self._count
        ]

    def _search(
        self, gains: Callable[[Slopes], Floats], vectors: Callable[[Settled], Floats]
    ) -> float:
        linear = gains(self._loop.slopes)
        if not np.isfinite(linear).all():
            return np.inf
        sizes, signs = worst_signs(linear)
        starts = signs[np.argsort(-sizes)[: _STARTS if self._is_thorough else 1]]
        for biases in self._size * np.vstack([starts, -starts]):
            for _ in range(_ROUNDS):
                if biases.tobytes() not in self._fates:
                    self._fates[biases.tobytes()] = fate(self._loop, biases, self._is_thorough)
                states, slopes = self._fates[biases.tobytes()]
                steps = [state.positions - self._loop.target.positions for state in states]
                if not (steps and np.linalg.norm(np.array(steps), axis=2).max() <= self._lost):
                    return np.inf
                if not slopes:
                    break
                biases = self._size * _signs_onwards(gains(slopes), biases)
        found = [vectors(state) for states, _ in self._fates.values() for state in states]
        furthest = np.linalg.norm(np.array(found), axis=2).max()
        return float(max(furthest, self._size * sizes.max()))


def worst_signs(gains: Floats) -> tuple[Floats, Floats]:
    """For each G in (k, d, m): the longest G b with b of signs, and those signs."""
    count, dimension = _DIRECTIONS[gains.shape[1]], gains.shape[1]
    # A spiral over half of the circle or the sphere.
    steps = (np.arange(count) + 0.5) / count
    angles, heights = (np.pi * steps, 0 * steps) if dimension == 2 else (2.4 * count * steps, steps)
    level = np.sqrt(1 - heights**2)
    directions = np.c_[level * np.cos(angles), level * np.sin(angles), heights][:, :dimension]
    sizes, signs = np.zeros(len(gains)), np.zeros((len(gains), gains.shape[2]))
    for number, gain in enumerate(gains):
        trials = np.where(directions @ gain < 0, -1.0, 1.0)
        trials = np.where(trials @ gain.T @ gain < 0, -1.0, 1.0)
        lengths = np.linalg.norm(trials @ gain.T, axis=1)
        sizes[number], signs[number] = lengths.max(), trials[lengths.argmax()]
    return sizes, signs


def _signs_onwards(gains: Floats, biases: Floats) -> Floats:
    """Those that take the worst robot further the same way."""
    vectors = gains @ biases
    worst = np.linalg.norm(vectors, axis=1).argmax()
    return np.where(vectors[worst] @ gains[worst] < 0, -1.0, 1.0)
