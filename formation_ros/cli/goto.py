"""Bring the running formation's centroid to a place, in shape."""

import argparse

from formation_ros.cli import asking


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("x", metavar="X", help="in metres, in the robots' shared frame")
    parser.add_argument("y", metavar="Y")
    parser.add_argument(
        "yaw",
        metavar="YAW",
        nargs="?",
        help="the turn of the drawn shape, in radians (default: as now, if that fits)",
    )
    asking.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.supervision.messages import read_goal

    words = (options.x, options.y, options.yaw)
    return asking.carry_out(options, "goto", goal=read_goal([each for each in words if each]))
