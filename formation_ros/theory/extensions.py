"""Stable root extensions, and the invariant flag certificate behind them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formation_ros.errors import RefusalError
from formation_ros.theory import modular
from formation_ros.theory.admissibility import EXACT_LIMIT, admissibility, generic_operator
from formation_ros.theory.components import component_labels
from formation_ros.theory.framework import Framework, Ints


def core(framework: Framework) -> tuple[Ints, Framework]:
    """What is left after removing, again and again, a robot that senses d and is sensed by none."""
    sensed: list[list[int]] = [[] for _ in range(framework.size)]
    for tail, head in framework.edges.tolist():
        sensed[tail].append(head)
    watchers = np.bincount(framework.heads, minlength=framework.size).tolist()
    kept = np.ones(framework.size, dtype=bool)
    unwatched = [robot for robot, count in enumerate(watchers) if not count]
    while unwatched:
        robot = unwatched.pop()
        if len(sensed[robot]) >= framework.dimension:
            kept[robot] = False
            for head in sensed[robot]:
                watchers[head] -= 1
                if not watchers[head]:
                    unwatched.append(head)
    robots = np.flatnonzero(kept)
    edges = np.searchsorted(robots, framework.edges[kept[framework.tails]])
    return robots, Framework(framework.positions[robots], edges)


def stable_root(framework: Framework) -> list[int] | None:
    """The smallest admissible subgraph of which the graph is a stable root extension, if any."""
    robots, root = core(framework)
    return robots.tolist() if admissibility(root).admissible else None


@dataclass(frozen=True)
class FlagCertificate:
    """The flag theorem's hypotheses, for the flag of strongly connected components."""

    weakly_admissible: bool
    decoupled: bool  #: the ranks of the induced maps add up to the rank of Z
    blocks_split: bool  #: each induced map's image meets its kernel only in 0

    @property
    def admissible(self) -> bool | None:
        """None where the theorem does not apply."""
        if not self.weakly_admissible:
            return False
        return self.blocks_split if self.decoupled else None


def flag_certificate(framework: Framework) -> FlagCertificate:
    """Test the flag of edges grouped by their tail's component, exactly, at a generic point."""
    framework = framework.graph
    if framework.positions.size > EXACT_LIMIT:
        raise RefusalError(f"the flag certificate takes at most {EXACT_LIMIT} coordinates")
    labels = component_labels(framework.size, framework.edges)[framework.tails]
    ranks = []
    for point in modular.random_points(*framework.positions.shape):
        operator = generic_operator(framework, point)
        blocks = [operator[np.ix_(labels == each, labels == each)] for each in np.unique(labels)]
        squares = [modular.product(block, block) for block in blocks]
        ranks.append([sum(map(modular.rank, each)) for each in ([operator], blocks, squares)])
    whole, induced, squared = np.max(ranks, axis=0).tolist()
    return FlagCertificate(whole == framework.full_rank, whole == induced, induced == squared)
