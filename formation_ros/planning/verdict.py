"""The outcome of `check` or `plan`. What only a reader needs is computed when it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from formation_ros.control.motion_check import longest_runaway
from formation_ros.mission.doubts import doubts, map_doubts
from formation_ros.mission.model import MAIN_SHAPE, Mission
from formation_ros.planning import activity
from formation_ros.planning.cautions import cautions
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.facts import graph_facts, target_facts
from formation_ros.planning.faults import faults, hopeless_reason, is_nearly_flat
from formation_ros.planning.link_mend import link_mend
from formation_ros.planning.losses import Losses
from formation_ros.planning.mend import Mend
from formation_ros.planning.mend_search import can_be_mended, find_mend, redesign
from formation_ros.planning.sdp import SdpSolution
from formation_ros.planning.side_mend import side_mend

_KEYS = (
    *("certified", "reasons", "mend", "warnings", "robots", "edges", "dimension"),
    *("rigid", "infinitesimally_rigid", "weakly_admissible", "admissible", "strongly_admissible"),
    *("acyclic", "persistent", "persistence_witness"),
    *("hurwitz", "hurwitz_margin", "quadratic_margin"),
    *("gain", "decay_rate", "max_latency", "expected_error", "drift", "bias_error"),
    "runaway_distance",
    *("weights", "sides"),
)

_NO_MEND = "No fix was found. Allow more pairs in `links` or `sensing`, or try other `--gains`."
_TOO_LONG = (
    "No fix was found. Errors grow along a line whose robots each look only a short way ahead: let "
    "them sense its far ends, by a longer `sensing.range` or other edges. Or check `pose_noise`."
)
_UNSEEN = "No fix was found. Widen `sensing`, or stagger the shape so that robots see each other."
_TOO_BENT = "No fix was found. Is `sensing.bias` in metres? If it is, spread the shape."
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
    #: Of the mission's further shapes. The certificate and the design are of the main one.
    shapes: Mapping[str, Verdict] = field(default_factory=dict)
    losses: Losses | None = None  #: None unless they were asked for
    #: Makes advice for this shape alone into advice for the file that it is part of.
    adapted: Callable[[Mend], Mend] = field(default=lambda mend: mend, compare=False)
    is_main: bool = True

    @property
    def by_shape(self) -> Mapping[str, Verdict]:
        """Of each shape alone, the main one first."""
        return {MAIN_SHAPE: self}

    @property
    def certified(self) -> bool:
        return self.certificate is not None and self.certificate.certified

    @cached_property
    def mend(self) -> Mend | None:
        found = self._find_mend()
        return found and self.adapted(found)

    def _find_mend(self) -> Mend | None:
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
        if self.certificate.is_too_bent:
            no_mend = _TOO_BENT
        if self.certificate.sight_faults:
            no_mend = _UNSEEN
        fix = str(self.mend or no_mend)
        if self.mend and self.mend.add and (sides := side_mend(self.written or self.mission)):
            fix += f" Or, with no new edge: {self.adapted(sides).steps}."
        return [*faults(self.certificate), fix]

    @cached_property
    def warnings(self) -> list[str]:
        return [*self._shape_warnings(), *(self.losses.warnings if self.losses else ())]

    def _shape_warnings(self) -> list[str]:
        found = [*doubts(self.mission), *map_doubts(self.mission, self.is_main)]
        if self.certificate:
            written = self.written or self.certificate.mission
            found += cautions(self.certificate, written, self.adapted)
        return found

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {**self._facts, "losses": self.losses and self.losses.as_dict()}

    @cached_property
    def _facts(self) -> dict[str, Any]:
        mission = self.mission
        facts: dict[str, Any] = dict.fromkeys(_KEYS)
        facts.update(certified=self.certified, reasons=self.reasons, warnings=self.warnings)
        facts.update(robots=len(mission.robots), dimension=mission.dimension)
        facts.update(mend=self.mend and asdict(self.mend), gain=mission.control.gain)
        runaway = None if mission.is_relative else longest_runaway(mission)
        facts.update(runaway_distance=runaway, shapes={})
        if mission.graph_written:
            activity.announce("testing the graph")
            facts.update(graph_facts(mission))
        if self.certificate:
            facts.update(target_facts(self.certificate, facts))
        if self.method is not None:
            sdp = self.sdp
            facts.update(method=self.method or None, sdp_margin=sdp and sdp.margin)
            facts.update(sdp_gap=sdp and sdp.gap, sdp_solver=sdp and sdp.solver)
        return facts
