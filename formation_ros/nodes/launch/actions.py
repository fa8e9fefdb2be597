"""The layout as launch actions. Only launch files import this."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    Shutdown,
)
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from formation_ros.errors import FormationError
from formation_ros.mission.names import own_name
from formation_ros.mission.reader import load_mission
from formation_ros.nodes.launch import layout
from formation_ros.nodes.launch.release import prefers_fortress
from formation_ros.nodes.transport import beacon, loopback
from formation_ros.planning.options import GAINS

_ARGUMENTS = {
    "mission": (None, "the mission or plan file"),
    "gains": ("", f"redesign the weights: {', '.join(GAINS)}"),
    "robot": (None, "this robot's name in the mission"),
    "rviz": ("false", "show the swarm in RViz"),
    "use_sim_time": ("false", "follow /clock"),
    "start": ("near", "where the robots stand: near, scattered, or a file of poses"),
    "seed": ("0", "of the start"),
    "headless": ("false", "run Gazebo without its window"),
    "fortress": (str(prefers_fortress()).lower(), "use Gazebo Fortress in place of Harmonic"),
}


def description(
    build: Callable[[LaunchSetup], list[Any]], *arguments: str, simulated: bool = False
) -> LaunchDescription:
    names = ("mission", "gains", *arguments)
    declared = [
        DeclareLaunchArgument(
            name, default_value=_ARGUMENTS[name][0], description=_ARGUMENTS[name][1]
        )
        for name in names
    ]

    def actions(context: Any) -> list[Any]:
        setup = LaunchSetup(context, simulated)
        built = build(setup)
        return setup.once_alone(built) if simulated else built

    return LaunchDescription([*declared, OpaqueFunction(function=actions)])


class LaunchSetup:
    """The arguments of one launch. The mission is read here, so that a bad one starts nothing."""

    def __init__(self, context: Any, simulated: bool) -> None:
        if simulated:
            beacon.announce_simulation()
        #: Given to each process itself: a launch scope can end before the process begins.
        self.environment = {
            **os.environ,
            **(loopback.confinement() if simulated else {}),
            layout.LAUNCHER_VARIABLE: str(os.getpid()),
        }
        self.arguments: dict[str, str] = dict(context.launch_configurations)
        self.mission = load_mission(self.arguments["mission"])
        self.path = str(Path(self.arguments["mission"]).expanduser().absolute())
        self.sim_time = self.flag("use_sim_time")
        if self.arguments["gains"] not in ("", *GAINS):
            raise FormationError(f"gains must be one of {', '.join(GAINS)}")

    def flag(self, name: str) -> bool:
        value = self.arguments.get(name, "false").lower()
        if value not in ("true", "false", "1", "0"):
            raise FormationError(f"{name} must be true or false, not {value!r}")
        return value in ("true", "1")

    @property
    def start(self) -> tuple[str, int]:
        if not self.arguments["seed"].isdecimal():
            raise FormationError("seed must be a whole number")
        return self.arguments["start"], int(self.arguments["seed"])

    def planner(self) -> list[Any]:
        planner = self._node(layout.planner(self.path, self.arguments["gains"]))
        return [planner, *(self._rviz() if self.flag("rviz") else ())]

    def _rviz(self) -> list[Any]:
        """RViz knows its fixed frame only from TF, so a link that nothing else uses names it."""
        config = Path(get_package_share_directory("formation_ros"), "config", "formation.rviz")
        topics = [
            (own_name("", x), own_name(self.mission.namespace, x)) for x in ("markers", "goal")
        ]
        shared = {"parameters": [{"use_sim_time": self.sim_time}], "env": self.environment}
        return [
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", str(config)],
                remappings=topics,
                **shared,
            ),
            Node(
                package="tf2_ros",
                executable="static_transform_publisher",
                arguments=["--frame-id", "world", "--child-frame-id", "formation_markers"],
                **shared,
            ),
        ]

    def controllers(self, *robots: str) -> list[Any]:
        """A controller that dies comes back, zeroes its base, and waits for a start."""
        processes = layout.controllers(self.path, self.mission, robots)
        return [self._node(process, respawn=True, respawn_delay=0.1) for process in processes]

    def simulator(self) -> list[Any]:
        process = layout.simulator(self.path, *self.start)
        return [self._node(process, on_exit=Shutdown(reason="the simulator ended"))]

    def once_alone(self, actions: list[Any]) -> list[Any]:
        """Begin only once no real robot is in sight."""

        def proceed(event: Any, context: Any) -> list[Any]:
            if event.returncode and not context.is_shutdown:
                raise FormationError("the simulation was refused; the reason is above")
            return [] if context.is_shutdown else actions

        command = [sys.executable, "-m", "formation_ros.cli.executables", self.path]
        options = {"env": self.environment, "output": "screen", "on_exit": proceed}
        return [ExecuteProcess(cmd=command, name="lookout", **options)]

    def _node(self, process: layout.Process, **options: Any) -> Node:
        values = {**process.parameters, "use_sim_time": self.sim_time}
        # Typed, or launch would take a robot named `no` for false.
        parameters = {
            key: ParameterValue(value, value_type=type(value)) for key, value in values.items()
        }
        return Node(
            package="formation_ros",
            executable=process.executable,
            namespace=process.namespace,
            parameters=[parameters],
            env=self.environment,
            output="screen",
            **options,
        )
