"""From a mission to a verdict."""

from __future__ import annotations

from formation_ros.errors import FormationError, RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import certify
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
    if certificate.certified:
        mission = mission.with_gain(certificate.gain)
    return Verdict(mission, certificate)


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
    planned = certificate.mission
    if certificate.certified:
        planned = planned.with_gain(certificate.gain)
    searched = design.method != "written" and gains in (None, "auto", "hurwitz")
    return Verdict(planned, certificate, "", design.method, design.sdp, searched, mission)


def _design(mission: Mission, gains: str | None, solver: str) -> Design:
    if mission.weights_written and not gains:
        return Design(certify(mission), "written")
    if mission.graph_written:
        return design_weights(mission, gains or "auto", solver)

    from formation_ros.planning.graph import candidate_graphs  # networkx is slow to load

    graphs = (mission.with_graph(edges) for edges in candidate_graphs(mission))
    designs = (design_weights(graph, gains or "auto", solver) for graph in graphs)
    return max(designs, key=lambda design: design.merit)
