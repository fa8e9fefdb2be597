"""J = 2 D^T W R is block triangular over the strongly connected components. Here are its blocks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from formation_ros.theory.couplings import Couplings
from formation_ros.theory.framework import Floats, Framework, Ints
from formation_ros.theory.shape import motion_bases


def component_labels(size: int, edges: Ints) -> Ints:
    graph = coo_matrix((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(size, size))
    return connected_components(graph.tocsr(), connection="strong")[1]


def is_acyclic(framework: Framework) -> bool:
    return bool(component_labels(framework.size, framework.edges).max() == framework.size - 1)


@dataclass(frozen=True)
class Group:
    """Robots that share a diagonal block of J, and the indices of the couplings that move them."""

    robots: Ints
    couplings: Ints
    is_root: bool

    def rows(self, couplings: Couplings) -> tuple[Floats, Floats, Floats]:
        """By coupling, under the group's robots: its pull, and its probe of each end."""
        tails, heads, pulls, probes = (each[self.couplings] for each in couplings[:4])

        def under(ends: np.ndarray, vectors: np.ndarray) -> Floats:
            rows = np.zeros((len(ends), len(self.robots), vectors.shape[1]), vectors.dtype)
            inside = np.flatnonzero(np.isin(ends, self.robots))
            rows[inside, np.searchsorted(self.robots, ends[inside])] = vectors[inside]
            return rows.reshape(len(ends), len(self.robots) * vectors.shape[1])

        return under(tails, pulls), under(tails, probes), under(heads, -probes)

    def weights(self, framework: Framework, weights: Floats) -> Floats:
        """By coupling."""
        return weights[framework.couplings.terms[self.couplings]]

    def block(self, framework: Framework, weights: Floats) -> Floats:
        left, right = self.factors(framework)
        return (left * self.weights(framework, weights)) @ right.T

    def factors(self, framework: Framework) -> tuple[Floats, Floats]:
        """(L, M) such that the block is L W M^T, without the rigid motions' zero eigenvalues."""
        directed, of_tails, of_heads = self.rows(framework.couplings)
        rigidity = of_tails + of_heads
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
    while not _pins_down(framework, in_root[labels]):
        waiting = in_root.copy()
        waiting[sensing[(sensing != sensed) & ~in_root[sensed]]] = True
        in_root[np.argmin(waiting)] = True

    def group(members: np.ndarray, is_root: bool) -> Group:
        own = members[framework.couplings.tails]
        return Group(np.flatnonzero(members), np.flatnonzero(own), is_root)

    groups = [group(in_root[labels], True)]
    groups += [group(labels == label, False) for label in np.flatnonzero((sizes > 1) & ~in_root)]
    return groups, np.flatnonzero(((sizes == 1) & ~in_root)[labels])


def _pins_down(framework: Framework, robots: np.ndarray) -> bool:
    """Whether no rigid motion leaves them all in place, as a turn does robots in one stack."""
    if robots.sum() < min(framework.dimension, framework.size):
        return False
    if not framework.pins.any() or framework.is_tower:
        return True
    return bool(np.ptp(framework.positions[robots], axis=0).any())


def own_blocks(framework: Framework, weights: Floats) -> Floats:
    """Each robot's d x d diagonal block of J, (n, d, d)."""
    blocks = np.zeros((framework.size, framework.dimension, framework.dimension))
    np.add.at(blocks, framework.couplings.tails, framework.couplings.blocks(weights))
    return blocks


def edge_blocks(framework: Framework, weights: Floats) -> Floats:
    """What each edge adds to its tail's block, with the sides that use it, (m, d, d)."""
    blocks = np.zeros((len(framework.edges), framework.dimension, framework.dimension))
    np.add.at(blocks, framework.couplings.edges, framework.couplings.blocks(weights))
    return blocks
