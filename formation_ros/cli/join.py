"""Take a robot back that was dropped."""

import argparse

from formation_ros.cli import asking


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="ROBOT", help="its name in the mission")
    asking.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    return asking.carry_out(options, "join", name=options.name)
