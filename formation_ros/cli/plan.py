"""Design what a mission leaves open, then certify it."""

import argparse

from formation_ros.cli import arguments
from formation_ros.cli.check import add_losses
from formation_ros.cli.terminal import as_json, ending_at_once, printable, showing_progress
from formation_ros.planning.options import SOLVERS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    parser.add_argument(
        "-o", "--output", metavar="PLAN", help="write the plan here, if it is certified"
    )
    arguments.add_gains(parser)
    parser.add_argument(
        "--solver", choices=SOLVERS, default="auto", help="for the SDP (default: auto)"
    )
    add_losses(parser)
    arguments.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.mission.writer import save_mission
    from formation_ros.planning.planner import plan, with_losses
    from formation_ros.report.checklist import checklist

    notes: tuple[str, ...] = ()
    with showing_progress():
        mission = load_mission(options.mission)
        with ending_at_once(options.solver == "cvxpy"):
            verdict = plan(mission, options.gains, options.solver)
        verdict = with_losses(verdict, mission, options.losses)
        facts = verdict.as_dict()
        if options.output and verdict.certified:
            save_mission(verdict.mission, options.output)
        if options.output:
            notes = (
                f"{printable(options.output)} was {'' if verdict.certified else 'not '}written.",
            )
    print(as_json(facts) if options.json else checklist(verdict, printable(options.mission), notes))
    return 0 if verdict.certified else 1
