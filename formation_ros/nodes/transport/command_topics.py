"""The topics by which programs steer a formation, and hear what became of that."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Collection

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import String

from formation_ros.control.pose import yaw_of
from formation_ros.mission.names import own_name
from formation_ros.nodes.base import new_instance
from formation_ros.nodes.transport.subscriptions import best_effort
from formation_ros.phrases import listed
from formation_ros.supervision.messages import MissionCommand, Outcome, TravelCommand
from formation_ros.supervision.motion import FormationMotion

_BODY_FRAME = "formation"
_BODY_FRAMES = (_BODY_FRAME, "base_link", "base_footprint")


class CommandTopics:
    """`shared_frames` gives the names under which the robots' common frame is known."""

    def __init__(
        self,
        node: Node,
        namespace: str,
        hear: Callable[[object], None],
        shared_frames: Callable[[], Collection[str]],
    ) -> None:
        self._node, self._hear, self._shared_frames = node, hear, shared_frames
        self._warned: set[str] = set()
        self._outcomes = node.create_publisher(String, own_name(namespace, "outcome"), 10)
        self._odometry = node.create_publisher(Odometry, own_name(namespace, "odom"), 10)
        for kind, name, handler, qos in (
            (Twist, "cmd_vel", self._on_twist, best_effort()),
            (TwistStamped, "cmd_vel_stamped", self._on_stamped_twist, best_effort()),
            (PoseStamped, "goal", self._on_goal, 1),
            *((String, verb, self._on_name(verb), 10) for verb in ("shape", "drop", "join")),
        ):
            node.create_subscription(kind, own_name(namespace, name), handler, qos)

    def _on_twist(self, twist: Twist, in_body_frame: bool = False) -> None:
        linear = twist.linear
        self._hear(TravelCommand((linear.x, linear.y, linear.z, twist.angular.z), in_body_frame))

    def _on_stamped_twist(self, message: TwistStamped) -> None:
        frame = message.header.frame_id.lstrip("/")
        in_body_frame = frame.rpartition("/")[2] in _BODY_FRAMES
        if in_body_frame or not (fault := self._frame_fault(frame)):
            self._on_twist(message.twist, in_body_frame)
        elif frame not in self._warned:
            self._warned.add(frame)
            advice = f"For the formation's own frame, write {_BODY_FRAME}."
            self._node.get_logger().warning(f"a stamped twist is ignored: {fault}. {advice}")

    def _on_goal(self, message: PoseStamped) -> None:
        place, turn = message.pose.position, message.pose.orientation
        x, y, z, w = turn.x, turn.y, turn.z, turn.w
        goal = place.x, place.y, yaw_of(x, y, z, w) if any((x, y, z, w)) else None
        command = MissionCommand(new_instance(), "goto", goal=goal)
        fault = self._frame_fault(message.header.frame_id.lstrip("/"))
        if (size := math.hypot(x, y, z, w)) and not abs(size - 1) < 0.05:
            fault = "its quaternion is not of length 1; write z = sin(yaw / 2), w = cos(yaw / 2)"
        if fault:
            self._node.get_logger().warning(f"{command}: {fault}")
            self.tell(Outcome(command.id, False, fault, str(command)))
        else:
            self._hear(command)

    def _on_name(self, verb: str) -> Callable[[String], None]:
        return lambda message: self._hear(
            MissionCommand(new_instance(), verb, message.data.strip())
        )

    def _frame_fault(self, frame: str) -> str | None:
        known = sorted(filter(None, self._shared_frames()))
        if not frame or frame in known:
            return None
        return f"its frame is {frame[:60]!r}, and the swarm knows only {listed(known)}"

    def tell(self, outcome: Outcome) -> None:
        facts = {key: getattr(outcome, key) for key in ("command", "success", "message")}
        self._outcomes.publish(String(data=json.dumps(facts)))

    @property
    def wants_odometry(self) -> bool:
        return bool(self._odometry.get_subscription_count())

    def show(self, motion: FormationMotion, frame: str) -> None:
        message = Odometry(child_frame_id=_BODY_FRAME)
        message.header.frame_id, message.header.stamp = frame, self._node.get_clock().now().to_msg()
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y, pose.position.z, heading = map(float, motion.pose)
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = motion.twist
        self._odometry.publish(message)
