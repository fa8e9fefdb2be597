"""From a mission to the rules of its graph, and to the acyclic graphs that keep to them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.mission.model import Mission
from formation_ros.planning.clearance import spacing
from formation_ros.planning.growth import Graph, Rules, grow
from formation_ros.planning.outlook import Outlook
from formation_ros.planning.short_edges import short_lengths
from formation_ros.planning.sightlines import SHARES, Sightlines, limits_sight, must_lead
from formation_ros.theory.framework import Ints
from formation_ros.theory.shape import affine_dimension

_RANKS = 12  # first followers that are tried for each leader


def rules_in_turn(mission: Mission) -> list[Rules]:
    """With ever less margin of sight, where that is limited.

    With no shared frame, travel is in the leader's. So the first robot is the first to be tried.
    """
    ladder = [rules := _rules_of_reach(mission)]
    if limits_sight(mission):
        outlook = Outlook(Sightlines(mission), mission.places, rules.reachable)
        ladder = [rules.within(replace(outlook, floor=share)) for share in SHARES]
    is_open = mission.is_relative and not must_lead(mission)
    return [replace(ladder[0], leader=0), *ladder] if is_open else ladder


def rules_for(mission: Mission) -> Rules:
    """The loosest."""
    return rules_in_turn(mission)[-1]


def _rules_of_reach(mission: Mission) -> Rules:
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
    everyone, sensing = np.arange(len(positions)), mission.sensing
    tree = cKDTree(places)

    def reachable(robot: int) -> Ints:
        if sensing.range is None:
            return np.delete(everyone, robot)
        near = tree.query_ball_point(places[robot], sensing.furthest, return_sorted=True)
        return np.array([other for other in near if other != robot], dtype=int)

    most = sensing.max_neighbors or mission.dimension + 1
    return Rules(positions, places, scale, short, reachable, most)


def grown_graphs(mission: Mission, rules: Rules) -> Iterator[list[Graph]]:
    """Acyclic graphs, the best first: those of distances alone, and then the others."""
    size, dimension = rules.positions.shape
    spanned = affine_dimension(mission.framework)
    if rules.most is not None and rules.most < min(dimension, size - 1) and spanned:
        return
    kinds = [rules] if spanned >= min(dimension, size - 1) else []
    kinds += [replace(rules, beyond_distances=True)] if dimension == 2 else []
    seen: set[bytes] = set()
    for kind in kinds:
        pairs = islice(
            first_pairs(mission, rules), 6 if _is_free(mission) else max(4, 8000 // size)
        )
        grown = list(islice(grow(kind, pairs), 6 if size <= 50 else 1))
        keys = [graph.edges.tobytes() + graph.sides.tobytes() for graph in grown]
        if new := [graph for graph, key in zip(grown, keys, strict=True) if key not in seen]:
            seen.update(keys)
            yield sorted(new, key=lambda graph: -round(graph.quality, 6))


def _is_free(mission: Mission) -> bool:
    """Whether any robot may sense any other."""
    sensing = mission.sensing
    return mission.links is None and sensing.range is None and sensing.field_of_view is None


def first_pairs(mission: Mission, rules: Rules) -> Iterator[tuple[int, int]]:
    """Leaders and first followers, far apart first: then their errors turn the shape least."""
    positions = rules.positions
    outwards = np.argsort(np.linalg.norm(positions - positions.mean(axis=0), axis=1), kind="stable")
    unlimited = mission.links is None and mission.sensing.range is None
    leaders = must_lead(mission) or (outwards[::-1] if unlimited else outwards).tolist()
    leaders = leaders if rules.leader is None else [rules.leader]
    is_tower = not np.ptp(positions, axis=0).any()
    for rank in range(min(len(positions), _RANKS)):
        for leader in leaders:
            others = rules.reachable(leader)
            apart = np.linalg.norm(positions[others] - positions[leader], axis=1)
            count = len(others) if is_tower else np.count_nonzero(apart)
            # Two that are far apart may not fit in a narrow view, so near ones get a turn too.
            stride = max(1, count // _RANKS) if mission.sensing.is_narrow else 1
            if rank < count:
                follower = int(others[np.argsort(-apart, kind="stable")[rank * stride]])
                if not rules.outlook or rules.outlook.can_begin(leader, follower):
                    yield leader, follower
