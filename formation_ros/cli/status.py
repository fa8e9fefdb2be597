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
from formation_ros.cli.stop_outcome import describe
from formation_ros.cli.terminal import as_json
from formation_ros.errors import FormationError
from formation_ros.phrases import two_planners

if TYPE_CHECKING:
    from formation_ros.nodes.clients.connection import Connection
    from formation_ros.supervision.census import Census

_ROBOT_KEYS = ("state", "reason", "obstacle", "pose_age", "distance_error")
_PLANNER_KEYS = ("state", "message", "certified", "shape_error", "reached", "shape", "dropped")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_json(parser)
    parser.add_argument(
        "--watch", action="store_true", help="keep it live; the space bar stops the swarm"
    )
    arguments.add_stray_mission(parser)
    arguments.add_namespace(parser, "the swarm with none")
    arguments.add_timeout(parser, "how long to look for robots")


def run(options: argparse.Namespace) -> int:
    if error := arguments.stray_mission(options, "status"):
        raise error
    from formation_ros.nodes.clients.connection import Connection
    from formation_ros.nodes.clients.worlds import enter_simulation_if_any
    from formation_ros.nodes.runtime import Runtime

    if options.watch and options.json:
        raise FormationError("--json prints one object, so it does not go with --watch")
    simulated = enter_simulation_if_any(quietly=True)
    with Runtime() as runtime:
        connection = Connection(runtime, options.namespace or "")
        if options.watch:
            _watch(connection, options, simulated)
            return 0
        connection.survey(options.timeout)
        facts = _facts(connection.census, simulated)
    print(as_json(facts) if options.json else _table(facts))
    return 0 if facts["robots"] and not facts["missing"] else 1


def _facts(census: Census, simulated: bool) -> dict[str, Any]:
    from formation_ros.supervision.messages import CALIBRATING

    robots, now = {}, time.monotonic()
    dropped = census.dropped(now)
    for key in sorted(census.expected, key=lambda key: (len(key[1]), key)):
        row = {**dict.fromkeys(_ROBOT_KEYS), "state": "missing", "reason": "no controller answers"}
        for report in census.fresh(now, key)[-1:]:
            row = {name: getattr(report, name) for name in _ROBOT_KEYS}
            row["obstacle"] = report.any_obstacle
        if key in dropped and row["state"] in ("missing", "stopped"):
            row.update(
                state="dropped", reason="`formation join` takes it back", distance_error=None
            )
        robots[key[1]] = row
    planners = sorted(census.planners(now), key=lambda each: each.state == CALIBRATING)
    rivals = [each for each in planners if each.state != CALIBRATING]
    notes = [
        "This is the simulation that runs on this machine; real robots are not shown." * simulated,
        two_planners(census.swarm or "") * (len(rivals) > 1),
        census.hint_at_other_swarms(),
    ]
    return {
        "robots": robots,
        "missing": [name for name, robot in robots.items() if robot["state"] == "missing"],
        "planner": {key: getattr(planners[-1], key) for key in _PLANNER_KEYS} if planners else None,
        "simulated": simulated,
        "notes": list(filter(None, notes)),
    }


def _table(facts: dict[str, Any]) -> str:
    def measure(value: float | None, unit: str) -> str:
        return "-" if value is None else f"{value:.3f} {unit}"

    width = max(map(len, ["robot", *facts["robots"]]))
    lines = [f"{'robot':<{width}}  {'state':<9}  {'pose age':>9}  {'worst error':>11}  why"]
    for name, robot in facts["robots"].items():
        reason, obstacle = robot["reason"] or "", robot["obstacle"] or ""
        why = "; ".join(filter(None, (reason, "" if obstacle in reason else obstacle)))
        age, error = measure(robot["pose_age"], "s"), measure(robot["distance_error"], "m")
        lines.append(f"{name:<{width}}  {robot['state']:<9}  {age:>9}  {error:>11}  {why}".rstrip())
    if not facts["robots"]:
        lines = ["No controller was found. Is ROS_DOMAIN_ID right?"]
    if planner := facts["planner"]:
        parts = [
            planner["state"],
            "" if planner["certified"] else "NOT CERTIFIED",
            f"shape {planner['shape']}" * (planner["shape"] != "main"),
            f"shape error {measure(planner['shape_error'], 'm')}",
            "reached" * planner["reached"],
        ]
        lines += ["", f"planner: {', '.join(filter(None, parts))}", planner["message"]]
    else:
        lines += ["", "planner: none found"]
    return "\n".join([*lines, *facts["notes"]])


def _watch(connection: Connection, options: argparse.Namespace, simulated: bool) -> None:
    runtime, census = connection.runtime, connection.census
    stop, note, drawn = _ready_to_stop(connection, options), "", 0.0
    with _keyboard() as pressed:
        while not runtime.interrupted:
            keys = pressed()
            if b" " in keys:
                print("Stopping...", flush=True)
                note = stop()
            if b"q" in keys:
                return
            if (now := time.monotonic()) - drawn >= 0.25:
                drawn = now
                heard = {key for key in census.expected if census.fresh(now, key)}
                connected = bool(heard) and heard.isdisjoint(census.unconfirmed(now))
                if not connected:
                    connection.ask()
                home = "\x1b[H\x1b[J" if sys.stdout.isatty() else "\n"
                help_line = "space: stop the swarm   q: quit" if connected else "connecting..."
                help_line = help_line if sys.stdin.isatty() else "Ctrl-C: quit"
                print(
                    f"{home}{_table(_facts(census, simulated))}\n\n{help_line}\n{note}", flush=True
                )
            runtime.spin(seconds=0.01)


def _ready_to_stop(connection: Connection, options: argparse.Namespace) -> Callable[[], str]:
    """As `formation stop` with the same --namespace would. It loads now, so the key never waits."""
    from formation_ros.nodes.clients.stopping import stop_everywhere
    from formation_ros.supervision.stopping import StopOrder

    reason = "the space bar was pressed in `formation status`"
    order = StopOrder(options.namespace, options.timeout, reason)

    def stop() -> str:
        done, failures = describe(order, *stop_everywhere(connection, order))
        return "\n".join([*done, *failures])

    return stop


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
