"""From a mission to a verdict."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from formation_ros.errors import FormationError, RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import certify
from formation_ros.planning.closing import closed
from formation_ros.planning.graph import design_graph
from formation_ros.planning.losses import single_losses
from formation_ros.planning.options import GAINS, SOLVERS
from formation_ros.planning.several_shapes import judge_every_shape
from formation_ros.planning.verdict import Verdict
from formation_ros.planning.weights import Design, design_weights


def check(mission: Mission) -> Verdict:
    """Certify every shape as it is written. A list of neighbours means unit weights."""
    return judge_every_shape(mission, _check_one, _plan_one)


def plan(mission: Mission, gains: str | None = None, solver: str = "auto") -> Verdict:
    """Design what is open in every shape, then certify. `gains` redesigns written weights too."""
    for name, value, options in (("gains", gains or "auto", GAINS), ("solver", solver, SOLVERS)):
        if value not in options:
            raise FormationError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return judge_every_shape(mission, partial(_plan_one, gains=gains, solver=solver), _plan_one)


def with_losses(verdict: Verdict, written: Mission, asked: bool) -> Verdict:
    """Slow, if they are `asked` for or the mission relies on them: a plan per robot and shape."""
    is_wanted = asked or written.control.on_loss == "continue"
    return replace(verdict, losses=single_losses(written)) if is_wanted else verdict


def _check_one(mission: Mission) -> Verdict:
    if not mission.graph_written:
        return Verdict(mission, None, "No robot has `senses`. `formation plan` designs the graph.")
    try:
        certificate = certify(mission)
    except RefusalError as refusal:
        return Verdict(mission, None, f"Too large: {refusal}.")
    return Verdict(closed(mission, [certificate]), certificate)


def _plan_one(mission: Mission, gains: str | None = None, solver: str = "auto") -> Verdict:
    try:
        design = _design(mission, gains, solver)
    except RefusalError as refusal:
        return Verdict(mission, None, str(refusal), method="")
    certificate = design.certificate
    planned = closed(certificate.mission, [certificate])
    searched = design.method != "written" and gains in (None, "auto", "hurwitz")
    return Verdict(planned, certificate, "", design.method, design.sdp, searched, mission)


def _design(mission: Mission, gains: str | None, solver: str) -> Design:
    if mission.weights_written and not gains:
        return Design(certify(mission), "written")
    if mission.graph_written:
        return design_weights(mission, gains or "auto", solver)
    return design_graph(mission, gains or "auto", solver)
