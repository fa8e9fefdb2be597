"""Certify a mission as it is written."""

import argparse

from formation_ros.cli import arguments
from formation_ros.cli.terminal import as_json, printable, showing_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    add_losses(parser)
    arguments.add_json(parser)


def add_losses(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--losses",
        action="store_true",
        help="say which single losses of a robot it survives (default: with `on_loss: continue`)",
    )


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.planning.planner import check, with_losses
    from formation_ros.report.checklist import checklist

    with showing_progress():
        mission = load_mission(options.mission)
        verdict = with_losses(check(mission), mission, options.losses)
        text = (
            as_json(verdict.as_dict())
            if options.json
            else checklist(verdict, printable(options.mission))
        )
    print(text)
    return 0 if verdict.certified else 1
