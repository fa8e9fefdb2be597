"""J = 2 D^T W R is block triangular over the strongly connected components. Here are its blocks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from formation_ros.theory.framework import Floats, Framework, Ints
from formation_ros.theory.shape import motion_bases


def component_labels(size: int, edges: Ints) -> Ints:
    graph = coo_matrix((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(size, size))
    return connected_components(graph.tocsr(), connection="strong")[1]


def is_acyclic(framework: Framework) -> bool:
    return bool(component_labels(framework.size, framework.edges).max() == framework.size - 1)


@dataclass(frozen=True)
class Group:
    """Robots that share a diagonal block of J, and the indices of the edges out of them."""

    robots: Ints
    edges: Ints
    is_root: bool

    def rows(self, positions: Floats | Ints, edges: Ints) -> tuple[Floats, Floats]:
        """The rows of D and of R for the group's edges, under the group's robots."""
        tails, heads = edges[self.edges].T
        offsets = positions[tails] - positions[heads]
        directed = np.zeros((len(tails), len(self.robots), positions.shape[1]), offsets.dtype)
        directed[np.arange(len(tails)), np.searchsorted(self.robots, tails)] = offsets
        rigidity = directed.copy()
        inside = np.flatnonzero(np.isin(heads, self.robots))
        rigidity[inside, np.searchsorted(self.robots, heads[inside])] = -offsets[inside]
        shape = (len(tails), len(self.robots) * positions.shape[1])
        return directed.reshape(shape), rigidity.reshape(shape)

    def factors(self, framework: Framework) -> tuple[Floats, Floats]:
        """(L, M) such that the block is L W M^T, without the rigid motions' zero eigenvalues."""
        directed, rigidity = self.rows(framework.positions, framework.edges)
        if self.is_root:
            basis = motion_bases(framework.positions[self.robots])[1]
            directed, rigidity = directed @ basis, rigidity @ basis
        return 2 * directed.T, rigidity.T


def partition(framework: Framework, active: Ints | None = None) -> tuple[list[Group], Ints]:
    """Split the robots into groups, the root first, and those that are a block on their own.

    The root is the first components that hold d robots and sense no others. Every rigid motion
    moves it, so its block carries all of the zero eigenvalues that a stable formation has.
    `active` lists the edges that count; by default all.
    """
    edges = framework.edges if active is None else framework.edges[active]
    labels = component_labels(framework.size, edges)
    sizes = np.bincount(labels)
    sensing, sensed = labels[edges].T
    in_root = np.zeros(len(sizes), dtype=bool)
    while sizes[in_root].sum() < min(framework.dimension, framework.size):
        waiting = in_root.copy()
        waiting[sensing[(sensing != sensed) & ~in_root[sensed]]] = True
        in_root[np.argmin(waiting)] = True

    def group(members: np.ndarray, is_root: bool) -> Group:
        return Group(np.flatnonzero(members), np.flatnonzero(members[framework.tails]), is_root)

    groups = [group(in_root[labels], True)]
    groups += [group(labels == label, False) for label in np.flatnonzero((sizes > 1) & ~in_root)]
    return groups, np.flatnonzero(((sizes == 1) & ~in_root)[labels])


def own_blocks(framework: Framework, weights: Floats) -> Floats:
    """Each robot's d x d diagonal block of J, (n, d, d)."""
    offsets = framework.offsets
    blocks = np.zeros((framework.size, framework.dimension, framework.dimension))
    terms = 2 * weights[:, None, None] * offsets[:, :, None] * offsets[:, None, :]
    np.add.at(blocks, framework.tails, terms)
    return blocks
