"""Gazebo and its bridge as launch actions."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import ExecuteProcess, Shutdown
from launch_ros.actions import Node

from formation_ros.errors import FormationError
from formation_ros.nodes.launch.actions import LaunchSetup
from formation_ros.sim.gazebo import ADAPTED_MISSION, refuse_sightings, write_world
from formation_ros.sim.starts import start_poses


def gazebo(setup: LaunchSetup) -> list[Any]:
    refuse_sightings(setup.mission)
    fortress = setup.flag("fortress")
    command = ["ign", "gazebo"] if fortress else ["gz", "sim"]
    _require(command[0])
    folder = Path(tempfile.mkdtemp(prefix="formation_world_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if write_world(setup.mission, start_poses(setup.mission, *setup.start), folder, fortress):
        setup.path = str(folder / ADAPTED_MISSION)
    command += ["-r", *(["-s"] if setup.flag("headless") else []), str(folder / "world.sdf")]
    bridge = {"config_file": str(folder / "bridge.yaml"), "use_sim_time": True}
    return [
        ExecuteProcess(
            cmd=command,
            name="gazebo",
            env=setup.environment,
            output="screen",
            on_exit=Shutdown(reason="Gazebo ended"),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[bridge],
            env=setup.environment,
            output="screen",
        ),
    ]


def _require(program: str) -> None:
    missing = [] if shutil.which(program) else [f"Gazebo (`{program}`)"]
    try:
        get_package_prefix("ros_gz_bridge")
    except PackageNotFoundError:
        missing.append("the package ros_gz_bridge")
    if missing:
        distro = os.environ.get("ROS_DISTRO", "jazzy")
        raise FormationError(
            f"cannot find {' or '.join(missing)}: sudo apt install ros-{distro}-ros-gz"
        )
