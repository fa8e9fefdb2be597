"""Verdicts that belong to the graph and not to its target. A framework's positions are ignored."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formation_ros.theory import modular
from formation_ros.theory.components import Group, is_acyclic, partition
from formation_ros.theory.couplings import Couplings
from formation_ros.theory.framework import Framework, Ints

#: Most coordinates (robots times dimension) in a matrix that is handled in exact arithmetic.
EXACT_LIMIT = 1000


@dataclass(frozen=True)
class Admissibility:
    """A graph's verdicts for any shape. None is undecided, or too costly at this size."""

    rigid: bool | None
    weakly_admissible: bool | None
    admissible: bool | None
    strongly_admissible: bool | None


def defects(framework: Framework) -> Ints:
    """How many out-neighbours each robot is short of d. One in its own stack is enough."""
    short = np.maximum(0, framework.dimension - framework.out_degrees)
    short[framework.tails[framework.pins]] = 0
    return short


def excess_defect(framework: Framework) -> int:
    """The total defect beyond d(d+1)/2. An acyclic graph is admissible exactly when it is 0."""
    return int(defects(framework).sum()) - (framework.positions.size - framework.full_rank)


def is_rigid(framework: Framework) -> bool | None:
    """Whether R has rank N at a generic point."""
    framework = framework.graph
    if len(np.unique(np.sort(framework.edges), axis=0)) < framework.full_rank:
        return False
    if framework.positions.size > EXACT_LIMIT:
        return None
    return any(
        modular.rank(generic_rows(framework, point)[1]) == framework.full_rank
        for point in modular.random_points(*framework.positions.shape)
    )


def admissibility(framework: Framework) -> Admissibility:
    """Rigidity and the three grades of admissibility of the orientation, with unit weights."""
    framework = framework.graph
    admissible, strong = _by_components(framework)
    if admissible:
        return Admissibility(True, True, True, strong)
    rigid = is_rigid(framework)
    weak: bool | None = None
    if rigid is False or excess_defect(framework) > 0:
        weak = admissible = strong = False
    elif rigid:
        weak = any(
            modular.rank(generic_operator(framework, point)) == framework.full_rank
            for point in modular.random_points(*framework.positions.shape)
        )
    return Admissibility(rigid, weak, admissible, strong)


def generic_rows(framework: Framework, point: Ints) -> tuple[np.ndarray, np.ndarray]:
    """D and R at an integer point."""
    whole = Group(np.arange(framework.size), np.arange(len(framework.edges)), True)
    return _rows_at(point, framework, whole)


def _rows_at(point: Ints, framework: Framework, group: Group) -> tuple[np.ndarray, np.ndarray]:
    directed, _, of_heads = group.rows(Couplings.of_edges(point, framework.edges))
    return directed, directed + of_heads


def generic_operator(framework: Framework, point: Ints) -> Ints:
    """Z / 2 at an integer point, modulo the prime."""
    directed, rigidity = generic_rows(framework, point)
    return modular.product(rigidity, directed.T)


def _by_components(framework: Framework) -> tuple[bool | None, bool | None]:
    """(admissible, strongly so). A is invertible when J has just dn - N zero eigenvalues."""
    if excess_defect(framework) > 0:
        return False, False
    if is_acyclic(framework):
        return True, True
    groups, singles = partition(framework)
    if defects(framework)[singles].any():
        return False, False
    if max(len(group.robots) for group in groups) * framework.dimension > EXACT_LIMIT:
        return None, None
    hyperbolic = True
    for group in groups:
        zeros = framework.positions.size - framework.full_rank if group.is_root else 0
        invertible = False
        for point in modular.random_points(*framework.positions.shape):
            directed, rigidity = _rows_at(point, framework, group)
            polynomial = modular.characteristic_polynomial(modular.product(directed.T, rigidity))
            if polynomial[zeros]:
                invertible = True
                if _has_no_opposite_roots(polynomial[zeros:]):
                    break
        else:
            hyperbolic = False
        if not invertible:
            return False, False
    return True, hyperbolic or None


def _has_no_opposite_roots(polynomial: Ints) -> bool:
    return modular.are_coprime(polynomial, polynomial * (-1) ** np.arange(len(polynomial)))
