"""What a plan writes beside its graphs, so that nothing is left open."""

from __future__ import annotations

from collections.abc import Sequence

from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import Certificate


def closed(mission: Mission, certificates: Sequence[Certificate]) -> Mission:
    """With the gain, law, inertia and noise that its shapes were certified for, if all were."""
    if not all(each.certified for each in certificates):
        return mission
    mission = mission.with_written("response_time").with_written("max_acceleration")
    # Written, a noise that only got a warning would refuse the plan.
    if all(each.holds_tolerance for each in certificates):
        mission = mission.with_written("pose_noise")
    if mission.control.hold_heights is None:
        mission = mission.with_hold_heights(mission.holds_heights)
    return mission.with_gain(certificates[0].gain)
