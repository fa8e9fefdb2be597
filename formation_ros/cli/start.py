"""Start every robot of the running swarm, or none."""

import argparse
import sys

from formation_ros.cli import arguments
from formation_ros.errors import RefusalError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_stray_mission(parser)
    arguments.add_namespace(parser, "the swarm with none")
    arguments.add_timeout(parser, "how long to look for the planner", 15.0)


def run(options: argparse.Namespace) -> int:
    if error := arguments.stray_mission(options, "start"):
        raise error
    from formation_ros.nodes.clients import worlds
    from formation_ros.nodes.clients.starting import request_start
    from formation_ros.nodes.transport import beacon

    request = options.namespace or "", options.timeout
    if worlds.enter_simulation_if_any():
        print(worlds.ONLY_THE_SIMULATION, flush=True)
    elif note := beacon.note_on_other_domains():
        print(note, file=sys.stderr)
    result = request_start(*request)
    if result is None:
        print(worlds.ONLY_THE_SIMULATION, flush=True)
        result = worlds.in_other_world(request_start, *request).result()
    assert result is not None
    started, message = result
    if not started:
        raise RefusalError(f"not started:\n{message}")
    print(message)
    return 0
