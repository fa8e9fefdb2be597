"""Why no graph was found, and what would give one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning.blind_spots import angle_text
from formation_ros.planning.cycles import CYCLIC_LIMIT, allowed_links
from formation_ros.planning.faults import is_nearly_flat, shakiest
from formation_ros.planning.graph_rules import grown_graphs, rules_for
from formation_ros.planning.growth import Rules
from formation_ros.theory.framework import is_infinitesimally_rigid

_WIDER = (60, 90, 120, 150, 180, 240, 300, 360)  # degrees
_MOST_TRIED = 60  # robots


def why_no_graph(mission: Mission) -> str:
    view, rules = mission.sensing.field_of_view, rules_for(mission)
    if view is None:
        return _by_reach(mission, rules)
    unhidden = _with_view(mission, None)
    if not any(grown_graphs(unhidden, loosest := rules_for(unhidden))):
        return _by_reach(unhidden, loosest)
    needed = _needed(rules)
    if lonely := _lonely(rules):
        causes = ["hidden by robots", *["straight above or below"] * _has_stacks(mission)]
        causes += ["out of reach"] * (mission.links is not None or _is_short_sighted(mission))
        reason = (
            f"Fewer than {needed} others are in sight of {listed(mission.named(lonely))}: the rest "
            f"are {', or '.join(causes)}"
        )
    else:
        reason = "No graph was found in which no robot hides a neighbour from another"
        if mission.sensing.is_narrow:
            reason += f", and each has its neighbours in one view of {angle_text(view)}"
    return f"{reason}. {_view_that_would_do(mission, view)}".strip()


def _is_short_sighted(mission: Mission) -> bool:
    return bool((mission.sensing.range or np.inf) < np.linalg.norm(np.ptp(mission.places, axis=0)))


def _has_stacks(mission: Mission) -> bool:
    columns = np.unique(mission.points[:, :2], axis=0)
    return mission.sensing.is_narrow and len(columns) < len(mission.robots)


def _with_view(mission: Mission, view: float | None) -> Mission:
    return replace(mission, sensing=replace(mission.sensing, field_of_view=view))


def _view_that_would_do(mission: Mission, view: float) -> str:
    if len(mission.robots) > _MOST_TRIED:
        return ""
    for wider in (round(math.radians(degrees), 3) for degrees in _WIDER):
        trial = _with_view(mission, wider)
        if wider > view + 0.01 and any(grown_graphs(trial, rules_for(trial))):
            return f"A `sensing.field_of_view` of {angle_text(wider)} has a graph."
    reach = "raise `sensing.range`, " * _is_short_sighted(mission)
    reach += "add `links`, " * (mission.links is not None)
    return f"No wider view helps: {reach}stagger the shape, or correct the `radius`."


def _needed(rules: Rules) -> int:
    size, dimension = rules.positions.shape
    return min(dimension, size - 1) if np.ptp(rules.positions, axis=0).any() else 1


def _lonely(rules: Rules) -> list[int]:
    needed = _needed(rules)
    return [robot for robot in range(len(rules.positions)) if len(rules.reachable(robot)) < needed]


def _by_reach(mission: Mission, rules: Rules) -> str:
    size, dimension = rules.positions.shape
    mend = "" if rules.most is None else " Raise sensing.range."
    needed = _needed(rules)
    if lonely := _lonely(rules):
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
