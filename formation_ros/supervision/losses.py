"""Which robots are lost, and where they stand."""

from __future__ import annotations

from collections.abc import Sequence

from formation_ros.control.tracking import RESUME_GAP
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.phrases import by_cause
from formation_ros.planning.clearance import working_radii
from formation_ros.supervision.procedures import Steps, until_none
from formation_ros.supervision.view import SwarmView

#: Seconds for which a robot's pose or controller must be gone.
LOST_AFTER = RESUME_GAP
_STANDS_WITHIN = 5.0  # seconds, beside its braking; the noisiest poses need four to show it


def declare_losses(view: SwarmView) -> Steps[list[str]]:
    """After a stop, wait until each robot has either shown itself, or been gone long enough."""
    reports, number, stopped = view.reports, view.call_the_roll(), view.moment.mission
    while True:
        now, wall, faults = (
            view.moment.mission,
            view.moment.wall,
            view.poses.faults(view.moment.mission),
        )
        unanswered = reports.unanswered(number)
        lost = {name for name in unanswered if wall - reports.heard[name] >= LOST_AFTER}
        lost |= {
            name
            for name in view.mission.names
            if view.poses.tracks[name].was_lost(now, stopped - LOST_AFTER)
        }
        # The planner may still see a pose that the robot itself has lost.
        lost |= {
            name
            for name, report in reports.active.items()
            if report.lost == (name,)
            and report.pose_fault
            and report.pose_fault[0] == name
            and (report.pose_age or 0.0) >= LOST_AFTER
        }
        if lost >= {*unanswered, *faults}:
            return [name for name in view.mission.names if name in lost]
        yield


def find_standing(view: SwarmView, names: Sequence[str]) -> Steps[list[StandingRobot]]:
    """Raises `RefusalError` unless all are soon known to stand."""
    mission = view.whole_mission
    radii = dict(zip(mission.names, working_radii(mission).tolist(), strict=True))
    earlier = {robot.name: robot for robot in view.plan.geometry.standing}
    found: dict[str, StandingRobot | str] = {}

    def unknown() -> list[str]:
        for name in names:
            found[name] = view.whereabouts.find(view.moment, name, radii[name], earlier.get(name))
        causes = found.items()
        return by_cause(
            {x: f"not known to stand, for {why}" for x, why in causes if isinstance(why, str)}
        )

    view.whereabouts.follow(names)
    braking = max((mission.robot(name).base.braking_time for name in names), default=0.0)
    yield from until_none(view, unknown, _STANDS_WITHIN + braking)
    return [each for each in found.values() if isinstance(each, StandingRobot)]
