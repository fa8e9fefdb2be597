"""Asking a planner for a start."""

from __future__ import annotations

import time

from rclpy.task import Future
from std_srvs.srv import Trigger

from formation_ros.errors import RefusalError
from formation_ros.mission.message_types import POSE_TYPES
from formation_ros.mission.names import PLANNER, SIMULATOR, own_name, under
from formation_ros.nodes.clients.connection import Connection
from formation_ros.nodes.clients.stopping import carry_out
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport import beacon, loopback
from formation_ros.phrases import CALIBRATION_RUNS, two_planners
from formation_ros.supervision.messages import CALIBRATING, PlannerReport
from formation_ros.supervision.stopping import StopOrder

_LONGEST_START = 600.0  # seconds; a large swarm takes a while to rehearse


def request_start(swarm: str, seconds: float) -> tuple[bool, str] | None:
    """Whether it started, and the planner's words. None if a simulation began meanwhile."""
    with Runtime() as runtime:
        connection = Connection(runtime, swarm)
        service = connection.node.create_client(Trigger, own_name(swarm, "start"))

        def is_overtaken() -> bool:
            return not loopback.is_confined() and beacon.simulation_runs()

        def is_ready() -> bool:
            connection.ask()
            return bool(_planners_to_ask(connection)) and service.service_is_ready()

        found = runtime.spin(lambda: is_ready() or is_overtaken(), seconds)
        if is_overtaken():
            return None
        if not found:
            raise RefusalError(_why_no_planner(connection, seconds))
        planner, *rivals = connection.census.planners(time.monotonic())
        if any(each.state == CALIBRATING for each in (planner, *rivals)):
            return False, CALIBRATION_RUNS
        if rivals:
            return False, two_planners(swarm)
        # Once only: a second call could undo somebody's stop.
        return _await_answer(connection, planner, service.call_async(Trigger.Request()))


def _planners_to_ask(connection: Connection) -> list[PlannerReport]:
    """Loopback also reaches a real swarm's planner on this machine."""
    planners = connection.census.planners(time.monotonic())
    if not loopback.is_confined():
        return planners
    return [each for each in planners if each.simulated or _drives_the_simulator(connection, each)]


def _drives_the_simulator(connection: Connection, planner: PlannerReport) -> bool:
    """Beside a `formation_simulator` that was run by itself, the other nodes are ordinary ones."""
    node, space = connection.node, under(planner.swarm, "formation")
    if not {(SIMULATOR, space), (PLANNER, space)} <= set(node.get_node_names_and_namespaces()):
        return False
    try:
        published = node.get_publisher_names_and_types_by_node(SIMULATOR, space)
        heard = node.get_subscriber_names_and_types_by_node(PLANNER, space)
    except RuntimeError:  # one of them has just ended
        return False
    poses = {topic for topic, types in published if types[0] in POSE_TYPES.values()}
    # Controllers on this machine refuse simulated poses themselves, if a real base may listen.
    local = all(
        connection.census.fresh(time.monotonic(), (planner.swarm, name)) for name in planner.robots
    )
    return local and bool(poses) and poses <= {topic for topic, _ in heard}


def _why_no_planner(connection: Connection, seconds: float) -> str:
    whose = "planner of the simulation" if loopback.is_confined() else "planner"
    hint = connection.census.hint_at_other_swarms() or "Is it running, on this ROS_DOMAIN_ID?"
    return f"no {whose} answered within {seconds:g} s. {hint}"


def _await_answer(connection: Connection, asked: PlannerReport, future: Future) -> tuple[bool, str]:
    def latest() -> PlannerReport | None:
        planners = connection.census.planners(time.monotonic())
        return next((each for each in planners if each.instance == asked.instance), None)

    def answer() -> tuple[bool, str] | None:
        if future.done():
            return future.result().success, future.result().message
        # A reply can get lost; the planner's reports carry it too.
        planner = latest()
        return planner.last_start if planner and planner.starts > asked.starts else None

    connection.runtime.spin(lambda: answer() or not latest(), _LONGEST_START)
    if result := answer():
        return result
    connection.runtime.interrupted = False
    carry_out(connection, StopOrder(asked.swarm, 2.0, "`formation start` got no answer"))
    raise RefusalError("the start was interrupted, or the planner fell silent; a stop was sent")
