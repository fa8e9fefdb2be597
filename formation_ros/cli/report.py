"""Write the certificate, with pictures, as one HTML file."""

import argparse
from pathlib import Path

from formation_ros.cli import arguments
from formation_ros.cli.check import add_losses
from formation_ros.cli.simulate import add_steps, plan_and_rehearse
from formation_ros.cli.terminal import printable, showing_progress
from formation_ros.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True)
    parser.add_argument(
        "--run", metavar="FILE", help="add a recorded run, and rehearse from where it began"
    )
    arguments.add_gains(parser)
    arguments.add_start(parser)
    add_steps(parser)
    add_losses(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.planning.planner import with_losses
    from formation_ros.report.checklist import headline
    from formation_ros.report.comparison import Comparison, first_poses
    from formation_ros.report.outcome import outcome
    from formation_ros.report.page import page
    from formation_ros.report.recording import read_run

    arguments.spare_the_mission(options.mission, options.output)
    if options.run:
        arguments.spare_the_mission(options.run, options.output, what="run")
    with showing_progress():
        mission = load_mission(options.mission)
        real = read_run(options.run, mission) if options.run else None
        poses = first_poses(real) if real else None
        verdict, rehearsal = plan_and_rehearse(mission, options, options.gains, poses=poses)
        verdict = with_losses(verdict, mission, options.losses)
        compared = Comparison.of(real, verdict.as_dict()["expected_error"]) if real else None
        title = printable(Path(options.mission).name)
        write_atomically(
            options.output, page(title, mission, verdict, rehearsal, compared).encode()
        )
    # Without steps, the certificate is all that was asked about.
    reasons = outcome(verdict, rehearsal)["reasons"] if options.then else verdict.reasons
    last = headline(verdict) + ", but the rehearsal FAILED" * bool(verdict.certified and reasons)
    lines = [*(compared.lines() if compared else ()), *reasons, last]
    print(f"{printable(options.output)} was written.", *lines, sep="\n")
    return 0 if verdict.certified and not reasons else 1
