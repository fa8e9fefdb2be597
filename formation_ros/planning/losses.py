"""Plans for the robots that are left."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.phrases import NEEDS_A_FRAME, by_cause, listed
from formation_ros.planning import activity
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.faults import faults
from formation_ros.planning.graph import design_graph

#: Single losses are worked out up to this many robots, and this many robots times shapes.
MOST_ROBOTS, MOST_PLANS = 60, 240


def plan_without(mission: Mission, lost: Collection[str]) -> Certificate:
    """For one shape, with the rest in their own places. Raises `RefusalError` unless certified."""
    if any(name in lost for name in mission.named(mission.externals)):
        raise RefusalError("An external leader has no controller, so nothing can keep it still.")
    rest = mission.without(lost)
    if len(rest.robots) < 2:
        raise RefusalError("Fewer than two robots would be left.")
    certificate = design_graph(rest, "hurwitz").certificate
    if not certificate.certified:
        raise RefusalError(" ".join(faults(certificate)))
    return certificate


@dataclass(frozen=True)
class Losses:
    """Which single losses each shape of a mission survives."""

    #: By shape and robot, why the rest cannot go on without it; None if they can.
    reasons: Mapping[str, Mapping[str, str | None]]
    relied_on: bool  #: the mission has `on_loss: continue`
    skipped: str = ""  #: why there are no `reasons`

    def fatal(self, shape: str) -> list[str]:
        return by_cause({robot: why for robot, why in self.reasons[shape].items() if why})

    @property
    def warnings(self) -> list[str]:
        if self.skipped:
            return [f"Which losses the mission survives was not worked out: {self.skipped}."]
        if not self.relied_on:
            return []
        return [
            f"Shape {shape}: despite `on_loss: continue`, the swarm stops if it loses "
            f"{'any of ' * (len(robots) > 1)}{listed(robots)}."
            for shape, reasons in self.reasons.items()
            if (robots := [robot for robot, why in reasons.items() if why])
        ]

    def as_dict(self) -> dict[str, Any] | None:
        return {
            shape: {robot: {"survived": not why, "reason": why} for robot, why in reasons.items()}
            for shape, reasons in self.reasons.items()
        } or None


def single_losses(mission: Mission) -> Losses:
    relied_on, count = mission.control.on_loss == "continue", len(mission.robots)
    if mission.is_relative:
        return Losses({}, relied_on, f"every loss stops the swarm, since `drop` {NEEDS_A_FRAME}")
    if count > MOST_ROBOTS or count * len(mission.shape_names) > MOST_PLANS:
        limit = f"the limits are {MOST_ROBOTS} robots, and {MOST_PLANS} robots times shapes"
        return Losses({}, relied_on, limit)
    reasons: dict[str, dict[str, str | None]] = {}
    for shape in mission.shape_names:
        shaped, reasons[shape] = mission.shaped(shape), dict.fromkeys(mission.names)
        for number, robot in enumerate(mission.names, 1):
            with activity.about(f"shape {shape} without {robot}, {number} of {count}"):
                try:
                    plan_without(shaped, [robot])
                except RefusalError as refusal:
                    reasons[shape][robot] = str(refusal)
    return Losses(reasons, relied_on)
