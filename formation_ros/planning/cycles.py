"""Graphs with cycles, for links and ranges that no acyclic graph fits."""

from __future__ import annotations

import numpy as np
from scipy.linalg import qr

from formation_ros.planning import activity
from formation_ros.planning.growth import Graph, Rules
from formation_ros.theory.framework import Framework, Ints, is_infinitesimally_rigid
from formation_ros.theory.orientation import round_orientation
from formation_ros.theory.stability import stability

#: Most coordinates (robots times dimension) for which graphs with cycles are searched.
CYCLIC_LIMIT = 300


def allowed_links(rules: Rules) -> Framework:
    """But for those between robots in one stack."""
    robots = range(len(rules.positions))
    pairs = [(a, b) for a in robots for b in rules.reachable(a).tolist() if a < b]
    links = Framework(rules.positions, pairs)
    return Framework(rules.positions, links.edges[links.lengths > 0])


def with_cycles(rules: Rules, externals: list[int], lean: bool) -> list[Graph]:
    """Round the gradient law to an orientation in several orders, and improve each by reversals.

    A `lean` graph has no spare links.
    """
    activity.announce("searching graphs with cycles")
    links = allowed_links(rules)
    if not is_infinitesimally_rigid(links):
        return []
    if lean:
        links = _stiffest_basis(links)
    generator = np.random.default_rng(0)
    trials = max(2, 100_000 // (links.positions.size**2 + 600))
    found = {}
    for _ in range(6):
        order = generator.permutation(len(links.edges)).tolist()
        start = round_orientation(links, order, externals)
        score, edges = _improved(rules, externals, start, (order * 3)[:trials])
        if score[0] == 0:
            found[edges.tobytes()] = (score, edges)
    ranked = sorted(found.values(), key=lambda each: each[0])
    return [Graph(edges, np.zeros((0, 3), int)) for _, edges in ranked[:3]]


def _stiffest_basis(links: Framework) -> Framework:
    """N independent links. With no spare ones, no robot needs more than d neighbours."""
    rows = links.rigidity_matrix() / links.lengths[:, None] ** 1.5
    order = qr(rows.T, mode="r", pivoting=True)[1]
    return Framework(links.positions, links.edges[np.sort(order[: links.full_rank])])


def _improved(
    rules: Rules, externals: list[int], start: Framework, order: list[int]
) -> tuple[tuple[int, float], Ints]:
    def score(edges: Ints) -> tuple[int, float]:
        """Broken rules, then the margin with its sign turned: lower is better."""
        trial = Framework(start.positions, edges)
        degrees = trial.out_degrees
        broken = degrees[externals].sum()
        if rules.most is not None:
            broken += np.maximum(0, degrees - rules.most).sum()
        if outlook := rules.outlook:
            sensed = (trial.heads[trial.tails == robot] for robot in range(trial.size))
            broken += sum(not outlook.fits(robot, own) for robot, own in enumerate(sensed))
        result = stability(trial, trial.lengths**-2)
        # No weights move a zero eigenvalue that the graph forces, so it is the worst of all.
        stuck = np.abs(result.eigenvalues).min() <= result.zero
        return int(broken), 2.0 if stuck else -result.margin / np.abs(result.eigenvalues).max()

    best, edges = score(start.edges), start.edges
    for link in order:
        turned = edges.copy()
        turned[link] = turned[link, ::-1]
        if (trial := score(turned)) < best:
            best, edges = trial, turned
    return best, edges
