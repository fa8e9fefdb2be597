"""The outcome of `check` or `plan`. What only a reader needs is computed when it is asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from formation_ros import progress
from formation_ros.control.motion_check import longest_runaway
from formation_ros.mission.doubts import doubts
from formation_ros.mission.model import Mission
from formation_ros.planning.cautions import cautions
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.faults import DENSE_LIMIT, faults, hopeless_reason, is_nearly_flat
from formation_ros.planning.link_mend import link_mend
from formation_ros.planning.mend import Mend
from formation_ros.planning.mend_search import can_be_mended, find_mend, redesign
from formation_ros.planning.sdp import SdpSolution
from formation_ros.planning.side_mend import side_mend
from formation_ros.theory.admissibility import admissibility
from formation_ros.theory.components import is_acyclic
from formation_ros.theory.framework import is_infinitesimally_rigid, quadratic_margin
from formation_ros.theory.persistence import persistence
from formation_ros.theory.stability import stability

_KEYS = (
    *("certified", "reasons", "mend", "warnings", "robots", "edges", "dimension"),
    *("rigid", "infinitesimally_rigid", "weakly_admissible", "admissible", "strongly_admissible"),
    *("acyclic", "persistent", "persistence_witness"),
    *("hurwitz", "hurwitz_margin", "quadratic_margin"),
    *("gain", "decay_rate", "max_latency", "expected_error", "runaway_distance"),
    *("weights", "sides"),
)

_NO_MEND = "No fix was found. Allow more pairs in `links` or `sensing`, or try other `--gains`."
_TOO_LONG = (
    "No fix was found. Errors grow along a line whose robots each look only a short way ahead: let "
    "them sense its far ends, by a longer `sensing.range` or other edges. Or check `pose_noise`."
)
_TOO_NOISY = "No fix was found. Is `pose_noise` in metres? If it is, spread the shape."


@dataclass(frozen=True)
class Verdict:
    """Public: `certified`, `reasons`, `warnings`, `mission` and `as_dict`."""

    mission: Mission  #: with whatever was designed; if certified, the gain is a number
    certificate: Certificate | None  #: None if `refusal` came before there could be one
    refusal: str = ""
    method: str | None = None  #: None for `check`
    sdp: SdpSolution | None = None
    weights_searched: bool = False
    written: Mission | None = None  #: before planning
    #: Of the mission's further shapes. All else here is of the main one.
    shapes: Mapping[str, Verdict] = field(default_factory=dict)

    @property
    def certified(self) -> bool:
        return self.certificate is not None and self.certificate.certified

    @cached_property
    def mend(self) -> Mend | None:
        certificate, written = self.certificate, self.written or self.mission
        if self.certified or (certificate and not can_be_mended(certificate)):
            return None
        is_designed = self.method is not None and not written.graph_written
        if is_designed and not (certificate and certificate.stability.hurwitz):
            if hopeless_reason(written):
                return None
            if written.dimension == 3 and is_nearly_flat(written):
                return redesign(written)
            if written.links is not None and (self.weights_searched or not certificate):
                return link_mend(written)
        return find_mend(certificate, written, self.weights_searched) if certificate else None

    @cached_property
    def reasons(self) -> list[str]:
        """Empty if certified; otherwise the faults, and a mend where there is one."""
        if self.certificate is None:
            lacks_links = self.mission.links is not None and not hopeless_reason(self.mission)
            fix = self.mend or (_NO_MEND if lacks_links and self.method is not None else "")
            return [self.refusal, str(fix)] if fix else [self.refusal]
        if self.certified or not can_be_mended(self.certificate):
            return faults(self.certificate)
        no_mend = _TOO_NOISY if self.certificate.loop_stable else _NO_MEND
        if self.certificate.loop_stable and len(self.mission.framework.sides):
            no_mend = _TOO_LONG
        fix = str(self.mend or no_mend)
        if self.mend and self.mend.add and (sides := side_mend(self.written or self.mission)):
            fix += f" Or, with no new edge: {sides.steps}."
        return [*faults(self.certificate), fix]

    @cached_property
    def warnings(self) -> list[str]:
        if not self.certificate:
            return doubts(self.mission)
        written = self.written or self.certificate.mission
        return [*doubts(self.mission), *cautions(self.certificate, written)]

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return dict(self._facts)

    @cached_property
    def _facts(self) -> dict[str, Any]:
        mission = self.mission
        facts: dict[str, Any] = dict.fromkeys(_KEYS)
        facts.update(certified=self.certified, reasons=self.reasons, warnings=self.warnings)
        facts.update(robots=len(mission.robots), dimension=mission.dimension)
        facts.update(mend=self.mend and asdict(self.mend), gain=mission.control.gain)
        facts.update(runaway_distance=longest_runaway(mission))
        if mission.graph_written:
            progress.announce("testing the graph")
            facts.update(_graph_facts(mission))
        if self.certificate:
            facts.update(_target_facts(self.certificate, facts))
        if self.method is not None:
            sdp = self.sdp
            facts.update(method=self.method or None, sdp_margin=sdp and sdp.margin)
            facts.update(sdp_gap=sdp and sdp.gap, sdp_solver=sdp and sdp.solver)
        return facts


def _graph_facts(mission: Mission) -> dict[str, Any]:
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


def _target_facts(certificate: Certificate, generic: dict[str, Any]) -> dict[str, Any]:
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
