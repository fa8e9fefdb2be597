"""Asking a planner for a start."""

from __future__ import annotations

from rclpy.task import Future
from std_srvs.srv import Trigger

from formation_ros.errors import RefusalError
from formation_ros.mission.names import own_name
from formation_ros.nodes.clients.connection import Connection
from formation_ros.nodes.clients.planners import find_planner, latest
from formation_ros.nodes.clients.stopping import carry_out
from formation_ros.nodes.runtime import Runtime
from formation_ros.supervision.messages import PlannerReport
from formation_ros.supervision.stopping import StopOrder

_LONGEST_START = 600.0  # seconds; a large swarm takes a while to rehearse


def request_start(swarm: str, seconds: float) -> tuple[bool, str] | None:
    """Whether it started, and the planner's words. None if a simulation began meanwhile."""
    with Runtime() as runtime:
        connection = Connection(runtime, swarm)
        service = connection.node.create_client(Trigger, own_name(swarm, "start"))
        planner = find_planner(connection, seconds, service.service_is_ready)
        if not isinstance(planner, PlannerReport):
            return None if planner is None else (False, planner)
        # Once only: a second call could undo somebody's stop.
        return _await_answer(connection, planner, service.call_async(Trigger.Request()))


def _await_answer(connection: Connection, asked: PlannerReport, future: Future) -> tuple[bool, str]:
    def answer() -> tuple[bool, str] | None:
        if future.done():
            return future.result().success, future.result().message
        # A reply can get lost; the planner's reports carry it too.
        planner = latest(connection, asked)
        return planner.last_start if planner and planner.starts > asked.starts else None

    connection.runtime.spin(lambda: answer() or not latest(connection, asked), _LONGEST_START)
    if result := answer():
        return result
    connection.runtime.interrupted = False
    carry_out(connection, StopOrder(asked.swarm, 2.0, "`formation start` got no answer"))
    raise RefusalError("the start was interrupted, or the planner fell silent; a stop was sent")
