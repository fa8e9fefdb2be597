"""Plan, then rehearse the nonlinear loop faster than real time."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from formation_ros.cli import arguments
from formation_ros.cli.terminal import as_json, showing_progress
from formation_ros.errors import FormationError, RefusalError
from formation_ros.files import write_atomically

if TYPE_CHECKING:
    from formation_ros.mission.model import Mission
    from formation_ros.planning.verdict import Verdict
    from formation_ros.sim.rehearsal import Rehearsal
    from formation_ros.theory.framework import Floats

_PICTURES = ("png", "svg", "pdf", "gif")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    arguments.add_gains(parser)
    arguments.add_start(parser)
    add_steps(parser)
    parser.add_argument(
        "--duration", type=arguments.seconds, metavar="S", help="(default: until it settles)"
    )
    parser.add_argument("--csv", metavar="FILE", help="save the trajectories")
    parser.add_argument(
        "--picture", metavar="FILE", help="draw them as .png, .svg or .pdf, or animate them as .gif"
    )
    parser.add_argument(
        "--compare",
        action="store_true",
        help="in the picture, add the same start with unit weights",
    )
    arguments.add_json(parser)


def add_steps(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--then",
        action="append",
        default=[],
        metavar="STEP",
        help='after the start: "shape NAME", "goto X Y [YAW]", "lose ROBOT", "drop ROBOT" or '
        '"join ROBOT". Give it once for each step',
    )


def plan_and_rehearse(
    mission: Mission,
    options: argparse.Namespace,
    gains: str | None,
    duration: float | None = None,
    poses: Floats | None = None,
) -> tuple[Verdict, Rehearsal | None]:
    from formation_ros.planning.planner import plan
    from formation_ros.sim.rehearsal import refused, simulate
    from formation_ros.sim.starts import start_poses
    from formation_ros.sim.steps import read_step, simulate_steps

    try:
        steps = [read_step(text, mission) for text in options.then]
    except FormationError as error:
        raise FormationError(f"--then: {error}") from error
    try:
        poses = start_poses(mission, options.source, options.seed) if poses is None else poses
    except RefusalError as refusal:  # the certificate is still worth reporting
        return plan(mission, gains), refused(mission, mission.drawn_poses, refusal)
    verdict = plan(mission, gains)
    if not verdict.certificate:
        return verdict, None
    if steps:
        return verdict, simulate_steps(verdict, poses, steps, options.seed)
    return verdict, simulate(verdict.certificate, poses, duration, options.seed)


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.report.outcome import outcome, outcome_text
    from formation_ros.report.recording import trajectories_csv

    arguments.spare_the_mission(options.mission, options.csv, options.picture)
    kind = Path(options.picture or "").suffix.lower().lstrip(".")
    if options.picture and kind not in _PICTURES:
        raise FormationError(f"--picture: the name must end in one of .{', .'.join(_PICTURES)}")
    if options.compare and kind in ("", "gif"):
        raise FormationError("--compare needs --picture, with a still picture")
    if options.then and options.duration:
        raise FormationError("--duration cannot go with --then: each step takes the time it needs")
    with showing_progress():
        mission = load_mission(options.mission)
        verdict, rehearsal = plan_and_rehearse(mission, options, options.gains, options.duration)
        facts = outcome(verdict, rehearsal)
        if rehearsal and options.csv:
            write_atomically(options.csv, trajectories_csv(rehearsal).encode())
        if rehearsal and options.picture:
            unit = (
                plan_and_rehearse(mission, options, "unit", options.duration)[1]
                if options.compare
                else None
            )
            shown = {"unit weights": unit} if unit else {}
            write_atomically(
                options.picture, _picture({**shown, f"{verdict.method} weights": rehearsal}, kind)
            )
    print(as_json(facts) if options.json else outcome_text(facts))
    return 0 if facts["success"] else 1


def _picture(rehearsals: dict[str, Rehearsal], kind: str) -> bytes:
    from formation_ros.report.animation import rehearsal_gif
    from formation_ros.report.drawing import rendered
    from formation_ros.report.run_pictures import rehearsal_picture

    if kind == "gif":
        return rehearsal_gif(*rehearsals.values())
    return rendered(rehearsal_picture(rehearsals), kind)
