"""Write the certificate, with pictures, as one HTML file."""

import argparse
from pathlib import Path

from formation_ros.cli import arguments
from formation_ros.cli.simulate import plan_and_rehearse
from formation_ros.cli.terminal import printable, showing_progress
from formation_ros.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True)
    arguments.add_gains(parser)
    arguments.add_start(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.report.checklist import headline
    from formation_ros.report.page import page

    arguments.spare_the_mission(options.mission, options.output)
    with showing_progress():
        mission = load_mission(options.mission)
        verdict, rehearsal = plan_and_rehearse(mission, options, options.gains)
        title = printable(Path(options.mission).name)
        write_atomically(options.output, page(title, mission, verdict, rehearsal).encode())
    print(
        f"{printable(options.output)} was written.", *verdict.reasons, headline(verdict), sep="\n"
    )
    return 0 if verdict.certified else 1
