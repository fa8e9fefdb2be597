"""Making the nodes of one process."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from formation_ros.mission.model import Mission
from formation_ros.nodes.launch.layout import controlled
from formation_ros.nodes.runtime import POLLS, Runtime

if TYPE_CHECKING:
    from formation_ros.nodes.planner import PlannerNode
    from formation_ros.nodes.simulator import SimulatorNode
    from formation_ros.supervision.planned import PlannedMission

_MOST_WITH_OWN_SUBSCRIPTIONS = 5 if POLLS else 30

# Each function imports its own node, so that a controller on board loads no planner.


def add_controllers(
    runtime: Runtime, path: str, mission: Mission, robots: Sequence[str], given: dict[str, Any]
) -> None:
    """For `robots`, or else for all."""
    from formation_ros.control.stops import StopLedger
    from formation_ros.nodes.base import new_instance
    from formation_ros.nodes.controller import ControllerNode
    from formation_ros.nodes.mission_file import MissionFile

    names, file = controlled(mission, robots), MissionFile(path, mission)
    stops = StopLedger(new_instance(), mission.namespace)
    if shares := len(names) > _MOST_WITH_OWN_SUBSCRIPTIONS:
        runtime.share_subscriptions()
    for name in names:
        if runtime.interrupted:  # a hundred nodes take a while to make
            raise KeyboardInterrupt
        # On simulated time, each node subscribes to /clock itself.
        only_serves = shares and not given.get("use_sim_time")
        runtime.add(ControllerNode(file, name, stops, given), only_serves)


def add_planner(
    runtime: Runtime, path: str, planned: PlannedMission, given: dict[str, Any]
) -> PlannerNode:
    from formation_ros.nodes.planner import PlannerNode

    return runtime.add(PlannerNode(path, planned, given))


def add_simulator(
    runtime: Runtime, path: str, mission: Mission, start: str, seed: int, alone: bool
) -> SimulatorNode:
    from formation_ros.nodes.simulation.lookout import refuse_real_robots
    from formation_ros.nodes.simulator import SimulatorNode
    from formation_ros.sim.starts import start_poses

    poses = start_poses(mission, start, seed)
    refuse_real_robots(runtime, mission, alone)
    return runtime.add(SimulatorNode(path, mission, start, seed, poses))
