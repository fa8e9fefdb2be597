"""/formation/simulator: stands in for the robots, on the mission's own topics and types."""

from __future__ import annotations

import math
import time
from collections import Counter, deque
from random import Random
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from formation_ros.control.drive import STILL, Command
from formation_ros.control.pose import Pose, reported_pose
from formation_ros.control.timing import DISCOVERY_TIME
from formation_ros.errors import RefusalError
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.model import Base, Mission
from formation_ros.mission.names import CONTROLLER, SIMULATOR, robot_of, under
from formation_ros.nodes.base import FormationNode
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport import diagnostics
from formation_ros.nodes.transport.robot_topics import message_class
from formation_ros.nodes.transport.subscriptions import every
from formation_ros.phrases import listed
from formation_ros.sim.motion import SimulatedBase
from formation_ros.theory.framework import Floats


def refuse_real_robots(runtime: Runtime, mission: Mission, alone: bool = True) -> None:
    """Listen for as long as discovery can take. `alone` also refuses beside this swarm's nodes."""
    lookout = runtime.add(Node("_lookout", namespace="/formation", start_parameter_services=False))

    def look() -> None:
        _refuse_other_poses(lookout, mission, simulating=False)
        nodes = lookout.get_node_names_and_namespaces()
        spaces = (space for name, space in nodes if name == CONTROLLER)
        running = sorted(space for space in spaces if robot_of(space)[0] == mission.namespace)
        if alone and running:
            raise RefusalError(
                f"not simulating: controllers already run in {listed(running)}; "
                "set another ROS_DOMAIN_ID"
            )

    runtime.spin(look, DISCOVERY_TIME)


def _refuse_other_poses(node: Node, mission: Mission, simulating: bool) -> None:
    topics = Counter(robot.base.pose_topic for robot in mission.robots)  # robots share /tf
    if taken := [t for t, own in topics.items() if node.count_publishers(t) > own * simulating]:
        raise RefusalError(
            f"not simulating: something else already publishes {listed(taken)}, so real robots "
            "may be listening. Stop it, or set another ROS_DOMAIN_ID"
        )


class _SimulatedRobot:
    """One base on its own topics, with the mission's delay and noise."""

    def __init__(self, node: Node, base: Base, pose: Pose, lag: float, chance: Random) -> None:
        self._body, self._chance = SimulatedBase(base), chance
        self._base, self._pose, self._lag = base, pose, lag
        self._command, self._time = STILL, time.monotonic()
        self._coming: deque[tuple[float, Command]] = deque()
        self._message = message_class(POSE_TYPES[base.pose_type])()
        self._stamped = self._message
        if base.pose_type == "tf" and base.pose_frames:
            self._message.transforms = [link := TransformStamped()]
            link.header.frame_id, link.child_frame_id = base.pose_frames
            self._stamped = link
            self._place, self._turn = link.transform.translation, link.transform.rotation
        else:
            self._message.header.frame_id = "odom" if base.pose_origin else "world"
            inner = getattr(self._message.pose, "pose", self._message.pose)
            self._place, self._turn = inner.position, inner.orientation
        self._publisher = node.create_publisher(type(self._message), base.pose_topic, 1)
        # Nothing of ours drives an external robot, but whatever does may use its cmd_topic.
        node.create_subscription(
            message_class(COMMAND_TYPES[base.cmd_type]), base.cmd_topic, self._take, 1
        )

    def _take(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        command = Command(twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z)
        if math.isfinite(sum(command)):
            self._coming.append((time.monotonic() + self._lag, command))

    def publish(self, now: float, stamp: Any) -> None:
        while self._coming and self._coming[0][0] <= now:
            when, command = self._coming.popleft()
            self._move_until(when)
            self._command = command
        self._move_until(now)
        *place, yaw = reported_pose(self._base, self._pose)
        x, y, z = (self._chance.gauss(each, self._base.pose_noise) for each in place)
        self._place.x, self._place.y, self._place.z = x, y, z
        self._turn.z, self._turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
        self._stamped.header.stamp = stamp
        self._publisher.publish(self._message)

    def push(self, east: float, north: float) -> None:
        self._pose = self._pose._replace(x=self._pose.x + east, y=self._pose.y + north)

    def _move_until(self, moment: float) -> None:
        self._pose = self._body.move(self._pose, self._command, moment - self._time)
        self._time = moment


class SimulatorNode(FormationNode):
    """Stands in for every robot of a mission."""

    def __init__(self, path: str, mission: Mission, start: str, seed: int, poses: Floats) -> None:
        super().__init__(SIMULATOR, under(mission.namespace, "formation"), {})
        self.declare_fixed("mission", path, "the mission file")
        self.declare_fixed("start", start, "near, scattered, or a file of poses")
        self.declare_fixed("seed", seed, "of the start and of the noise")
        self._mission, period = mission, 1 / mission.control.rate
        # Waiting for the controller's next period makes up the rest of the latency.
        lag = max(0.0, mission.control.latency - period)
        pairs = zip(mission.robots, poses.tolist(), strict=True)
        chance = Random(seed)
        self._bodies = [
            _SimulatedRobot(self, robot.base, Pose(*pose), lag, chance) for robot, pose in pairs
        ]
        self._diagnostics = diagnostics.Diagnostics(self, "simulator")
        every(self, period, self._tick)
        every(self, 0.5, self._look_around)

    def push(self, robot: str, east: float, north: float) -> None:
        """Shove one robot by so many metres, as a hand would."""
        self._bodies[self._mission.index[robot]].push(east, north)

    def _tick(self) -> None:
        now, stamp = time.monotonic(), self.get_clock().now().to_msg()
        for body in self._bodies:
            body.publish(now, stamp)

    def _look_around(self) -> None:
        _refuse_other_poses(self, self._mission, simulating=True)
        self._diagnostics.send(diagnostics.OK, f"simulating {len(self._bodies)} robots")
