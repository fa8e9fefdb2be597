"""What simulated robots publish where they only see each other."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from formation_ros.control.messages import RobotReport
from formation_ros.control.pose import Pose, reported_pose
from formation_ros.mission.message_types import POSE_TYPES
from formation_ros.mission.model import Mission
from formation_ros.nodes.simulation.messages import PoseMessage
from formation_ros.nodes.transport import private_topics
from formation_ros.nodes.transport.robot_topics import message_class
from formation_ros.nodes.transport.subscriptions import every
from formation_ros.nodes.transport.tf_topics import tf_message_class
from formation_ros.sim.sensors import Pair, Sensors

_LOOK_EVERY = 0.5  # seconds
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def sighting_topics(mission: Mission) -> dict[str, Pair]:
    """Each that any graph could need, with a pair that it carries."""
    return {
        robot.base.pose_topic.replace("{neighbor}", other): (robot.name, other)
        for robot in mission.robots
        for other in mission.names
        if robot.base.relative and other != robot.name
    }


class SimulatedSightings:
    """Only of the pairs that someone has asked for, since there are n squared in all.

    A topic's subscriber asks for its pair. TF cannot show that, but the controllers' reports do.
    """

    def __init__(self, node: Node, mission: Mission, seed: int) -> None:
        self._node, self._mission, self._sensors = node, mission, Sensors(mission, seed)
        if any(robot.base.relative and robot.base.reads_tf for robot in mission.robots):
            tf_message_class()  # to fail now, if it is missing
        self._pair_on = {
            topic: pair
            for topic, pair in sighting_topics(mission).items()
            if not mission.robot(pair[0]).base.reads_tf
        }
        self._served: dict[Pair, tuple[str, PoseMessage]] = {}
        self._publishers: dict[str, Any] = {}
        self._mounts: dict[str, _Mounts] = {}
        private_topics.listen(node, private_topics.REPORTS, self._hear)
        every(node, _LOOK_EVERY, self._look_for_subscribers)

    @property
    def own_publishers(self) -> Counter[str]:
        return Counter(self._publishers.keys())

    def publish(self, poses: Sequence[Pose], stamp: Any) -> None:
        links = defaultdict(list)
        for pair, pose in self._sensors.sightings(np.array(poses), list(self._served)).items():
            topic, message = self._served[pair]
            filled = message.filled(reported_pose(self._mission.robot(pair[1]).base, pose), stamp)
            if topic in self._mounts:
                links[topic].append(filled)
            else:
                self._publishers[topic].publish(filled)
        for topic, transforms in links.items():
            self._publishers[topic].publish(tf_message_class()(transforms=transforms))

    def _hear(self, report: object) -> None:
        if isinstance(report, RobotReport) and report.swarm == self._mission.namespace:
            for neighbor in report.tuning.neighbors:
                self._serve((report.robot, neighbor))

    def _look_for_subscribers(self) -> None:
        for topic, _ in self._node.get_topic_names_and_types() if self._pair_on else ():
            is_new = topic in self._pair_on and topic not in self._publishers
            if is_new and self._node.count_subscribers(topic):
                self._serve(self._pair_on[topic])

    def _serve(self, pair: Pair) -> None:
        if pair in self._served or not all(name in self._mission.index for name in pair):
            return
        base = self._mission.robot(pair[0]).base.looking_at(pair[1])
        if not base.relative:
            return
        topic, frames = base.pose_topic, (f"{pair[0]}/base_link", "")
        if topic not in self._publishers:
            kind = message_class(POSE_TYPES[base.pose_type])
            self._publishers[topic] = self._node.create_publisher(kind, topic, 1)
        if base.reads_tf and base.pose_frames:
            if topic not in self._mounts:
                self._mounts[topic] = _Mounts(self._node, topic)
            own, other = base.pose_frames
            frames = self._mounts[topic].add(own, "camera"), self._mounts[topic].add(other, "tag")
        self._served[pair] = topic, PoseMessage(base.pose_type, *frames)


class _Mounts:
    """The static links of one TF topic. Each puts a camera or a tag at the centre of its base."""

    def __init__(self, node: Node, topic: str) -> None:
        self._publisher = node.create_publisher(tf_message_class(), f"{topic}_static", _LATCHED)
        self._links: dict[str, Any] = {}

    def add(self, base: str, part: str) -> str:
        """Gives the part's frame."""
        if (frame := f"{base}_{part}") not in self._links:
            self._links[frame] = PoseMessage("tf", base, frame).message
            self._publisher.publish(tf_message_class()(transforms=list(self._links.values())))
        return frame
