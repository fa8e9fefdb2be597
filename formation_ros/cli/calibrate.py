"""Nudge each robot in turn, and write its noise, lag and heading into the mission."""

from __future__ import annotations

import argparse
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from formation_ros.cli import arguments
from formation_ros.cli.terminal import printable, showing_progress
from formation_ros.errors import FormationError, RefusalError
from formation_ros.files import write_atomically
from formation_ros.phrases import NEEDS_A_FRAME, listed

if TYPE_CHECKING:
    from formation_ros.commissioning.findings import Findings
    from formation_ros.mission.model import Mission


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="(default: MISSION itself)")
    parser.add_argument("--yes", action="store_true", help="move the robots without asking")


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.doubts import doubts
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes.clients import worlds
    from formation_ros.nodes.clients.calibrating import calibrate

    mission, path = load_mission(options.mission), Path(options.mission).expanduser()
    if mission.is_relative:
        raise RefusalError(
            f"nothing was moved: `calibrate` {NEEDS_A_FRAME}. "
            "Measure `pose_noise`, `response_time` and `latency` by hand."
        )
    output = options.output or options.mission
    if not os.access(Path(output).expanduser().absolute().parent, os.W_OK):
        raise FormationError(f"{output}: its folder is missing, or cannot be written")
    if any(robot.base.takes_thrust for robot in mission.robots):
        raise RefusalError("\n".join(doubts(mission)))
    for doubt in doubts(mission):
        print(f"Warning: {doubt}")
    simulated = worlds.enter_simulation_if_any()
    if not options.yes:
        _ask(mission)
        if not simulated:
            worlds.enter_simulation_if_any()
    print("Listening to the poses. Ctrl-C, `stop` and `estop` end this at any time.", flush=True)
    calibration = calibrate(mission, str(path), lambda line: print(line, flush=True))
    findings = calibration.findings
    if not calibration.failure:
        print("", _table(findings), *(f"Note: {note}." for note in findings.notes), "", sep="\n")
    if faults := [*findings.faults, *filter(None, [calibration.failure])]:
        raise RefusalError("\n".join(["not calibrated, and nothing was written:", *faults]))
    _write(path, output, mission, findings)
    return 0


def _ask(mission: Mission) -> None:
    print(f"This moves {listed(mission.driven)}: one at a time, slowly, and by less than 20 cm.")
    try:
        answer = input("Is the floor round them clear? [y/N] ")
    except EOFError:
        answer = ""
        print()
    if answer.strip().lower() not in ("y", "yes"):
        raise RefusalError("nothing was moved; answer yes, or give --yes")


def _table(findings: Findings) -> str:
    width = max(map(len, ["robot", *findings.robots]))
    lines = [f"{'robot':<{width}}  noise (mm)  delay (s)  lag (s)  heading off (degrees)"]
    for name, each in findings.robots.items():
        delay, lag = (
            "-" if each.latency is None else f"{value:.2f}" for value in (each.latency, each.lag)
        )
        heading = "-" if each.heading is None else f"{math.degrees(each.heading) + 0.0:.1f}"
        row = f"{name:<{width}}  {1000 * each.noise:>10.1f}  {delay:>9}  {lag:>7}  {heading:>21}"
        lines.append(row + "  rolls on two wheels" * each.rolls)
    return "\n".join(lines)


def _write(path: Path, output: str, mission: Mission, findings: Findings) -> None:
    from formation_ros.mission.editor import edited, for_a_copy
    from formation_ros.mission.reader import load_mission
    from formation_ros.planning.planner import plan
    from formation_ros.report.checklist import headline

    edits = {**findings.edits(mission), **for_a_copy(mission, str(path), output)}
    try:
        write_atomically(output, edited(path.read_bytes(), edits))
    except (FormationError, OSError) as error:
        values = (f"  {'.'.join(keys)}: {value}" for keys, value in edits.items())
        raise FormationError("\n".join([f"{error}. Write these by hand:", *values])) from error
    with showing_progress():
        verdict = plan(load_mission(output))
    warnings = (f"Warning: {warning}" for warning in verdict.warnings)
    planned = "" if mission.weights_written else ", as `plan` and `run` will complete it"
    written = f"{printable(output)} was written. With these figures{planned}:"
    print(written, *warnings, *verdict.reasons, headline(verdict), sep="\n")
