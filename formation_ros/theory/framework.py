"""A directed graph drawn in space, and the paper's matrices by their dense definitions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formation_ros.errors import FormationError
from formation_ros.theory.couplings import Couplings

if TYPE_CHECKING:
    Floats = NDArray[np.floating[Any]]
    Ints = NDArray[np.signedinteger[Any]]
    Spectrum = NDArray[np.complexfloating[Any, Any]]
else:  # NumPy before 1.22 cannot subscript its scalar types
    Floats = Ints = Spectrum = np.ndarray

#: A singular value or an eigenvalue below this share of the matrix's norm counts as zero.
RELATIVE_ZERO = 1e-7


@dataclass(frozen=True, eq=False, init=False)
class Framework:
    """A directed graph on points.

    `positions` is (n, d), in metres. `edges` is (m, 2): the tail, which senses, and the head.
    In the plane, `sides` is (k, 3): a robot, and two that it senses. Weights are those of the
    edges, then those of the sides. If `stacked`, the points are a shape in space seen from above,
    and an edge of no length pulls linearly.
    """

    positions: Floats
    edges: Ints
    sides: Ints
    pins: np.ndarray  #: by edge, whether it pulls linearly

    def __init__(
        self, positions: ArrayLike, edges: ArrayLike, sides: ArrayLike = (), stacked: bool = False
    ) -> None:
        points = np.asarray(positions, dtype=float)
        pairs = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
        if points.ndim != 2 or len(points) < 2 or points.shape[1] not in (2, 3):
            raise FormationError(f"positions must be (n >= 2, 2 or 3), not {points.shape}")
        if not np.isfinite(points).all():
            raise FormationError("positions must be finite")
        if ((pairs < 0) | (pairs >= len(points))).any() or (pairs[:, 0] == pairs[:, 1]).any():
            raise FormationError(f"an edge must join two robots from 0 to {len(points) - 1}")
        if len(np.unique(pairs @ [len(points), 1])) < len(pairs):
            raise FormationError("an edge is listed twice")
        object.__setattr__(self, "positions", points)
        object.__setattr__(self, "edges", pairs)
        object.__setattr__(self, "sides", np.asarray(sides, dtype=np.int64).reshape(-1, 3))
        object.__setattr__(self, "pins", stacked & ~self.offsets.any(axis=1))
        if self.dimension == 3 and (stacked or len(self.sides)):
            raise FormationError("sides, and stacked robots, are for the planar law")
        sensed = {*map(tuple, pairs.tolist())} if len(self.sides) else set()
        if any(j == k or not {(i, j), (i, k)} <= sensed for i, j, k in self.sides.tolist()):
            raise FormationError("a side is a robot and two different ones that it senses")

    def with_pins(self, pins: np.ndarray) -> Framework:
        """A copy in which these edges pull linearly, whatever their lengths."""
        copy = Framework(self.positions, self.edges, self.sides)
        object.__setattr__(copy, "pins", pins)
        return copy

    def moved_to(self, positions: Floats) -> Framework:
        """The same law at other points."""
        return Framework(positions, self.edges, self.sides).with_pins(self.pins)

    @property
    def is_plain(self) -> bool:
        """Whether its law is the paper's."""
        return not (len(self.sides) or self.pins.any())

    @property
    def graph(self) -> Framework:
        """With the paper's law on the same edges."""
        return self if self.is_plain else Framework(self.positions, self.edges)

    @cached_property
    def couplings(self) -> Couplings:
        return Couplings.of(self)

    @property
    def term_count(self) -> int:
        return len(self.edges) + len(self.sides)

    @property
    def term_tails(self) -> Ints:
        """By edge and then by side, the robot that acts on it."""
        return np.concatenate([self.tails, self.sides[:, 0]])

    @property
    def row_terms(self) -> Ints:
        return np.concatenate([np.arange(self.term_count), np.flatnonzero(self.pins)])

    @cached_property
    def stiffnesses(self) -> Floats:
        """By term, half of what a unit weight adds to an eigenvalue of its robot's own block."""
        squares = np.zeros(self.term_count)
        squares[self.couplings.terms] = (self.couplings.pulls**2).sum(axis=1)
        return squares

    def edge_numbers(self, tails: Ints, heads: Ints) -> Ints:
        keys = self.edges @ [self.size, 1]
        order = np.argsort(keys)
        return order[np.searchsorted(keys, tails * self.size + heads, sorter=order)]

    def active_edges(self, weights: Floats) -> Ints:
        """Those over which a pose has an effect."""
        return np.unique(self.couplings.edges[weights[self.couplings.terms] != 0])

    @property
    def size(self) -> int:
        return len(self.positions)

    @property
    def dimension(self) -> int:
        return int(self.positions.shape[1])

    @property
    def tails(self) -> Ints:
        return self.edges[:, 0]

    @property
    def heads(self) -> Ints:
        return self.edges[:, 1]

    @property
    def out_degrees(self) -> Ints:
        return np.bincount(self.tails, minlength=self.size)

    @property
    def is_tower(self) -> bool:
        """Whether all robots share one point, which no turn moves."""
        return bool(self.pins.any() and not np.ptp(self.positions, axis=0).any())

    @property
    def full_rank(self) -> int:
        """N: the freedoms of a shape, and so the rank of R when the framework is rigid."""
        n, d = self.size, self.dimension
        if self.is_tower:
            return d * n - d
        return n * (n - 1) // 2 if n < d else d * n - d * (d + 1) // 2

    @cached_property
    def offsets(self) -> Floats:
        """Tail minus head for each edge, (m, d)."""
        return self.positions[self.tails] - self.positions[self.heads]

    @cached_property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.offsets, axis=1)

    @cached_property
    def relative_zero(self) -> float:
        """`RELATIVE_ZERO`, raised where coordinates are so large that rounding bends the shape."""
        shortest = self.lengths[self.lengths > 0].min(initial=np.inf)
        rounding = np.finfo(float).eps * np.abs(self.positions).max() / shortest
        return max(RELATIVE_ZERO, 10 * float(rounding))

    def weights_or_unit(self, weights: ArrayLike | None) -> Floats:
        count = self.term_count
        values = np.ones(count) if weights is None else np.asarray(weights, dtype=float)
        if values.shape != (count,) or not np.isfinite(values).all():
            each = "edge and side" if len(self.sides) else "edge"
            raise FormationError(f"weights must be {count} finite numbers, one per {each}")
        return values

    def directed_matrix(self) -> Floats:
        """D, (m, dn): the rigidity matrix with the entries under the heads zeroed."""
        return self._spread(self.couplings.tails)

    def rigidity_matrix(self) -> Floats:
        """R, (m, dn): the row of i->j holds p_i - p_j under i and p_j - p_i under j.

        That of a side, after the edges', is the gradient of its signed area over the root of 2.
        """
        return self._spread(self.couplings.tails) - self._spread(self.couplings.heads)

    def _spread(self, robots: Ints) -> Floats:
        rows = np.zeros((len(self.row_terms), self.size, self.dimension))
        np.add.at(rows, (self.couplings.rows, robots), self.couplings.probes)
        return rows.reshape(len(rows), self.positions.size)

    def weighted_pulls(self, weights: ArrayLike | None = None) -> Floats:
        """D^T W."""
        return self.directed_matrix().T * self.weights_or_unit(weights)[self.row_terms]

    @cached_property
    def tangent_basis(self) -> Floats:
        """P, (m, rank R): an orthonormal basis of the changes that edge lengths can make."""
        if not len(self.edges):
            return np.zeros((0, 0))
        basis, values, _ = np.linalg.svd(self.rigidity_matrix(), full_matrices=False)
        return basis[:, values > self.relative_zero * values[0]]

    def rank_one_factors(self) -> tuple[Floats, Floats]:
        """(P^T Z, P^T). With a_e and b_e their columns, A is the sum of w_e a_e b_e^T."""
        onto = self.tangent_basis.T
        return 2 * (onto @ self.rigidity_matrix()) @ self.directed_matrix().T, onto

    def reduced_operator(self, weights: ArrayLike | None = None) -> Floats:
        """A = P^T Z W P, with Z = 2 R D^T."""
        left, right = self.rank_one_factors()
        return (left * self.weights_or_unit(weights)[self.row_terms]) @ right.T


def is_infinitesimally_rigid(framework: Framework) -> bool:
    """Whether R has rank N at these positions."""
    return framework.tangent_basis.shape[1] == framework.full_rank


def quadratic_margin(framework: Framework, weights: ArrayLike | None = None) -> float:
    """The least eigenvalue of (A + A^T) / 2. Positive is sufficient for stability."""
    operator = framework.reduced_operator(weights)
    return float(np.linalg.eigvalsh((operator + operator.T) / 2)[0]) if operator.size else 0.0
