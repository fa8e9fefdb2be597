"""Persistence: every way of cutting each out-degree down to d leaves a rigid graph."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import chain, combinations, product

import numpy as np

from formation_ros.theory.admissibility import EXACT_LIMIT, excess_defect, is_rigid
from formation_ros.theory.extensions import core
from formation_ros.theory.framework import Framework

#: The default number of cuts that are tried, times the coordinates in each.
BUDGET = 10_000


@dataclass(frozen=True)
class Persistence:
    """Whether a graph is persistent, None past the budget; and the edges of a flexible cut."""

    persistent: bool | None
    witness: tuple[tuple[int, int], ...] | None = None


def persistence(framework: Framework, budget: int = BUDGET) -> Persistence:
    """Try every cut, if `budget` allows. Of a graph that is not rigid, the first is a witness."""
    framework = framework.graph
    if excess_defect(framework) > 0:
        return _refuted(framework, {})
    # A robot that is peeled off keeps a rigid cut rigid, and a flexible one flexible.
    robots, root = core(framework)
    if root.positions.size > EXACT_LIMIT:
        return Persistence(None)
    outgoing = [np.flatnonzero(root.tails == robot).tolist() for robot in range(root.size)]
    kept = [min(len(edges), root.dimension) for edges in outgoing]
    choices = list(zip(outgoing, kept, strict=True))
    allowed = budget // root.positions.size
    exhaustive = math.prod(math.comb(len(edges), count) for edges, count in choices) <= allowed
    # Sampling past the budget would make the answer depend on the order of the robots.
    if not exhaustive and is_rigid(root):
        return Persistence(None)
    for cut in product(*(combinations(edges, count) for edges, count in choices)):
        edges = root.edges[list(chain.from_iterable(cut))]
        if not is_rigid(Framework(root.positions, edges)):
            heads: dict[int, list[int]] = {}
            for tail, head in robots[edges].tolist():
                heads.setdefault(tail, []).append(head)
            return _refuted(framework, heads)
    return Persistence(True)


def _refuted(framework: Framework, heads: dict[int, list[int]]) -> Persistence:
    """Complete a flexible cut: robots that it leaves open keep their first d neighbours."""
    for tail, head in framework.edges.tolist():
        chosen = heads.setdefault(tail, [])
        if len(chosen) < framework.dimension and head not in chosen:
            chosen.append(head)
    return Persistence(False, tuple((tail, head) for tail in sorted(heads) for head in heads[tail]))
