"""Plans for the robots that are left."""

from __future__ import annotations

from collections.abc import Collection

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.faults import faults
from formation_ros.planning.graph import design_graph


def plan_without(mission: Mission, lost: Collection[str]) -> Certificate:
    """For one shape, with the rest in their own places. Raises `RefusalError` unless certified."""
    rest = mission.without(lost)
    if len(rest.robots) < 2:
        raise RefusalError("Fewer than two robots would be left.")
    certificate = design_graph(rest, "hurwitz").certificate
    if not certificate.certified:
        raise RefusalError(" ".join(faults(certificate)))
    return certificate
