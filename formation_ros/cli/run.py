"""Run the planner and the controllers in one process."""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import TYPE_CHECKING

from formation_ros.cli import arguments
from formation_ros.cli.terminal import printable, showing_progress
from formation_ros.errors import FormationError, RefusalError

if TYPE_CHECKING:
    from formation_ros.nodes.planner import PlannerNode
    from formation_ros.nodes.runtime import Runtime
    from formation_ros.supervision.messages import Answer

_SHOWN_FOR = 3.0  # seconds in shape, after which the error is no longer printed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    parser.add_argument(
        "--sim", action="store_true", help="add the simulator, and stay on this machine"
    )
    parser.add_argument("--start", action="store_true", help="start once all is ready")
    parser.add_argument(
        "--robot",
        action="append",
        default=[],
        metavar="NAME",
        help="run only this controller, with no planner",
    )
    arguments.add_duration(parser, "end after this long; with --start, status 0 then means reached")
    arguments.add_gains(parser)
    arguments.add_start(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.nodes.transport import beacon, loopback

    if options.sim:
        beacon.announce_simulation()  # first of all: a start may be typed at once
        loopback.confine()
    return _run(options)


def _run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes import assembly
    from formation_ros.nodes.launch.layout import controlled
    from formation_ros.nodes.runtime import Runtime

    if options.robot and (options.start or options.gains):
        raise FormationError("--robot runs no planner, so it takes neither --start nor --gains")
    mission, path = load_mission(options.mission), Path(options.mission).expanduser().absolute()
    robots, planned = controlled(mission, options.robot), None
    if not options.robot:
        from formation_ros.planning.planner import plan
        from formation_ros.report.checklist import checklist
        from formation_ros.supervision.planned import PlannedMission

        with showing_progress():
            verdict = plan(mission, options.gains)
            text = checklist(verdict, printable(path.name))
        print(text, flush=True)
        if not verdict.certified:
            return 1
        planned = PlannedMission.of(mission, verdict)
    if options.sim:
        print("\nMaking sure that no real robot is in reach...", flush=True)
    with Runtime() as runtime:
        if options.sim:
            assembly.add_simulator(
                runtime, str(path), mission, options.source, options.seed, alone=True
            )
        assembly.add_controllers(runtime, str(path), mission, robots, {})
        if planned is None:
            runtime.spin(seconds=options.duration)
            return 0
        planner = assembly.add_planner(runtime, str(path), planned, {"gains": options.gains or ""})
        return _attend(runtime, planner, options)


def _attend(runtime: Runtime, planner: PlannerNode, options: argparse.Namespace) -> int:
    deadline = time.monotonic() + options.duration
    if not options.start:
        print("Waiting for `formation start`. Ctrl-C stops the robots and ends.", flush=True)
        runtime.spin(seconds=options.duration)
        return 0
    answers: list[Answer] = []
    planner.planner_services.call("start", answers.append, patience=options.duration)
    if not runtime.spin(lambda: answers, options.duration + 1):
        raise RefusalError("ended before the start")
    if not answers[0].success:
        raise RefusalError(f"not started:\n{answers[0].message}")
    began = last_off = time.monotonic()
    while True:
        status, now = planner.supervisor.status(), time.monotonic()
        error = "unknown" if status.shape_error is None else f"{status.shape_error:.3f} m"
        settled = status.reached and status.state == "running"
        last_off = last_off if settled else now
        if now - last_off <= _SHOWN_FOR and status.state != "stopped":
            print(f"{now - began:5.0f} s  {status.state:<10} error {error}", flush=True)
        if now >= deadline or runtime.interrupted:
            break
        runtime.spin(seconds=min(1.0, deadline - now))
    print(f"\n{'REACHED' if status.reached else 'NOT REACHED'}: the shape's error is {error}")
    return 0 if status.reached or runtime.interrupted else 1
