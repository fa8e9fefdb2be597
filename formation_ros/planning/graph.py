"""Who senses whom, for a mission that leaves it open."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import networkx as nx
import numpy as np
from scipy.spatial import cKDTree

from formation_ros import progress
from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning.clearance import spacing
from formation_ros.planning.faults import hopeless_reason, shakiest
from formation_ros.planning.growth import Rules, grow
from formation_ros.theory.framework import Framework, Ints, is_infinitesimally_rigid
from formation_ros.theory.orientation import round_orientation
from formation_ros.theory.stability import stability

#: Most coordinates (robots times dimension) for which graphs with cycles are searched.
CYCLIC_LIMIT = 300
_GOOD_QUALITY = 0.02


def candidate_graphs(mission: Mission) -> tuple[list[Ints], list[Ints]]:
    """Edge lists worth designing weights for, and spare ones that may pass on less noise.

    Raises `RefusalError` if there is none.
    """
    if reason := hopeless_reason(mission):
        raise RefusalError(reason)
    rules = _rules(mission)
    grown = _grown(mission, rules)
    candidates = [edges for _, edges in grown[:1]]
    if (not grown or grown[0][0] < _GOOD_QUALITY) and rules.positions.size <= CYCLIC_LIMIT:
        candidates += _with_cycles(mission, rules)
    if not candidates:
        raise RefusalError(_why_none(mission, rules))
    return candidates, [edges for _, edges in grown[1:]]


def _rules(mission: Mission) -> Rules:
    positions = mission.framework.positions
    if mission.links is not None:
        graph = nx.empty_graph(len(positions))
        graph.add_edges_from((mission.index[a], mission.index[b]) for a, b in mission.links)
        linked = [np.array(sorted(graph[robot]), dtype=int) for robot in graph]
        return Rules(positions, spacing(mission), linked.__getitem__, None)
    everyone, limit = np.arange(len(positions)), mission.sensing.range
    tree = cKDTree(positions)

    def reachable(robot: int) -> Ints:
        if limit is None:
            return np.delete(everyone, robot)
        near = tree.query_ball_point(positions[robot], limit * (1 + 1e-6), return_sorted=True)
        return np.array([other for other in near if other != robot], dtype=int)

    most = mission.sensing.max_neighbors or mission.dimension + 1
    return Rules(positions, spacing(mission), reachable, most)


def _grown(mission: Mission, rules: Rules) -> list[tuple[float, Ints]]:
    """Acyclic graphs with their quality, the best first."""
    size = len(rules.positions)
    if rules.most is not None and rules.most < min(mission.dimension, size - 1):
        return []
    tried = islice(_first_pairs(mission, rules), max(4, 8000 // size))
    grown = filter(None, (grow(rules, *pair) for pair in tried))
    return sorted(islice(grown, 6 if size <= 50 else 1), key=lambda each: -round(each[0], 6))


def _first_pairs(mission: Mission, rules: Rules) -> Iterator[tuple[int, int]]:
    """Leaders and first followers, far apart first: then their errors turn the shape least."""
    positions = rules.positions
    outwards = np.argsort(np.linalg.norm(positions - positions.mean(axis=0), axis=1), kind="stable")
    unlimited = mission.links is None and mission.sensing.range is None
    leaders = mission.externals or (outwards[::-1] if unlimited else outwards).tolist()
    for rank in range(min(len(positions), 12)):
        for leader in leaders:
            others = rules.reachable(leader)
            if rank < len(others):
                apart = np.linalg.norm(positions[others] - positions[leader], axis=1)
                yield leader, int(others[np.argsort(-apart, kind="stable")[rank]])


def _allowed_links(rules: Rules) -> Framework:
    robots = range(len(rules.positions))
    pairs = [(a, b) for a in robots for b in rules.reachable(a).tolist() if a < b]
    return Framework(rules.positions, pairs)


def _with_cycles(mission: Mission, rules: Rules) -> list[Ints]:
    """Round the gradient law to an orientation in several orders, and improve each by reversals."""
    progress.announce("searching graphs with cycles")
    links = _allowed_links(rules)
    if not is_infinitesimally_rigid(links):
        return []
    if rules.most is not None:
        links = _stiffest_basis(links)
    generator = np.random.default_rng(0)
    trials = max(2, 100_000 // (links.positions.size**2 + 600))
    found = {}
    for _ in range(6):
        order = generator.permutation(len(links.edges)).tolist()
        start = round_orientation(links, order, mission.externals)
        score, edges = _improved(mission, rules, start, (order * 3)[:trials])
        if score[0] == 0:
            found[edges.tobytes()] = (score, edges)
    return [edges for _, edges in sorted(found.values(), key=lambda each: each[0])[:3]]


def _stiffest_basis(links: Framework) -> Framework:
    """N independent links. With no spare ones, no robot needs more than d neighbours."""
    from scipy.linalg import qr

    rows = links.rigidity_matrix() / links.lengths[:, None] ** 1.5
    order = qr(rows.T, mode="r", pivoting=True)[1]
    return Framework(links.positions, links.edges[np.sort(order[: links.full_rank])])


def _improved(
    mission: Mission, rules: Rules, start: Framework, order: list[int]
) -> tuple[tuple[int, float], Ints]:
    def score(edges: Ints) -> tuple[int, float]:
        """Broken rules, then the margin with its sign turned: lower is better."""
        trial = Framework(start.positions, edges)
        degrees = trial.out_degrees
        broken = degrees[mission.externals].sum()
        if rules.most is not None:
            broken += np.maximum(0, degrees - rules.most).sum()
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


def _why_none(mission: Mission, rules: Rules) -> str:
    size, dimension = rules.positions.shape
    mend = "Add links." if rules.most is None else "Raise sensing.range."
    needed = min(dimension, size - 1)
    if lonely := [robot for robot in range(size) if len(rules.reachable(robot)) < needed]:
        names = listed(mission.named(lonely))
        return f"Fewer than {needed} others are within reach of {names}. {mend}"
    if rules.most is not None and rules.most < needed:
        return (
            f"With sensing.max_neighbors at {rules.most}, no graph was found that holds {size} "
            f"robots in {dimension}D. Raise it to {needed}."
        )
    if rules.positions.size > CYCLIC_LIMIT:
        return (
            "No acyclic graph was found for this shape, and graphs with cycles are searched only "
            f"up to {CYCLIC_LIMIT // dimension} robots. {mend}"
        )
    links = _allowed_links(rules)
    if not is_infinitesimally_rigid(links):
        loose = listed(mission.named(shakiest(links)))
        return f"Even with every allowed pair sensed, {loose} can move freely. {mend}"
    return f"No direction of the allowed pairs was found that keeps to the mission's limits. {mend}"
