"""Finding the one planner that a command which moves robots may go to."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable

from formation_ros.errors import RefusalError
from formation_ros.mission.message_types import POSE_TYPES
from formation_ros.mission.names import CONTROLLER, HUB, PLANNER, SIMULATOR, robot_of, under
from formation_ros.nodes.clients.connection import Connection
from formation_ros.nodes.transport import beacon, loopback
from formation_ros.phrases import CALIBRATION_RUNS, two_planners
from formation_ros.supervision.messages import CALIBRATING, PlannerReport


def find_planner(
    connection: Connection, seconds: float, is_served: Callable[[], bool] = lambda: True
) -> PlannerReport | str | None:
    """Or why none may be asked; or None if a simulation began meanwhile. Raises `RefusalError`."""

    def is_overtaken() -> bool:
        return not loopback.is_confined() and beacon.simulation_runs()

    def is_ready() -> bool:
        connection.ask()
        return bool(_planners_to_ask(connection)) and is_served()

    found = connection.runtime.spin(lambda: is_ready() or is_overtaken(), seconds)
    if is_overtaken():
        return None
    if not found:
        raise RefusalError(_why_no_planner(connection, seconds))
    planner, *rivals = connection.census.planners(time.monotonic())
    if any(each.state == CALIBRATING for each in (planner, *rivals)):
        return CALIBRATION_RUNS
    return two_planners(planner.swarm) if rivals else planner


def latest(connection: Connection, planner: PlannerReport) -> PlannerReport | None:
    """Its last report, unless it has fallen silent."""
    planners = connection.census.planners(time.monotonic())
    return next((each for each in planners if each.instance == planner.instance), None)


def _planners_to_ask(connection: Connection) -> list[PlannerReport]:
    """Loopback also reaches a real swarm's planner on this machine."""
    planners = connection.census.planners(time.monotonic())
    if not loopback.is_confined():
        return planners
    return [each for each in planners if each.simulated or _drives_the_simulator(connection, each)]


def _drives_the_simulator(connection: Connection, planner: PlannerReport) -> bool:
    """Beside a `formation_simulator` that was run by itself, the other nodes are ordinary ones."""
    node, space = connection.node, under(planner.swarm, "formation")
    nodes = set(node.get_node_names_and_namespaces())
    if not {(SIMULATOR, space), (PLANNER, space)} <= nodes:
        return False
    controllers = [
        (name, at)
        for name, at in nodes
        if name.startswith(HUB) or (name == CONTROLLER and robot_of(at)[0] == planner.swarm)
    ]
    hears = node.get_subscriber_names_and_types_by_node
    try:
        poses = _pose_topics(node.get_publisher_names_and_types_by_node(SIMULATOR, space))
        heard = _pose_topics(hears(PLANNER, space))
        # Where robots only see each other, the planner hears none of that itself.
        sighted = _pose_topics(topic for each in controllers for topic in hears(*each))
    except RuntimeError:  # one of them has just ended
        return False
    # Controllers on this machine refuse simulated poses themselves, if a real base may listen.
    local = all(
        connection.census.fresh(time.monotonic(), (planner.swarm, name)) for name in planner.robots
    )
    return local and bool(poses) and (poses <= heard or (bool(sighted) and sighted <= poses))


def _pose_topics(topics: Iterable[tuple[str, list[str]]]) -> set[str]:
    """Of robots: a goal has the type of a pose too."""
    kinds = POSE_TYPES.values()
    return {t for t, types in topics if types[0] in kinds and not t.endswith("/formation/goal")}


def _why_no_planner(connection: Connection, seconds: float) -> str:
    whose = "planner of the simulation" if loopback.is_confined() else "planner"
    hint = connection.census.hint_at_other_swarms() or "Is it running, on this ROS_DOMAIN_ID?"
    return f"no {whose} answered within {seconds:g} s. {hint}"
