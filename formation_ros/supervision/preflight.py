"""The checks before a start. Each line names the robots that it is about."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from formation_ros.control.messages import STOPPED
from formation_ros.control.tracking import NOT_ARRIVED, STALE
from formation_ros.mission.base import Base
from formation_ros.mission.doubts import doubts
from formation_ros.mission.names import own_name
from formation_ros.phrases import by_cause, listed
from formation_ros.supervision.late_poses import LatePoses
from formation_ros.supervision.setup_faults import (
    misplaced,
    other_publishers,
    setup_faults,
    type_clash,
)
from formation_ros.supervision.sight_faults import lacking_headings, sight_faults
from formation_ros.supervision.view import SwarmView


def obstacles(view: SwarmView) -> list[str]:
    """Why the swarm must not start now; empty if it may."""
    mission, plan = view.mission, view.plan
    pose_faults = view.poses.faults(view.moment.mission)
    causes = {}
    for robot in mission.robots:
        name, base = robot.name, robot.base
        fault = pose_faults.get(name)
        of_controller = None if base.external else controller_fault(view, name, bool(fault))
        if mission.is_relative:  # the planner knows only what the controllers tell it
            parts = [of_controller or (fault and f"its pose {fault}")]
        else:
            parts = [fault and f"its pose on {base.pose_topic} {fault}", of_controller]
        if cause := type_clash(view.topic_types, base) or "; ".join(filter(None, parts)):
            causes[name] = cause
    lines = by_cause(causes)
    if rival := view.reports.rival(view.moment.wall):
        lines.insert(0, rival)
    if plan.unjudged_since is not None:
        lines.append("The live parameters are still being certified.")
    elif plan.lost:
        lines.append(f"The live parameters are not certified. {plan.lost}")
        lines.append(f"Set them back, or call {own_name(mission.namespace, 'certify')}.")
    return wrong_poses(view) + lines + LatePoses(view).obstacles()


def wrong_poses(view: SwarmView) -> list[str]:
    """A set-up that cannot be right, or else robots that stand where they must not."""
    geometry, poses = view.plan.geometry, view.poses.steady()
    is_known = not view.poses.faults(view.moment.mission)
    if sight := view.poses.sight:
        wrong = sight_faults(sight) if is_known else []
    else:
        wrong = setup_faults(geometry, view.poses.tracks)
    if wrong:
        return wrong
    return misplaced(geometry, poses) if is_known and poses is not None else []


def warnings(view: SwarmView) -> list[str]:
    deaf = [name for name in view.mission.driven if not view.watchdog.listeners.get(name)]
    unheard = by_cause(dict.fromkeys(deaf, "nothing listens to its cmd_topic"))
    late, others = LatePoses(view).warnings(), other_publishers(view.topic_types)
    others = [*others, *(lacking_headings(view.poses.sight) if view.poses.sight else ())]
    return [*doubts(view.mission), *late, *_too_noisy(view), *unheard, *others]


def _too_noisy(view: SwarmView) -> Iterator[str]:
    mission, estimate, sight = view.mission, view.poses.estimate, view.poses.sight
    if not estimate:
        return
    scatters = estimate.scatters
    if sight:
        told = map(sight.testimonies.get, mission.names)
        scatters = np.array([each.scatter if each else 0.0 for each in told])
    if (over := scatters > 2 * mission.pose_noises + 0.001).any():
        yield (
            f"{listed(mission.named(np.flatnonzero(over)))}: poses scatter by up to "
            f"{scatters[over].max():.2g} m, more than the certified `pose_noise`"
        )


def controller_fault(view: SwarmView, name: str, own_pose_named: bool) -> str | None:
    wall, plan = view.moment.wall, view.plan
    report = view.reports.fresh(wall, name)
    if report is None:
        return "no controller answers"
    if view.reports.is_doubled(wall, name):
        return "two controllers are running for it"
    if report.checksum != plan.checksum:
        return "its controller holds a different copy of the mission"
    if report.phase != STOPPED:
        return "it has not confirmed the last stop"
    if not plan.is_pushed(report):
        refusal = plan.refusals.get(name)
        return "its parameters have not been pushed" + (f" ({refusal})" if refusal else "")
    if own_pose_named and report.pose_fault and report.pose_fault[0] == name:
        return report.obstacle
    if view.mission.is_relative and report.pose_fault and not report.obstacle:
        return _unseen(view.mission.robot(name).base, *report.pose_fault)
    if not report.any_obstacle and not report.pose_intervals:
        return "too few poses have arrived to measure their rate"
    return report.any_obstacle


def _unseen(base: Base, neighbor: str, fault: str) -> str:
    hint = f" (is {neighbor} in its view?)" * fault.startswith((NOT_ARRIVED, STALE))
    hint += f" (mounts are read from {base.pose_topic}_static)" * ("no static link" in fault)
    return f"its sighting of {neighbor} on {base.looking_at(neighbor).pose_topic} {fault}{hint}"
