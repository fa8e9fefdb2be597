"""Stop every controller, with or without a planner."""

from __future__ import annotations

import argparse

from formation_ros.cli import arguments
from formation_ros.cli.stop_outcome import carry_out
from formation_ros.errors import FormationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission",
        nargs="?",
        metavar="MISSION",
        help="also zero its bases, and see that they stand still",
    )
    arguments.add_namespace(parser, "every swarm in reach")
    arguments.add_timeout(parser, "how long to keep trying")


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_without_map
    from formation_ros.supervision.stopping import StopOrder

    mission, bad_input = None, None
    try:
        mission = load_without_map(options.mission) if options.mission else None
        if mission and options.namespace not in (None, mission.namespace):
            mission = None
            raise FormationError(f"{options.mission}: its namespace is not {options.namespace!r}")
    except FormationError as error:
        bad_input = error  # a typing error must not keep robots driving
    order = StopOrder(options.namespace, options.timeout, "`formation stop` was run", mission)
    return carry_out(order, bad_input)
