"""What planning hands to a supervisor."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from formation_ros.mission.model import Mission
from formation_ros.mission.writer import checksum
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.verdict import Verdict


@dataclass(frozen=True)
class PlannedMission:
    """A mission as the controllers read it, with its verdict worked out to the last word."""

    mission: Mission
    checksum: str
    certificate: Certificate | None  #: None unless certified
    message: str = ""
    warnings: tuple[str, ...] = ()
    shapes: Mapping[str, Certificate] = field(default_factory=dict)  #: of the further ones

    @classmethod
    def of(cls, mission: Mission, verdict: Verdict) -> PlannedMission:
        """Slow: it may search for a mend."""
        certificate, lines = None, ["the mission is not certified:", *verdict.reasons]
        if verdict.certified:
            certificate, gain = verdict.certificate, verdict.mission.control.gain
            lines = [f"certified, with {verdict.method} weights and gain {gain:g}"]
        shapes = {
            name: each.certificate
            for name, each in verdict.shapes.items()
            if certificate and each.certificate
        }
        message, warnings = "\n".join(lines), tuple(verdict.warnings)
        return cls(mission, checksum(mission), certificate, message, warnings, shapes)
