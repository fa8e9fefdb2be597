"""Start every robot of the running swarm, or none."""

import argparse

from formation_ros.cli import arguments, asking
from formation_ros.errors import RefusalError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_stray_mission(parser)
    asking.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    if error := arguments.stray_mission(options, "start"):
        raise error
    from formation_ros.nodes.clients.starting import request_start

    started, message = asking.ask(request_start, options)
    if not started:
        raise RefusalError(f"not started:\n{message}")
    print(message)
    return 0
