"""Solving (diag(shifts) + J) x = f from the leaders down, in time proportional to the edges."""

from __future__ import annotations

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_matrix, diags, identity, kron
from scipy.sparse.linalg import splu

from formation_ros.theory.components import component_labels, own_blocks
from formation_ros.theory.framework import Floats, Framework, Ints, Spectrum


class Cascade:
    """J = 2 D^T W R, in stages that each sense only earlier ones.

    Arrays list the robots in `order`, each along the `axes` in which its own block is diagonal.
    """

    def __init__(self, framework: Framework, weights: Floats) -> None:
        couplings, dimension = framework.couplings, framework.dimension
        active = np.flatnonzero(weights[couplings.terms])
        edges = framework.edges[couplings.edges[active]]
        labels = component_labels(framework.size, edges)
        in_cycle = np.bincount(labels)[labels] > 1
        stages = 2 * _depths(labels, edges)[labels] + in_cycle
        self.order = np.argsort(stages, kind="stable")
        self.depth = int(stages.max()) // 2
        stiffness, axes = np.linalg.eigh(own_blocks(framework, weights)[self.order])
        self.axes, self._stiffness = axes, stiffness[:, :, None, None]

        tails, heads = np.argsort(self.order)[edges].T
        terms = -axes[tails].transpose(0, 2, 1) @ couplings.blocks(weights)[active] @ axes[heads]
        steps = np.arange(dimension)
        rows, columns = np.broadcast_arrays(
            dimension * tails[:, None, None] + steps[:, None],
            dimension * heads[:, None, None] + steps,
        )
        size = framework.positions.size
        coupling = csr_matrix((terms.ravel(), (rows.ravel(), columns.ravel())), (size, size))
        kinds, starts = np.unique(stages[self.order], return_index=True)
        self._stages = [
            (slice(start, end), coupling[dimension * start : dimension * end], bool(kind % 2))
            for kind, start, end in zip(kinds, starts, [*starts[1:], len(stages)], strict=True)
        ]

    def solve(self, shifts: Spectrum, forcing: Spectrum) -> Spectrum:
        """`shifts` is (n, cases). `forcing` is (n, d, cases, columns), and so is the result."""
        result = np.zeros(forcing.shape, dtype=complex)
        dimension = self.axes.shape[1]
        as_reals = result.reshape(len(result) * dimension, -1).view(float)
        for robots, coupling, cyclic in self._stages:
            rest = forcing[robots] - (coupling @ as_reals).view(complex).reshape(
                -1, *result.shape[1:]
            )
            diagonal = shifts[robots, None, :, None] + self._stiffness[robots]
            if cyclic:
                inner = coupling[:, dimension * robots.start : dimension * robots.stop]
                result[robots] = _solve_together(inner, diagonal, rest)
            else:
                np.multiply(rest, 1 / diagonal, out=result[robots])
        return result


def _solve_together(coupling: csr_matrix, diagonal: Spectrum, forcing: Spectrum) -> Spectrum:
    by_case = np.moveaxis(forcing, 2, 0)
    matrix = kron(identity(len(by_case)), coupling, "csc")
    matrix = matrix + diags(np.moveaxis(diagonal, 2, 0).ravel(), format="csc")
    solved = splu(matrix).solve(by_case.reshape(-1, forcing.shape[3]))
    return np.moveaxis(solved.reshape(by_case.shape), 0, 2)


def _depths(labels: Ints, edges: Ints) -> Ints:
    """By component, the longest chain of others that it depends on."""
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for sensing, sensed in labels[edges].tolist():
        if sensing != sensed:
            sorter.add(sensing, sensed)
    sorter.prepare()
    depths, depth = np.zeros(labels.max() + 1, dtype=int), 0
    while ready := sorter.get_ready():
        depths[list(ready)], depth = depth, depth + 1
        sorter.done(*ready)
    return depths
