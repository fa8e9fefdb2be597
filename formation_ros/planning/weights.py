"""Weights for a given graph, by the method that the user names."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning.accuracy import design_error
from formation_ros.planning.certificate import Certificate, certify
from formation_ros.planning.rounding import rounded
from formation_ros.planning.sdp import SdpSolution, solve_sdp
from formation_ros.theory.admissibility import excess_defect
from formation_ros.theory.framework import Floats

#: `auto` leaves the SDP out above this many edges: it is dense, and there it was never positive.
AUTO_SDP_EDGES = 400


@dataclass(frozen=True)
class Design:
    """One choice of weights, with its certificate and how it was made."""

    certificate: Certificate
    method: str
    sdp: SdpSolution | None = None

    @property
    def merit(self) -> tuple[float, ...]:
        """Higher is better. Rounding keeps noise from choosing between equals."""
        certificate = self.certificate
        decay = -np.inf if certificate.decay_rate is None else rounded(certificate.decay_rate)
        error = certificate.accuracy.error if certificate.accuracy else np.inf
        return (
            certificate.loop_stable,
            not certificate.is_too_bent,
            certificate.mixes_proven,
            not (certificate.bias and certificate.bias.drift),
            certificate.stability.hurwitz,
            -rounded(max(error, design_error(certificate.mission))),
            decay,
        )


def certify_with(mission: Mission, weights: Floats) -> Certificate:
    shown = np.array([rounded(weight) for weight in weights])
    return certify(mission.with_weights(shown))


def design_weights(mission: Mission, gains: str, solver: str) -> Design:
    """Where the graph is beyond what weights can mend, the result has unit weights."""
    framework = mission.framework
    count = framework.term_count
    unit = Design(certify_with(mission, np.ones(count)), "unit")
    if gains == "unit" or not count:
        return unit
    if gains in ("sdp", "signed-sdp"):
        try:
            return _by_sdp(mission, gains, solver)
        except RefusalError:
            if unit.certificate.stability.margin == 0:
                return unit
            raise
    if excess_defect(framework) > 0:
        return unit

    designed = by_search(mission)
    if gains == "hurwitz":
        return designed
    # The SDP would leave one of a side's two edges out, and with it the robots' order in line.
    if count > AUTO_SDP_EDGES or (len(framework.sides) and designed.certificate.loop_stable):
        return max(unit, designed, key=lambda each: each.merit)
    try:
        by_sdp = _by_sdp(mission, "sdp", solver)
    except RefusalError:
        return max(unit, designed, key=lambda each: each.merit)
    positive = by_sdp.sdp is not None and by_sdp.sdp.margin > by_sdp.certificate.stability.zero
    as_good = by_sdp.certificate.loop_stable and by_sdp.merit[:-1] >= designed.merit[:-1]
    if positive and as_good and designed.merit[-1] <= 2 * by_sdp.merit[-1]:
        return by_sdp
    best = max(unit, designed, by_sdp, key=lambda each: each.merit)
    return Design(best.certificate, best.method, by_sdp.sdp)


def by_search(mission: Mission) -> Design:
    from formation_ros.planning.hurwitz import design_hurwitz, evened  # scipy.optimize loads slowly

    fastest = Design(certify_with(mission, design_hurwitz(mission)), "hurwitz")
    if not fastest.certificate.noise_binds:
        return fastest
    quietest = Design(certify_with(mission, evened(fastest.certificate.mission)), "hurwitz")
    return max(fastest, quietest, key=lambda each: each.merit)


def _by_sdp(mission: Mission, method: str, solver: str) -> Design:
    solution = solve_sdp(mission.framework, method == "signed-sdp", solver)
    return Design(certify_with(mission, solution.weights), method, solution)
