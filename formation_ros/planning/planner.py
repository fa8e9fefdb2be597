"""From a mission to a verdict."""

from __future__ import annotations

from formation_ros.errors import FormationError, RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import Certificate, certify
from formation_ros.planning.graph import design_graph
from formation_ros.planning.options import GAINS, SOLVERS
from formation_ros.planning.verdict import Verdict
from formation_ros.planning.weights import Design, design_weights


def check(mission: Mission) -> Verdict:
    """Certify the mission as it is written. A list of neighbours means unit weights."""
    if not mission.graph_written:
        return Verdict(mission, None, "No robot has `senses`. `formation plan` designs the graph.")
    try:
        certificate = certify(mission)
    except RefusalError as refusal:
        return Verdict(mission, None, f"Too large: {refusal}.")
    return Verdict(_closed(certificate), certificate)


def plan(mission: Mission, gains: str | None = None, solver: str = "auto") -> Verdict:
    """Design what is open, then certify. `gains` redesigns written weights too."""
    for name, value, options in (("gains", gains or "auto", GAINS), ("solver", solver, SOLVERS)):
        if value not in options:
            raise FormationError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    try:
        design = _design(mission, gains, solver)
    except RefusalError as refusal:
        return Verdict(mission, None, str(refusal), method="")
    certificate = design.certificate
    planned = _closed(certificate)
    searched = design.method != "written" and gains in (None, "auto", "hurwitz")
    return Verdict(planned, certificate, "", design.method, design.sdp, searched, mission)


def _design(mission: Mission, gains: str | None, solver: str) -> Design:
    if mission.weights_written and not gains:
        return Design(certify(mission), "written")
    if mission.graph_written:
        return design_weights(mission, gains or "auto", solver)
    return design_graph(mission, gains or "auto", solver)


def _closed(certificate: Certificate) -> Mission:
    """A certified mission with the gain, law, inertia and noise that it was certified for."""
    mission = certificate.mission
    if not certificate.certified:
        return mission
    mission = mission.with_written("response_time").with_written("max_acceleration")
    # Written, a noise that only got a warning would refuse the plan.
    mission = mission.with_written("pose_noise") if certificate.holds_tolerance else mission
    if mission.control.hold_heights is None:
        mission = mission.with_hold_heights(mission.holds_heights)
    return mission.with_gain(certificate.gain)
