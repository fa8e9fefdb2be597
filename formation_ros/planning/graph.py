"""Who senses whom, for a mission that leaves it open."""

from __future__ import annotations

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning.cycles import CYCLIC_LIMIT, with_cycles
from formation_ros.planning.faults import flat_reason, hopeless_reason, is_nearly_flat
from formation_ros.planning.graph_rules import grown_graphs, rules_in_turn
from formation_ros.planning.growth import Graph, Rules
from formation_ros.planning.no_graph import why_no_graph
from formation_ros.planning.sightlines import must_lead
from formation_ros.planning.weights import Design, design_weights

_GOOD_QUALITY = 0.02
_CHEAP_CYCLES = 60  # coordinates; with more, weights for one graph with cycles take seconds


def design_graph(mission: Mission, gains: str = "auto", solver: str = "auto") -> Design:
    """The paper's law on an acyclic graph; where that falls short, sides, less margin of sight,
    and then cycles.

    Raises `RefusalError` if there is no graph.
    """
    if reason := hopeless_reason(mission) or (mission.dimension == 3 and flat_reason(mission)):
        raise RefusalError(reason)
    ladder, quality = rules_in_turn(mission), 0.0
    designs: dict[bytes, Design] = {}

    def best_with(graphs: list[Graph]) -> Design:
        for edges, sides, _ in graphs:
            if (key := edges.tobytes() + b"|" + sides.tobytes()) not in designs:
                designs[key] = design_weights(mission.with_graph(edges, None, sides), gains, solver)
        return max(designs.values(), key=lambda design: design.merit)

    for rules in ladder:
        for grown in grown_graphs(mission, rules):
            quality, best = max(quality, grown[0].quality), best_with(grown[:1])
            if best.certificate.noise_binds:  # another may pass on less
                best = best_with(grown[1:])
            # A slow robot trails further, out of sight; so there, sides are always tried.
            if best.certificate.is_brisk_and_accurate and not rules.outlook:
                return best
        if designs and rules.outlook:
            certificate = (best := best_with([])).certificate
            is_costly = mission.points.size > CYCLIC_LIMIT
            if certificate.is_brisk_and_accurate or (is_costly and certificate.holds_shape):
                return best
    is_held = any(design.certificate.loop_stable for design in designs.values())
    limit = _CHEAP_CYCLES if is_held or is_nearly_flat(mission) else CYCLIC_LIMIT
    cyclic: list[Graph] = []
    if quality < _GOOD_QUALITY and mission.points.size <= limit:
        for rules in ladder if mission.points.size <= _CHEAP_CYCLES else ladder[-1:]:
            cyclic = cyclic or _with_cycles(mission, rules)
    if not (designs or cyclic):
        raise RefusalError(why_no_graph(mission))
    return best_with(cyclic)


def _with_cycles(mission: Mission, rules: Rules) -> list[Graph]:
    """Written `links` are all used, unless spare ones do harm: under bias, or in a narrow view."""
    leaders, sensing = must_lead(mission), mission.sensing
    graphs = with_cycles(rules, leaders, lean=mission.links is None)
    if mission.links is not None and (sensing.bias or (sensing.is_narrow and not graphs)):
        graphs += with_cycles(rules, leaders, lean=True)
    return graphs
