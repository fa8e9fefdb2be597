"""Show each robot of the running swarm."""

from __future__ import annotations

import argparse
import os
import select
import sys
import termios
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from formation_ros.cli import arguments
from formation_ros.cli.stop import describe
from formation_ros.cli.terminal import as_json
from formation_ros.errors import FormationError

if TYPE_CHECKING:
    from formation_ros.nodes.clients import Client
    from formation_ros.nodes.roster import Roster
    from formation_ros.nodes.runtime import Runtime

_ROBOT_KEYS = ("state", "reason", "obstacle", "pose_age", "distance_error")
_PLANNER_KEYS = ("state", "message", "certified", "shape_error", "reached")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_json(parser)
    parser.add_argument(
        "--watch", action="store_true", help="keep it live; the space bar stops the swarm"
    )
    arguments.add_timeout(parser, "how long to look for robots")


def run(options: argparse.Namespace) -> int:
    from formation_ros.nodes.clients import Client
    from formation_ros.nodes.runtime import Runtime

    if options.watch and options.json:
        raise FormationError("--json prints one object, so it does not go with --watch")
    with Runtime() as runtime:
        client = Client(runtime)
        if options.watch:
            _watch(runtime, client, options.timeout)
            return 0
        client.survey(options.timeout)
        facts = _facts(client.roster)
    print(as_json(facts) if options.json else _table(facts))
    return 0 if facts["robots"] and not facts["missing"] else 1


def _facts(roster: Roster) -> dict[str, Any]:
    robots, planner = {}, roster.planner
    for name in sorted(roster.swarm, key=lambda name: (len(name), name)):
        silent = {
            **dict.fromkeys(_ROBOT_KEYS),
            "state": "missing",
            "reason": "no controller answers",
        }
        report = roster.fresh(name)
        robots[name] = {key: getattr(report, key) for key in _ROBOT_KEYS} if report else silent
    return {
        "robots": robots,
        "missing": [name for name, robot in robots.items() if robot["state"] == "missing"],
        "planner": planner and {key: getattr(planner, key) for key in _PLANNER_KEYS},
    }


def _table(facts: dict[str, Any]) -> str:
    def measure(value: float | None, unit: str) -> str:
        return "-" if value is None else f"{value:.3f} {unit}"

    width = max(map(len, ["robot", *facts["robots"]]))
    lines = [f"{'robot':<{width}}  {'state':<9}  {'pose age':>9}  {'worst error':>11}  why"]
    for name, robot in facts["robots"].items():
        why = "; ".join(dict.fromkeys(filter(None, (robot["reason"], robot["obstacle"]))))
        age, error = measure(robot["pose_age"], "s"), measure(robot["distance_error"], "m")
        lines.append(f"{name:<{width}}  {robot['state']:<9}  {age:>9}  {error:>11}  {why}".rstrip())
    if not facts["robots"]:
        lines = ["No controller was found. Is ROS_DOMAIN_ID right?"]
    if planner := facts["planner"]:
        shape = (
            f"shape error {measure(planner['shape_error'], 'm')}" + ", reached" * planner["reached"]
        )
        return "\n".join([*lines, "", f"planner: {planner['state']}, {shape}", planner["message"]])
    return "\n".join([*lines, "", "planner: none found"])


def _watch(runtime: Runtime, client: Client, timeout: float) -> None:
    from formation_ros.nodes.protocol import Request

    note, drawn = "", 0.0
    with _keyboard() as pressed:
        while not runtime.interrupted:
            keys = pressed()
            if b" " in keys:
                print("Stopping...", flush=True)
                stopped = client.stop(
                    timeout, reason="the space bar was pressed in `formation status`"
                )
                note = "\n".join(filter(None, describe(stopped, timeout, zeros_sent=False)))
            if b"q" in keys:
                return
            if time.monotonic() - drawn >= 0.25:
                drawn = time.monotonic()
                roster = client.roster
                heard = {name for name in roster.swarm if roster.fresh(name)}
                connected = bool(heard) and heard <= roster.answered
                if not connected:
                    roster.repeat(Request("report"))
                home = "\x1b[H\x1b[J" if sys.stdout.isatty() else "\n"
                help_line = "space: stop the swarm   q: quit" if connected else "connecting..."
                help_line = help_line if sys.stdin.isatty() else "Ctrl-C: quit"
                print(f"{home}{_table(_facts(client.roster))}\n\n{help_line}\n{note}", flush=True)
            runtime.spin(seconds=0.01)


@contextmanager
def _keyboard() -> Iterator[Callable[[], bytes]]:
    """Gives a function that returns the keys pressed since its last call."""
    if not sys.stdin.isatty():
        yield lambda: b""
        return
    descriptor = sys.stdin.fileno()
    before = termios.tcgetattr(descriptor)
    tty.setcbreak(descriptor, termios.TCSANOW)
    try:
        yield lambda: os.read(descriptor, 64) if select.select([descriptor], [], [], 0)[0] else b""
    finally:
        termios.tcsetattr(descriptor, termios.TCSADRAIN, before)
