"""Start every robot of the running swarm, or none."""

import argparse

from formation_ros.cli import arguments
from formation_ros.errors import RefusalError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_timeout(parser, "how long to look for the planner", 15.0)


def run(options: argparse.Namespace) -> int:
    from formation_ros.nodes.clients import Client
    from formation_ros.nodes.runtime import Runtime

    with Runtime() as runtime:
        started, message = Client(runtime).start(options.timeout)
    if not started:
        raise RefusalError(f"not started:\n{message}")
    print(message)
    return 0
