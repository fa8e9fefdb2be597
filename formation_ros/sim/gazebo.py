"""A Gazebo world and its bridge, from a mission."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from formation_ros.errors import FormationError, RefusalError
from formation_ros.files import write_atomically
from formation_ros.mission.map_boxes import blocked_boxes
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.model import Mission
from formation_ros.mission.writer import save_mission
from formation_ros.phrases import NEEDS_A_FRAME
from formation_ros.planning.clearance import working_radii
from formation_ros.sim.sdf import World
from formation_ros.theory.framework import Floats

ADAPTED_MISSION = "gazebo_mission.yaml"
MOST_WALLS = 1500
_SMALLEST_BODY, _HEADROOM = 0.01, 0.5  # metres


def refuse_sightings(mission: Mission) -> None:
    """The world's robots carry no cameras: all that they give is their pose in it."""
    if mission.is_relative:
        raise RefusalError(
            f"a Gazebo `world` {NEEDS_A_FRAME}. `run --sim` and sim.launch.py simulate sightings."
        )


def write_world(mission: Mission, poses: Floats, folder: Path, fortress: bool) -> bool:
    """Write world.sdf and bridge.yaml. True if the nodes must use `ADAPTED_MISSION`."""
    refuse_sightings(mission)
    adapted = _adapted(mission)
    wheeled = [robot.base.differential for robot in mission.robots]
    floor = float(poses[wheeled, 2].min() if any(wheeled) else min(0.0, poses[:, 2].min()))
    extent = max(40.0, 4 * float(np.ptp(poses[:, :2], axis=0).max()))
    if mission.map:
        diagonal = mission.map.resolution * float(np.hypot(*mission.map.blocked.shape))
        extent = max(extent, 2 * diagonal)
    # Only wheels need gravity, and in older releases a floating body sinks under it.
    world = World(fortress, tuple(poses.mean(axis=0).tolist()), extent, floor, any(wheeled))
    if mission.map and len(walls := blocked_boxes(mission.map, MOST_WALLS).corners):
        world.add_walls(walls, mission.map.origin[2], floor, _highest(mission, poses) + _HEADROOM)
    space = "ignition.msgs" if fortress else "gz.msgs"
    rows = [_row("/clock", "/clock", "rosgraph_msgs/msg/Clock", f"{space}.Clock", "GZ_TO_ROS")]
    rate = max(50.0, mission.control.rate)
    for robot, (x, y, z, yaw), radius in zip(
        adapted.robots, poses.tolist(), working_radii(mission).tolist(), strict=True
    ):
        base = robot.base
        # VelocityControl knows only the body frame. A body that faces along x makes the two agree.
        pose = (x, y, z, 0.0 if base.cmd_frame == "world" else yaw)
        topics = world.add_robot(robot.name, base, max(radius, _SMALLEST_BODY), pose, rate)
        kind = "Odometry" if base.pose_type == "odometry" else "Pose"
        rows.append(
            _row(
                base.pose_topic,
                topics["pose"],
                POSE_TYPES[base.pose_type],
                f"{space}.{kind}",
                "GZ_TO_ROS",
            )
        )
        rows.append(
            _row(
                base.cmd_topic,
                topics["cmd"],
                COMMAND_TYPES[base.cmd_type],
                f"{space}.Twist",
                "ROS_TO_GZ",
            )
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FormationError(f"{folder}: cannot be made a folder: {error.strerror}") from error
    write_atomically(folder / "world.sdf", str(world).encode())
    write_atomically(folder / "bridge.yaml", yaml.safe_dump(rows, sort_keys=False).encode())
    if adapted != mission:
        save_mission(adapted, folder / ADAPTED_MISSION)
    return adapted != mission


def _highest(mission: Mission, poses: Floats) -> float:
    shapes = (mission.shaped(name) for name in mission.shape_names if mission.has_heights)
    drawn = [robot.position[2] for shape in shapes for robot in shape.robots]
    return max([*drawn, *poses[:, 2].tolist()])


def _row(
    ros_topic: str, gz_topic: str, ros_type: str, gz_type: str, direction: str
) -> dict[str, str]:
    return {
        "ros_topic_name": ros_topic,
        "gz_topic_name": gz_topic,
        "ros_type_name": ros_type,
        "gz_type_name": gz_type,
        "direction": direction,
    }


def _adapted(mission: Mission) -> Mission:
    """Gazebo gives the base's pose in the world, as neither TF nor a pose with a covariance."""
    robots = []
    for robot in mission.robots:
        changes: dict[str, object] = {
            key: None for key in ("pose_origin", "pose_offset") if getattr(robot.base, key)
        }
        if robot.base.pose_type == "pose_with_covariance_stamped":
            changes["pose_type"] = "odometry"
        elif robot.base.pose_type == "tf":
            topic = f"/{robot.name}/gazebo_odometry"
            changes.update(pose_type="odometry", pose_topic=topic, pose_frames=None)
        base = type(robot.base)(**{**vars(robot.base), **changes})
        robots.append(replace(robot, base=base, written={**robot.written, **changes}))
    return replace(mission, robots=tuple(robots))
