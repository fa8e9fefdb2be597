"""The robots' own topics: poses in, commands out."""

from __future__ import annotations

import math
import struct
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from formation_ros.control.drive import Command
from formation_ros.control.tracking import PoseTrack
from formation_ros.mission.base import Base
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.model import Control, Mission, Vector
from formation_ros.mission.names import CONTROLLER, SIMULATOR
from formation_ros.nodes.transport.clock import NodeClock
from formation_ros.nodes.transport.subscriptions import best_effort, subscribe
from formation_ros.nodes.transport.tf_topics import frame_tree, tf_message_class
from formation_ros.supervision.messages import TopicTypes

#: A stamp, a frame, and a position with its quaternion, or why there is none.
Sample = tuple[float, bytes, Vector | str]
#: How the names of the package's own nodes begin, where they publish commands.
_OWN_NODES = (CONTROLLER, "_formation_")


def message_class(type_name: str) -> Any:
    if type_name == POSE_TYPES["tf"]:
        return tf_message_class()
    package, _, name = type_name.split("/")
    return getattr(import_module(f"{package}.msg"), name)


_HEADERS = (struct.Struct(">iII"), struct.Struct("<iII"))
_LENGTHS = (struct.Struct(">I"), struct.Struct("<I"))
_POSES = (struct.Struct(">7d"), struct.Struct("<7d"))


def unpack_pose(data: bytes, has_child_frame: bool) -> Sample:
    """From CDR, which is far cheaper than making a whole message."""
    little = data[1] & 1
    seconds, nanoseconds, length = _HEADERS[little].unpack_from(data, 4)
    offset = 12 + length  # alignment counts from after the four bytes of encapsulation
    if has_child_frame:
        offset += -offset % 4
        offset += 4 + _LENGTHS[little].unpack_from(data, 4 + offset)[0]
    offset += -offset % (8 if data[1] < 2 else 4)
    return (
        seconds + 1e-9 * nanoseconds,
        data[16 : 15 + length],
        _POSES[little].unpack_from(data, 4 + offset),
    )


def subscribe_to_pose(
    node: Node,
    base: Base,
    handler: Callable[[Sample], None],
    timeout: float = Control.pose_timeout,
    now: Callable[[], float] = time.monotonic,
) -> Callable[[], object]:
    """Returns the function that ends the subscription. `timeout` and `now` age the links of TF."""
    if base.reads_tf and base.pose_frames:
        frame, tree = base.pose_frames[0].encode(), frame_tree(node, base.pose_topic, now)
        if base.relative:
            return tree.follow_sighting(
                base.pose_frames, lambda at, pose: handler((at, frame, pose))
            )
        return tree.follow(base.pose_frames, timeout, lambda at, pose: handler((at, frame, pose)))

    def read(data: bytes) -> Sample | None:
        try:
            return unpack_pose(data, base.pose_type == "odometry")
        except (struct.error, IndexError):
            return None  # not a pose, so the last one grows stale

    kind = message_class(POSE_TYPES[base.pose_type])
    return subscribe(node, kind, base.pose_topic, best_effort(), handler, read, raw=True)


def listen_for_motion_commands(node: Node, base: Base, handler: Callable[[], None]) -> None:
    """Whoever sends them. This makes `node` one more of the base's listeners."""

    def take(message: Any) -> None:
        twist = getattr(message, "twist", message)
        if any(any((part.x, part.y, part.z)) for part in (twist.linear, twist.angular)):
            handler()

    kind = message_class(COMMAND_TYPES[base.cmd_type])
    subscribe(node, kind, base.cmd_topic, best_effort(50), take)


