"""Making the nodes that a `Process` of the layout stands for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from formation_ros.mission.model import Mission
from formation_ros.mission.writer import checksum
from formation_ros.nodes.layout import Process, controlled
from formation_ros.nodes.runtime import Runtime

if TYPE_CHECKING:
    from formation_ros.nodes.planner import Planner
    from formation_ros.planning.verdict import Verdict

_MOST_WITH_OWN_SUBSCRIPTIONS = 30

# Each function imports its own node, so that a controller on board loads no planner.


def add_controllers(runtime: Runtime, process: Process, mission: Mission) -> None:
    from formation_ros.nodes.controller import Controller

    robot, digest = process.parameters.get("robot"), checksum(mission)
    names = controlled(mission, [robot] if robot else [])
    if len(names) > _MOST_WITH_OWN_SUBSCRIPTIONS:
        runtime.share_subscriptions()
    for name in names:
        if runtime.interrupted:  # a hundred nodes take a while to make
            raise KeyboardInterrupt
        runtime.add(Controller(process.parameters["mission"], mission, digest, name))


def add_planner(runtime: Runtime, process: Process, mission: Mission, verdict: Verdict) -> Planner:
    from formation_ros.nodes.planner import Planner

    return runtime.add(
        Planner(process.parameters["mission"], process.parameters["gains"], mission, verdict)
    )


def add_simulator(runtime: Runtime, process: Process, mission: Mission, alone: bool) -> None:
    from formation_ros.nodes.simulator import Simulator, refuse_real_robots
    from formation_ros.sim.starts import start_poses

    path, start, seed = (process.parameters[key] for key in ("mission", "start", "seed"))
    poses = start_poses(mission, start, seed)
    refuse_real_robots(runtime, mission, alone)
    runtime.add(Simulator(path, mission, start, seed, poses))
