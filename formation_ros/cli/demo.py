"""Run the paper's SDP example on real nodes and simulated robots."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from formation_ros.errors import RefusalError

if TYPE_CHECKING:
    from formation_ros.nodes.planner import PlannerNode
    from formation_ros.nodes.runtime import Runtime
    from formation_ros.supervision.messages import Answer, PlannerReport
    from formation_ros.supervision.planned import PlannedMission

MISSION = str(Path(__file__).with_name("demo_wheel.yaml"))
_NO_NODE_LOGS = ["--ros-args", "--log-level", "fatal"]
_SEED, _PUSHED = 5, "r1"
_PUSH, _PUSH_STEPS = 0.2, 4  # metres
_PATIENCE, _TOLD_EVERY = 120.0, 2.0  # seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(_: argparse.Namespace) -> int:
    from formation_ros.nodes.transport import beacon, loopback

    beacon.announce_simulation()
    loopback.confine()
    from formation_ros.nodes import assembly
    from formation_ros.nodes.runtime import Runtime

    planned = _design()
    mission = planned.mission
    _say("\n3. A planner and five controllers come up as ROS nodes, with simulated robots.")
    with Runtime(_NO_NODE_LOGS) as runtime:
        simulator = assembly.add_simulator(runtime, MISSION, mission, "scattered", _SEED, True)
        assembly.add_controllers(runtime, MISSION, mission, (), {})
        planner = assembly.add_planner(runtime, MISSION, planned, {"gains": "sdp"})
        _start(runtime, planner)
        _say("   The robots are scattered, so the planner gathers them first.")
        _follow(runtime, planner, lambda status: status.state == "running")
        runtime.spin(seconds=1.5)
        _say(f"\n4. They are in shape, and only the law steers. A hand pushes {_PUSHED} by 20 cm.")
        for _step in range(_PUSH_STEPS):
            simulator.push(_PUSHED, 0.0, _PUSH / _PUSH_STEPS)
            runtime.spin(seconds=0.04)
        runtime.spin(seconds=0.3)
        error = _follow(runtime, planner, lambda status: status.reached)
    _say(f"\nREACHED: the law brought the shape back, to within {error:.3f} m")
    return 0


def _design() -> PlannedMission:
    from formation_ros.mission.reader import load_mission
    from formation_ros.planning.planner import check, plan
    from formation_ros.report.checklist import headline
    from formation_ros.supervision.planned import PlannedMission

    mission = load_mission(MISSION)
    _say("1. Five robots in a wheel each watch one or two others, all with the same weight.")
    written = check(mission)
    _say(f"   {headline(written)}. {written.reasons[0]}")
    _say("\n2. The planner designs the weights, by the paper's semidefinite program.")
    verdict = plan(mission, "sdp")
    for robot in verdict.mission.robots:
        weights = ", ".join(f"{head} {weight:.3f}" for head, weight in robot.senses.items())
        _say(f"   {robot.name} senses {weights}")
    _say(f"   {headline(verdict)}. Errors decay at {verdict.as_dict()['decay_rate']:.2f} 1/s.")
    return PlannedMission.of(mission, verdict)


def _start(runtime: Runtime, planner: PlannerNode) -> None:
    answers: list[Answer] = []
    planner.planner_services.call("start", answers.append, patience=_PATIENCE)
    if not runtime.spin(lambda: answers) or not answers[0].success:
        raise RefusalError(f"not started: {answers[0].message if answers else 'interrupted'}")


def _follow(runtime: Runtime, planner: PlannerNode, done: Callable[[PlannerReport], bool]) -> float:
    """Show the error until it is `done`, and give the last."""
    began = time.monotonic()
    while True:
        status, seconds = planner.supervisor.status(), time.monotonic() - began
        if runtime.interrupted or status.state == "stopped" or seconds > _PATIENCE:
            raise RefusalError(f"NOT REACHED: {status.message}")
        if status.shape_error is not None:
            _say(f"   {seconds:5.1f} s  error {status.shape_error:.3f} m")
            if done(status):
                return status.shape_error
        runtime.spin(seconds=_TOLD_EVERY)


def _say(line: str) -> None:
    print(line, flush=True)
