"""The fewest links that were found to make a mission's `links` enough."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations, islice

import numpy as np
from scipy.linalg import null_space

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning.cycles import allowed_links
from formation_ros.planning.graph import design_graph
from formation_ros.planning.graph_rules import first_pairs, rules_for
from formation_ros.planning.growth import Growth, Rules
from formation_ros.planning.holding import WELL_HELD
from formation_ros.planning.mend import Mend
from formation_ros.theory.framework import Framework
from formation_ros.theory.shape import motion_bases

Links = list[tuple[int, int]]
_SMALL = 40  # coordinates, up to which a graph with cycles is quick to check
_NEAREST, _MOST_CHECKS = 8, 3


def link_mend(mission: Mission) -> Mend | None:
    """Links that let every robot join an acyclic graph, or fewer that only make the shape rigid."""
    rules = replace(rules_for(mission), beyond_distances=mission.dimension == 2)
    reach = mission.sensing.furthest
    starts = list(islice(first_pairs(mission, rules), max(2, 300 // len(mission.robots))))
    starts = starts or list(
        islice(first_pairs(mission, rules_for(replace(mission, links=None))), 1)
    )
    options = [_to_grow(rules, reach, *pair) for pair in starts]
    if rules.positions.size <= _SMALL:
        options.append(_to_stiffen(rules, reach))
    distinct = dict.fromkeys(tuple(sorted(links)) for links in options if links)
    for links in sorted(distinct, key=len)[:_MOST_CHECKS]:
        names = mission.names
        mend = Mend(True, links=tuple((names[first], names[second]) for first, second in links))
        try:
            if design_graph(mend.edited(mission), "hurwitz").certificate.certified:
                return mend
        except RefusalError:
            pass
    return None


def _to_grow(rules: Rules, reach: float, leader: int, follower: int) -> Links | None:
    """Whenever no robot can join, the one that lacks least gets links to some that have."""
    growth = Growth(rules, leader, follower)
    added = [] if follower in rules.reachable(leader) else [(leader, follower)]
    while not growth.finish():
        waiting = np.flatnonzero(~growth.joined)
        # Of those, the one with most links to come opens the way for most others.
        degrees = np.array([len(rules.reachable(robot)) for robot in waiting.tolist()])
        for robot in waiting[np.lexsort((-degrees, -growth.options[waiting]))].tolist():
            if new := _join_by_new_links(growth, rules, reach, robot):
                added += [(robot, head) for head in new]
                break
        else:
            return None
    return [(min(link), max(link)) for link in added]


def _join_by_new_links(growth: Growth, rules: Rules, reach: float, robot: int) -> tuple[int, ...]:
    linked = rules.reachable(robot)
    linked = linked[growth.joined[linked]]
    others = np.setdiff1d(np.flatnonzero(growth.joined), linked)
    apart = np.linalg.norm(rules.places[others] - rules.places[robot], axis=1)
    order = np.argsort(apart, kind="stable")[:_NEAREST]
    nearest = others[order[apart[order] <= reach]].tolist()
    if outlook := rules.outlook:
        nearest = [head for head in nearest if outlook.lines.sees(robot, np.array([head]))]
    for count in range(1, min(rules.positions.shape[1], len(nearest)) + 1):
        trials = (
            (growth.choose(robot, np.union1d(linked, new)), new)
            for new in combinations(nearest, count)
        )
        # The nearest that hold it well, or else the best.
        choice, new = max(trials, key=lambda trial: min(trial[0].quality, WELL_HELD))
        if choice.quality > 1e-3:
            growth.join(robot, choice)
            return new
    return ()


def _to_stiffen(rules: Rules, reach: float) -> Links | None:
    """Each takes away one free motion, so distances alone need no fewer."""
    positions, links = rules.positions, allowed_links(rules)
    pairs = Framework(positions, list(combinations(range(len(positions)), 2)))
    spans = np.linalg.norm(rules.places[pairs.tails] - rules.places[pairs.heads], axis=1)
    rows = pairs.rigidity_matrix() * ((spans <= reach) / spans**2)[:, None]
    if rules.outlook:
        rows[rules.outlook.lines.shares(pairs.tails, pairs.heads) < 0] = 0
    held, added = np.vstack([links.rigidity_matrix(), motion_bases(positions)[0].T]), []
    while (free := null_space(held, links.relative_zero)).size:
        gains = np.linalg.norm(rows @ free, axis=1) * spans.min()
        if gains.max() < 1e-4:
            return None
        best = int(np.argmax(gains.round(9)))
        held = np.vstack([held, rows[best] * spans[best] ** 2])
        added.append((int(pairs.tails[best]), int(pairs.heads[best])))
    return added
