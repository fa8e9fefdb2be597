"""Certify a mission as it is written."""

import argparse

from formation_ros.cli import arguments
from formation_ros.cli.terminal import as_json, printable, showing_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    arguments.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.planning.planner import check
    from formation_ros.report.checklist import checklist

    with showing_progress():
        verdict = check(load_mission(options.mission))
        text = (
            as_json(verdict.as_dict())
            if options.json
            else checklist(verdict, printable(options.mission))
        )
    print(text)
    return 0 if verdict.certified else 1
