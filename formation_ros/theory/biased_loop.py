"""Where the law settles if each sensed offset is too long by a constant of its own.

The law turns and shifts with the swarm. So it settles in a shape x that moves rigidly for ever, at
the rates w for which u(x, b) = V(x) w. V holds the rigid motions, and w is 0 if it comes to rest.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.sparse import bsr_matrix, csr_matrix, hstack, identity, kron
from scipy.sparse.linalg import splu

from formation_ros.theory.components import component_labels, partition
from formation_ros.theory.couplings import signed_areas
from formation_ros.theory.framework import Floats, Framework

_QUARTER = np.array([[0.0, -1.0], [1.0, 0.0]])


class Settled(NamedTuple):
    """One steady state. Its centroid and heading are the target's."""

    biases: Floats
    positions: Floats
    rates: Floats


class BiasedLoop:
    """For Hurwitz `weights` that include the gain. By edge, `rises` is the part of its offset that
    a planar law does not see."""

    def __init__(self, framework: Framework, weights: Floats, rises: Floats) -> None:
        self.framework, self._weights, self._rises = framework, weights, rises
        target = framework.positions - framework.positions[0]
        target, (size, dimension) = target - target.mean(axis=0), target.shape
        axes = np.eye(dimension)
        self._turns = np.array([np.outer(b, a) - np.outer(a, b) for a, b in combinations(axes, 2)])
        _, values, mixes = np.linalg.svd(self._generators(target), full_matrices=False)
        self._mixes = (mixes.T / np.maximum(values, 1e-300))[:, values > 1e-10 * values[0]]
        self.rigid = self.motions(target)  #: orthonormal
        self.target = Settled(np.zeros(len(rises)), target, np.zeros(self.rigid.shape[1]))

        # With followers first, and the root's coordinates held still, factors stay sparse.
        active = framework.active_edges(weights)
        numbers = np.arange(target.size).reshape(size, dimension)
        root = numbers[partition(framework, active)[0][0].robots].ravel()
        held = root[qr(self.rigid[root].T, mode="r", pivoting=True)[1][: self.rigid.shape[1]]]
        order = numbers[np.argsort(-component_labels(size, framework.edges[active]))].ravel()
        self.order = np.concatenate([order[~np.isin(order, root)], root])
        self.free = self.order[~np.isin(self.order, held)]
        self.slopes = Slopes(self, self.target)

    def _generators(self, positions: Floats) -> Floats:
        shifts = np.tile(np.eye(positions.shape[1]), (len(positions), 1))
        return np.column_stack([shifts, *((positions @ turn.T).ravel() for turn in self._turns)])

    def motions(self, positions: Floats) -> Floats:
        """V, (dn, rates)."""
        return self._generators(positions) @ self._mixes

    def spin(self, rates: Floats) -> Floats:
        return np.tensordot((self._mixes @ rates)[self.framework.dimension :], self._turns, 1)

    def law(self, state: Settled) -> tuple[Floats, Floats, Floats]:
        """The velocities; and by edge, the slopes of its tail's by its offset and by its bias."""
        framework, unit = self.framework, np.eye(self.framework.dimension)
        offsets = state.positions[framework.heads] - state.positions[framework.tails]
        lengths = np.sqrt((offsets**2).sum(axis=1) + self._rises**2 + 1e-300)
        directions, stretch = offsets / lengths[:, None], state.biases / lengths
        seen = offsets * (1 + stretch[:, None])
        of_edges, of_sides = np.split(self._weights, [len(offsets)])
        pulls = of_edges * np.where(framework.pins, 1, (seen**2).sum(axis=1) - framework.lengths**2)
        velocities = np.zeros_like(state.positions)
        np.add.at(velocities, framework.tails, pulls[:, None] * seen)
        slopes = pulls[:, None, None] * unit
        slopes += _outer((2 * of_edges * ~framework.pins)[:, None] * seen, seen)
        if len(of_sides):
            own, *ends = framework.sides.T
            first, last = (framework.edge_numbers(own, end) for end in ends)
            areas = (seen[first] @ _QUARTER.T * seen[last]).sum(axis=1)
            pushes = of_sides * (areas - signed_areas(framework.positions, framework.sides))
            across = (seen[last] - seen[first]) @ _QUARTER.T
            np.subtract.at(velocities, own, pushes[:, None] * across)
            for edge, other, sign in ((first, last, 1), (last, first, -1)):
                by_area = _outer(of_sides[:, None] * across, seen[other] @ _QUARTER.T)
                np.add.at(slopes, edge, sign * (by_area + pushes[:, None, None] * _QUARTER))
        by_offset = unit + stretch[:, None, None] * (unit - _outer(directions, directions))
        return velocities, slopes @ by_offset, np.einsum("eij,ej->ei", slopes, directions)


class Slopes:
    """The loop, linearised at one state. Steps leave out the rigid motions."""

    def __init__(self, loop: BiasedLoop, state: Settled) -> None:
        framework, (_, by_offset, by_bias) = loop.framework, loop.law(state)
        edges, unit = np.arange(len(by_bias) + 1), identity(framework.dimension)
        tails, heads = (
            kron(csr_matrix((np.ones(len(end)), end, edges), (len(end), framework.size)), unit)
            for end in framework.edges.T
        )
        blocks = bsr_matrix((by_offset, edges[:-1], edges))
        turning = kron(identity(framework.size), loop.spin(state.rates))
        #: Of the velocities, in the frame that moves with the shape.
        self.by_position = csr_matrix(tails.T @ blocks @ (heads - tails) - turning)
        self.by_bias = csr_matrix(tails.T @ bsr_matrix((by_bias[:, :, None], edges[:-1], edges)))
        self._loop, self.motions = loop, loop.motions(state.positions)
        self._rigid_part = np.linalg.solve(loop.rigid.T @ self.motions, loop.rigid.T)
        square = hstack([-self.by_position[:, loop.free], csr_matrix(self.motions)], "csr")
        self._factors = splu(square[loop.order].tocsc(), permc_spec="NATURAL")

    def solve(self, forcing: Floats) -> tuple[Floats, Floats]:
        """The steady change of positions and of rates under velocities (dn, ...) that are added."""
        free, found = self._loop.free, self._factors.solve(forcing[self._loop.order])
        step = np.zeros_like(forcing)
        step[free] = found[: len(free)]
        return step - self.motions @ (self._rigid_part @ step), found[len(free) :]

    def of_shape(self, measures: Floats) -> Floats:
        """(k, m): the slopes by each bias of k linear measures of the positions, (k, dn)."""
        bending = measures - (measures @ self.motions) @ self._rigid_part
        return self._adjoint(
            np.pad(bending[:, self._loop.free], [(0, 0), (0, len(self.motions.T))])
        )

    def of_rates(self) -> Floats:
        coordinates, rates = self.motions.shape
        return self._adjoint(np.eye(rates, coordinates, coordinates - rates))

    def _adjoint(self, rows: Floats) -> Floats:
        found = np.empty(rows.T.shape)
        found[self._loop.order] = self._factors.solve(np.asfortranarray(rows.T), "T")
        return np.asarray(self.by_bias.T @ found).T


def _outer(first: Floats, second: Floats) -> Floats:
    return first[:, :, None] * second[:, None]
