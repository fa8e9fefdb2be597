"""Giving a planner one command of a mission, and waiting for its outcome."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from formation_ros.errors import RefusalError
from formation_ros.nodes.base import new_instance
from formation_ros.nodes.clients.connection import Connection
from formation_ros.nodes.clients.planners import find_planner, latest
from formation_ros.nodes.clients.stopping import carry_out
from formation_ros.nodes.runtime import Runtime
from formation_ros.supervision.messages import MissionCommand, Outcome, PlannerReport
from formation_ros.supervision.stopping import StopOrder

_REPEAT_EVERY, _TAKEN_WITHIN = 0.1, 5.0  # seconds


def request(swarm: str, seconds: float, command: MissionCommand) -> tuple[bool, str] | None:
    """Whether it was done, and the planner's words. None if a simulation began meanwhile."""
    with Runtime() as runtime:
        connection = Connection(runtime, swarm)
        planner = find_planner(connection, seconds)
        if not isinstance(planner, PlannerReport):
            return None if planner is None else (False, planner)
        command = replace(command, id=new_instance(), planner=planner.instance)
        if outcome := _await_outcome(connection, planner, command):
            return outcome.success, outcome.message
        # Whoever ends the command expects the robots to end it too.
        cause = "was interrupted" if runtime.interrupted else "got no answer from the planner"
        reason, runtime.interrupted = f"`formation {command}` {cause}", False
        carry_out(connection, StopOrder(swarm, 2.0, reason))
        raise RefusalError(f"{reason}; a stop was sent")


def _await_outcome(
    connection: Connection, asked: PlannerReport, command: MissionCommand
) -> Outcome | None:
    found: list[Outcome] = []
    sent, known_at = -math.inf, time.monotonic()

    def hear(wall: float, message: object) -> None:
        nonlocal sent, known_at
        if isinstance(message, PlannerReport) and message.instance == asked.instance:
            found.extend(each for each in message.outcomes if each.id == command.id)
            if command.id in message.under_way:
                sent, known_at = math.inf, wall

    def is_over() -> bool:
        nonlocal sent
        if (now := time.monotonic()) - sent >= _REPEAT_EVERY:
            sent = now
            connection.send(command)
        return bool(found) or now - known_at > _TAKEN_WITHIN or not latest(connection, asked)

    connection.listeners.append(hear)
    connection.runtime.spin(is_over)
    return found[0] if found else None
