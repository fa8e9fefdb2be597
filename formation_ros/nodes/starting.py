"""A start, for all robots or for none: check, rehearse, arm every robot, and only then go."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass

import numpy as np
from rclpy.node import Node

from formation_ros.control.pilot import ARMED, GATHERING, HOLDING, RUNNING, STOPPED
from formation_ros.errors import RefusalError
from formation_ros.guidance.placement import Placement
from formation_ros.nodes import preflight
from formation_ros.nodes.crew import Crew
from formation_ros.nodes.discovery import DISCOVERY_TIME
from formation_ros.nodes.jobs import Steps, in_thread, until_none
from formation_ros.nodes.protocol import Request
from formation_ros.nodes.roster import stop_request
from formation_ros.phrases import by_cause
from formation_ros.sim.rehearsal import choose_start
from formation_ros.theory.framework import Floats

RESTARTING = "all robots are being started again"
_ANSWER_TIME = 3.0  # seconds
_PUSH_TIME = 20.0


@dataclass(frozen=True)
class Launch:
    run: int
    goals: Floats | None
    expected_peak: float
    message: str


def roll_call(crew: Crew) -> Steps[None]:
    """Wait for new reports, or for the old ones to expire: a controller may have just died."""
    began = time.monotonic()
    while any(
        crew.roster.fresh(name) and not crew.roster.fresh(name, time.monotonic() - began)
        for name in crew.mission.driven
    ):
        crew.roster.repeat(Request("report"))
        yield


def prepare(node: Node, crew: Crew, patience: float) -> Steps[Launch]:
    """Ends with every robot armed and still standing. Raises `RefusalError`."""

    def obstacles() -> list[str]:
        lines = preflight.obstacles(node, crew)
        if lines and time.monotonic() - began > DISCOVERY_TIME + 1:
            node.get_logger().warning(
                "waiting to start:\n" + "\n".join(lines), throttle_duration_sec=10
            )
        return lines

    def ready(seconds: float) -> Steps[None]:
        return until_none(obstacles, seconds, every=0.2)

    began = time.monotonic()
    yield from ready(patience)
    if crew.active():
        # A rehearsal holds only for robots that begin at rest.
        request = stop_request(RESTARTING)
        yield from _until_all(crew, request, (STOPPED,), 0)
        at_rest = time.monotonic() + crew.mission.control.latency + 0.3
        while time.monotonic() < at_rest:
            yield
        yield from ready(DISCOVERY_TIME)
    tokens = {name: crew.roster.reports[name].token for name in crew.mission.driven}
    certificate, poses = crew.certificate, crew.poses()
    assert certificate is not None and poses is not None  # or there would be an obstacle
    choice = yield from in_thread(lambda: choose_start(certificate, poses))
    if crew.certificate is not certificate:
        raise RefusalError("a parameter was changed during the start")

    run = 1 + int.from_bytes(os.urandom(4), "big")
    if isinstance(choice, Placement):
        if (choice.places != np.arange(len(poses))).any():
            crew.swap_places(choice.places)
        goals, peak, how = (
            choice.goals,
            0.0,
            "gathering first, since the law alone would not get there safely",
        )
    else:
        goals, peak = None, float(choice.errors.max())
        how = "the law takes over from where they stand"
        if not choice.reached:
            how += ", although in rehearsal it did not reach the shape (`gather: never`)"
    yield from ready(_PUSH_TIME)
    warnings = [f"warning: {line}" for line in preflight.warnings(node, crew)]
    yield from _until_all(crew, Request("arm", run=run, tokens=tokens), (ARMED,), run)
    return Launch(run, goals, peak, "\n".join([f"started {len(tokens)} robots: {how}", *warnings]))


def release(crew: Crew, launch: Launch) -> Steps[None]:
    request = Request("go", run=launch.run, gather=launch.goals is not None)
    return _until_all(crew, request, (GATHERING, RUNNING, HOLDING), launch.run)


def _until_all(crew: Crew, request: Request, states: tuple[str, ...], run: int) -> Steps[None]:
    def missing() -> list[str]:
        causes = {}
        for name in crew.mission.driven:
            report = crew.report(name)
            if not report or report.state not in states or report.run != run:
                causes[name] = (
                    report and (report.obstacle or report.reason)
                ) or "did not confirm the start"
        if causes:
            crew.roster.repeat(request)
        return by_cause(causes)

    return until_none(missing, _ANSWER_TIME)
