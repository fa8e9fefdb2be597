"""What simulated robots publish where they share a frame."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from random import Random
from typing import Any

from rclpy.node import Node

from formation_ros.control.pose import Pose, reported_pose
from formation_ros.mission.base import Base
from formation_ros.mission.message_types import POSE_TYPES
from formation_ros.mission.model import Mission
from formation_ros.nodes.simulation.messages import PoseMessage
from formation_ros.nodes.transport.robot_topics import message_class


class SharedPoses:
    """Each robot's pose on its own topic and type, with the mission's noise."""

    def __init__(self, node: Node, mission: Mission, seed: int) -> None:
        self._chance = Random(seed)
        self._sources = [_Source(node, robot.base) for robot in mission.robots]
        #: How many of each topic's publishers are these. Robots may share /tf.
        self.own_publishers = Counter(robot.base.pose_topic for robot in mission.robots)

    def publish(self, poses: Sequence[Pose], stamp: Any) -> None:
        for source, pose in zip(self._sources, poses, strict=True):
            source.publish(pose, stamp, self._chance)


class _Source:
    """One robot's pose topic."""

    def __init__(self, node: Node, base: Base) -> None:
        self._base, self._kind = base, message_class(POSE_TYPES[base.pose_type])
        frames = base.pose_frames if base.reads_tf else None
        self._message = PoseMessage(
            base.pose_type, *frames or ("odom" if base.pose_origin else "world",)
        )
        self._publisher = node.create_publisher(self._kind, base.pose_topic, 1)

    def publish(self, pose: Pose, stamp: Any, chance: Random) -> None:
        *place, yaw = reported_pose(self._base, pose)
        x, y, z = (chance.gauss(each, self._base.pose_noise) for each in place)
        message = self._message.filled(Pose(x, y, z, yaw), stamp)
        self._publisher.publish(
            self._kind(transforms=[message]) if self._base.reads_tf else message
        )
