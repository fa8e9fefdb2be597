"""Take the running swarm to another shape of its mission."""

import argparse

from formation_ros.cli import asking


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="one of its `shapes`, or main")
    asking.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    return asking.carry_out(options, "shape", name=options.name)
