"""What `--json` says of a graph, and of one shape with its weights."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.faults import DENSE_LIMIT
from formation_ros.theory.admissibility import admissibility
from formation_ros.theory.components import is_acyclic
from formation_ros.theory.framework import is_infinitesimally_rigid, quadratic_margin
from formation_ros.theory.persistence import persistence
from formation_ros.theory.stability import stability


def graph_facts(mission: Mission) -> dict[str, Any]:
    framework = mission.framework
    persists = persistence(framework)
    return {
        **asdict(admissibility(framework)),
        "edges": len(framework.edges),
        "acyclic": is_acyclic(framework),
        "persistent": persists.persistent,
        "persistence_witness": persists.witness
        and [mission.named(edge) for edge in persists.witness],
        "weights": {robot.name: dict(robot.senses) for robot in mission.robots},
        "sides": {
            robot.name: [list(side) for side in robot.sides]
            for robot in mission.robots
            if robot.sides
        },
    }


def target_facts(certificate: Certificate, generic: dict[str, Any]) -> dict[str, Any]:
    framework, result = certificate.mission.framework, certificate.stability
    weights = certificate.mission.weights
    dense = framework.positions.size <= DENSE_LIMIT
    rigid_here: bool | None = None
    if result.hurwitz or (generic["rigid"] is False and framework.is_plain):
        rigid_here = result.hurwitz
    elif dense:
        rigid_here = is_infinitesimally_rigid(framework)
    facts = {
        "infinitesimally_rigid": rigid_here,
        "hurwitz": result.hurwitz,
        "hurwitz_margin": result.margin
        if rigid_here or (result.margin < 0 and rigid_here is None)
        else None,
        "quadratic_margin": quadratic_margin(framework, weights) if rigid_here and dense else None,
        "gain": certificate.gain,
        "decay_rate": certificate.decay_rate,
        "max_latency": certificate.max_latency,
        "expected_error": certificate.accuracy and certificate.accuracy.error,
        "drift": certificate.bias and certificate.bias.drift,
        "bias_error": certificate.bias and certificate.bias.error,
    }
    if not framework.is_plain:
        return facts  # the graph's verdicts are those of distances alone
    if result.hurwitz:
        facts["rigid"] = True
    if generic["strongly_admissible"] is None and generic["admissible"] is not False:
        unit = result if (weights == 1).all() else stability(framework)
        if unit.hurwitz:
            facts.update(weakly_admissible=True, admissible=True, strongly_admissible=True)
    return facts
