"""What the verbs share that ask a planner to move robots."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import Any

from formation_ros.cli import arguments
from formation_ros.errors import RefusalError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_namespace(parser, "the swarm with none")
    arguments.add_timeout(parser, "how long to look for the planner", 15.0)


def ask(
    request: Callable[..., tuple[bool, str] | None], options: argparse.Namespace, *more: Any
) -> tuple[bool, str]:
    """While a simulation runs on this machine, only that is asked."""
    from formation_ros.nodes.clients import worlds
    from formation_ros.nodes.transport import beacon

    given = options.namespace or "", options.timeout, *more
    if not worlds.enter_simulation_if_any() and (note := beacon.note_on_other_domains()):
        print(note, file=sys.stderr)
    result = request(*given)
    if result is None:
        print(worlds.ONLY_THE_SIMULATION, flush=True)
        result = worlds.in_other_world(request, *given).result()
    assert result is not None
    return result


def carry_out(options: argparse.Namespace, verb: str, **fields: Any) -> int:
    from formation_ros.nodes.clients.commanding import request
    from formation_ros.supervision.messages import MissionCommand

    command = MissionCommand(0, verb, **fields)
    is_done, message = ask(request, options, command)
    if not is_done:
        raise RefusalError(f"{command}: {message}")
    print(f"{command}: {message}")
    return 0
