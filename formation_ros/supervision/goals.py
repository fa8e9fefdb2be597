"""`goto`: from a goal to a swarm that stands there."""

from __future__ import annotations

import math
from functools import partial

from formation_ros.control.messages import RUNNING
from formation_ros.errors import RefusalError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.routes import Goal, Route, could_reach, plan_route
from formation_ros.phrases import listed, without
from formation_ros.supervision.changes import PlanChanges
from formation_ros.supervision.keeper import RunKeeper
from formation_ros.supervision.lineup import Lineup
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.procedures import Steps, in_background
from formation_ros.supervision.view import SwarmView
from formation_ros.theory.framework import Floats

_FURTHEST = 1e7  # metres, which takes in UTM


def go_to(
    view: SwarmView,
    keeper: RunKeeper,
    changes: PlanChanges,
    x: float,
    y: float,
    heading: float | None,
) -> Steps[str]:
    """After a loss or a change of shape on the way, it finds a new route."""
    plan, goal = view.plan, Goal(x, y, heading)
    if not abs(x) + abs(y) + abs(heading or 0.0) < 2 * _FURTHEST:
        raise RefusalError("the goal is not finite, or too far away")
    keeper.require_a_run()
    while True:
        if view.mission.externals:
            raise RefusalError("the swarm follows an external leader; drive that")
        yield  # in which the goal before this one is cancelled
        if changes.is_busy or keeper.state != RUNNING or not (run := keeper.run):
            continue
        yield from keeper.come_to_rest()
        geometry, poses, lineup = plan.geometry, view.poses.steady(), plan.lineup
        if poses is None or lineup is None:
            continue
        route = yield from in_background(
            view, partial(_route, plan.planned, lineup, geometry, poses, goal)
        )
        if changes.is_busy or keeper.run is not run or plan.geometry is not geometry:
            continue
        follower = run.follow(route)
        try:
            while keeper.run is run and follower is run.follower and plan.geometry is geometry:
                if follower.stuck:
                    raise RefusalError(follower.stuck)
                if follower.arrived:
                    return _arrived(geometry, view.poses.steady(), plan.dropped)
                yield
        finally:
            if run.follower is follower:
                run.ease_off()


def _route(
    planned: PlannedMission, lineup: Lineup, geometry: SwarmGeometry, poses: Floats, goal: Goal
) -> Route:
    try:
        return plan_route(geometry, poses, goal)
    except RefusalError as refusal:
        lines = [f"the shape {lineup.shape} cannot get there: {refusal}"]
        if lineup.dropped:
            lines.append(f"What was dropped may stand in the way: {listed(lineup.dropped)}.")
        others = [name for name in planned.mission.shape_names if name != lineup.shape]
        for name in others:
            try:
                mission = Lineup.drawn(planned, name, lineup.dropped).certificate.mission
            except RefusalError:
                continue
            other = SwarmGeometry(mission, standing=geometry.standing)
            if could_reach(other, poses, goal, geometry.pose_of(poses)[3]):
                lines.append(f"The shape {name} can: run `formation shape {name}` first.")
                break
        else:
            lines += [f"Nor can {listed(others)}."] * bool(others)
        raise RefusalError("\n".join(lines)) from refusal


def _arrived(geometry: SwarmGeometry, poses: Floats | None, dropped: tuple[str, ...]) -> str:
    assert poses is not None
    x, y, _, heading = geometry.pose_of(poses)
    figures = (round(each, 2) + 0.0 for each in (x, y, math.remainder(heading, math.tau)))  # no -0
    words = "arrived{} at {:.2f}, {:.2f}, with a heading of {:.2f}".format(
        without(dropped), *figures
    )
    floor = geometry.mission.map
    return words + "; that is a blocked cell, which the robots stand round" * bool(
        floor and floor.blocks(x, y, 0.0)
    )