def feed_track(
    node: Node,
    track: PoseTrack,
    clock: NodeClock | None = None,
    then: Callable[[], None] = lambda: None,
    source: Base | None = None,
) -> Callable[[], object]:
    """With no `clock`, by the wall's. `then` is called after each new pose, believed or not.

    The topic is that of `source`, or else of the track's own base.
    """
    now, stamp_now = (clock.now, clock.stamp_now) if clock else (time.monotonic, time.time)

    def take(sample: Sample) -> None:
        stamp, track.frame, values = sample
        delay, before = stamp_now() - stamp if stamp else math.inf, track.seen
        track.offer(now(), track.decode(values), stamp, delay)
        if track.seen is not before and not isinstance(values, str):
            track.quaternion = values[3:]
            then()

    return subscribe_to_pose(node, source or track.base, take, track.timeout, now)


def survey_topics(node: Node, mission: Mission, own: int) -> TopicTypes:
    """`own` publishers of the package are to be expected on each command topic."""
    return TopicTypes(_robots_topic_types(node, mission), _other_commanders(node, mission, own))


def _robots_topic_types(node: Node, mission: Mission) -> dict[str, set[str]]:
    """For the mission's topics that have several types, those at the robots' end."""
    # Asking about one topic's endpoints is slow in a large graph, so only suspects are asked about.
    mixed = {topic for topic, types in node.get_topic_names_and_types() if len(types) > 1}
    found = {}
    for topic in mixed:
        if any(robot.base.reads(topic) for robot in mission.robots):
            found[topic] = {end.topic_type for end in node.get_publishers_info_by_topic(topic)}
        elif any(robot.base.cmd_topic == topic for robot in mission.robots):
            found[topic] = {end.topic_type for end in node.get_subscriptions_info_by_topic(topic)}
    return found


def _other_commanders(node: Node, mission: Mission, own: int) -> dict[str, set[str]]:
    """By robot, other nodes that publish its commands."""
    found = {}
    for name in mission.driven:
        topic = mission.robot(name).base.cmd_topic
        ends = (
            node.get_publishers_info_by_topic(topic) if node.count_publishers(topic) > own else []
        )
        if nodes := {_full_name(end) for end in ends if not is_own_node(end)}:
            found[name] = nodes
    return found


def is_own_node(end: Any) -> bool:
    """Of a topic's endpoint. One whose node is not known yet is taken for the package's own."""
    name = end.node_name
    in_ours = end.node_namespace.endswith("/formation") and name != SIMULATOR
    return in_ours or name.startswith((*_OWN_NODES, "_NODE_NAME_UNKNOWN_"))


def _full_name(end: Any) -> str:
    return f"{end.node_namespace.rstrip('/')}/{end.node_name}"


def has_simulated_pose(node: Node, base: Base) -> bool:
    """Whether this package's simulator publishes it."""
    return any(
        source.node_name == SIMULATOR and source.node_namespace.endswith("/formation")
        for source in node.get_publishers_info_by_topic(base.pose_topic)
    )


def command_frame(base: Base) -> str:
    """Those of TF where they are known, and otherwise the only two that ArduPilot takes."""
    frames = base.pose_frames if base.reads_tf else None
    if frames and base.relative:
        return frames[0]
    return (frames or ("map", "base_link"))[base.cmd_frame == "body"]


class CommandPublisher:
    """One base's command topic. Reliable and volatile, which every base accepts."""

    def __init__(self, node: Node, base: Base) -> None:
        self._clock = node.get_clock()
        self._message = message_class(COMMAND_TYPES[base.cmd_type])()
        self._publisher = node.create_publisher(type(self._message), base.cmd_topic, 1)
        self._stamped = isinstance(self._message, TwistStamped)
        self._twist: Twist = self._message.twist if self._stamped else self._message
        if self._stamped:
            self._message.header.frame_id = command_frame(base)

    def send(self, command: Command) -> None:
        linear = self._twist.linear
        linear.x, linear.y, linear.z, self._twist.angular.z = command
        if self._stamped:
            self._message.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(self._message)

    @property
    def listeners(self) -> int:
        return int(self._publisher.get_subscription_count())

    def await_delivery(self, seconds: float) -> None:
        self._publisher.wait_for_all_acked(Duration(nanoseconds=int(seconds * 1e9)))
