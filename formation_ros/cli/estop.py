"""Set the emergency stop, which bars every start until it is released."""

from __future__ import annotations

import argparse

from formation_ros.cli import arguments
from formation_ros.cli.stop_outcome import carry_out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--release", action="store_true", help="release it; nothing starts")
    arguments.add_stray_mission(parser)
    arguments.add_namespace(parser, "every swarm in reach")
    arguments.add_timeout(parser, "how long robots have to confirm")


def run(options: argparse.Namespace) -> int:
    from formation_ros.supervision.stopping import StopOrder

    error = arguments.stray_mission(options, "estop")
    if error and options.release:  # but a typing error must not keep robots driving
        raise error
    # The swarm with no namespace has only /formation/estop, which is for all.
    swarm = options.namespace or None
    return carry_out(StopOrder(swarm, options.timeout, emergency=not options.release), error)
