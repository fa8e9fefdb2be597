"""Who senses whom, for a mission that leaves it open."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning.clearance import spacing
from formation_ros.planning.cycles import CYCLIC_LIMIT, allowed_links, with_cycles
from formation_ros.planning.faults import flat_reason, hopeless_reason, is_nearly_flat, shakiest
from formation_ros.planning.growth import Graph, Rules, grow
from formation_ros.planning.short_edges import short_lengths
from formation_ros.planning.weights import Design, design_weights
from formation_ros.theory.framework import Ints, is_infinitesimally_rigid
from formation_ros.theory.shape import affine_dimension

_GOOD_QUALITY = 0.02
_CHEAP_CYCLES = 60  # coordinates; with more, weights for one graph with cycles take seconds


def design_graph(mission: Mission, gains: str = "auto", solver: str = "auto") -> Design:
    """The paper's law on an acyclic graph; where that falls short, sides; and then cycles.

    Raises `RefusalError` if there is no graph.
    """
    if reason := hopeless_reason(mission) or (mission.dimension == 3 and flat_reason(mission)):
        raise RefusalError(reason)
    rules, quality = rules_for(mission), 0.0
    designs: list[Design] = []

    def best_with(graphs: list[Graph]) -> Design:
        for edges, sides, _ in graphs:
            designs.append(design_weights(mission.with_graph(edges, None, sides), gains, solver))
        return max(designs, key=lambda design: design.merit)

    for grown in _grown(mission, rules):
        quality, best = max(quality, grown[0].quality), best_with(grown[:1])
        if best.certificate.noise_binds:  # another may pass on less
            best = best_with(grown[1:])
        if best.certificate.is_brisk_and_accurate:
            return best
    is_held = any(design.certificate.loop_stable for design in designs)
    limit = _CHEAP_CYCLES if is_held or is_nearly_flat(mission) else CYCLIC_LIMIT
    is_worth_it = quality < _GOOD_QUALITY and rules.positions.size <= limit
    cyclic = with_cycles(rules, mission.externals) if is_worth_it else []
    if not (designs or cyclic):
        raise RefusalError(_why_none(mission, rules))
    return best_with(cyclic)


def rules_for(mission: Mission) -> Rules:
    positions, places, scale, short = mission.points, mission.places, spacing(mission), 0.0
    if mission.is_stacked:
        scale = min(scale, float(np.linalg.norm(np.ptp(positions, axis=0))) / 2 or scale)
        short = max(0.2 * scale, float(short_lengths(mission).max()))
    if mission.links is not None:
        others: list[list[int]] = [[] for _ in mission.robots]
        for first, second in mission.links:
            others[mission.index[first]].append(mission.index[second])
            others[mission.index[second]].append(mission.index[first])
        linked = [np.array(sorted(each), dtype=int) for each in others]
        return Rules(positions, places, scale, short, linked.__getitem__, None)
    everyone, limit = np.arange(len(positions)), mission.sensing.range
    tree = cKDTree(places)

    def reachable(robot: int) -> Ints:
        if limit is None:
            return np.delete(everyone, robot)
        near = tree.query_ball_point(places[robot], limit * (1 + 1e-6), return_sorted=True)
        return np.array([other for other in near if other != robot], dtype=int)

    most = mission.sensing.max_neighbors or mission.dimension + 1
    return Rules(positions, places, scale, short, reachable, most)


def _grown(mission: Mission, rules: Rules) -> Iterator[list[Graph]]:
    """Acyclic graphs, the best first: those of distances alone, and then the others."""
    size, dimension = rules.positions.shape
    spanned = affine_dimension(mission.framework)
    if rules.most is not None and rules.most < min(dimension, size - 1) and spanned:
        return
    kinds = [rules] if spanned >= min(dimension, size - 1) else []
    kinds += [replace(rules, beyond_distances=True)] if dimension == 2 else []
    seen: set[bytes] = set()
    for kind in kinds:
        is_free = mission.links is None and mission.sensing.range is None
        pairs = islice(first_pairs(mission, rules), 6 if is_free else max(4, 8000 // size))
        grown = list(islice(grow(kind, pairs), 6 if size <= 50 else 1))
        keys = [graph.edges.tobytes() + graph.sides.tobytes() for graph in grown]
        if new := [graph for graph, key in zip(grown, keys, strict=True) if key not in seen]:
            seen.update(keys)
            yield sorted(new, key=lambda graph: -round(graph.quality, 6))


def first_pairs(mission: Mission, rules: Rules) -> Iterator[tuple[int, int]]:
    """Leaders and first followers, far apart first: then their errors turn the shape least."""
    positions = rules.positions
    outwards = np.argsort(np.linalg.norm(positions - positions.mean(axis=0), axis=1), kind="stable")
    unlimited = mission.links is None and mission.sensing.range is None
    leaders = mission.externals or (outwards[::-1] if unlimited else outwards).tolist()
    is_tower = not np.ptp(positions, axis=0).any()
    for rank in range(min(len(positions), 12)):
        for leader in leaders:
            others = rules.reachable(leader)
            apart = np.linalg.norm(positions[others] - positions[leader], axis=1)
            if rank < (len(others) if is_tower else np.count_nonzero(apart)):
                yield leader, int(others[np.argsort(-apart, kind="stable")[rank]])


def _why_none(mission: Mission, rules: Rules) -> str:
    size, dimension = rules.positions.shape
    mend = "" if rules.most is None else " Raise sensing.range."
    needed = min(dimension, size - 1) if np.ptp(rules.positions, axis=0).any() else 1
    if lonely := [robot for robot in range(size) if len(rules.reachable(robot)) < needed]:
        names = listed(mission.named(lonely))
        return f"Fewer than {needed} others are within reach of {names}.{mend}"
    if rules.most is not None and rules.most < needed:
        return (
            f"With sensing.max_neighbors at {rules.most}, no graph was found that holds {size} "
            f"robots in {dimension}D. Raise it to {needed}."
        )
    if dimension == 3 and is_nearly_flat(mission):
        return "The shape is so nearly flat that no graph was found that holds it in space."
    if rules.positions.size > CYCLIC_LIMIT:
        return (
            "No acyclic graph was found for this shape, and graphs with cycles are searched only "
            f"up to {CYCLIC_LIMIT // dimension} robots.{mend}"
        )
    links = allowed_links(rules)
    if not is_infinitesimally_rigid(links):
        loose = listed(mission.named(shakiest(links)))
        return f"Even with every allowed pair sensed, {loose} can move freely.{mend}"
    return f"No direction of the allowed pairs was found that keeps to the mission's limits.{mend}"
