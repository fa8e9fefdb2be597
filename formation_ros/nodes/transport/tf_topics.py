"""TF topics. A process reads each of them once, however many robots share it."""

from __future__ import annotations

import struct
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message

from formation_ros.control.frames import FrameTree, LinkName
from formation_ros.errors import FormationError
from formation_ros.mission.model import Vector
from formation_ros.nodes.transport.subscriptions import best_effort, subscriber_for

#: Its frames, its stamp, and a position with its quaternion.
Link = tuple[LinkName, float, Vector]
_DEPTH = 200
_LAYOUTS = [[struct.Struct(order + part) for part in ("iI", "I", "7d")] for order in "><"]
_trees: WeakKeyDictionary[Any, dict[str, FrameTree]] = WeakKeyDictionary()


def tf_message_class() -> Any:
    try:
        return import_module("tf2_msgs.msg").TFMessage
    except ImportError as error:
        raise FormationError(
            "poses from TF need the ROS package tf2_msgs, which a sourced ROS 2 has and the "
            "unofficial wheels lack"
        ) from error


def frame_tree(node: Node, topic: str, now: Callable[[], float] = time.monotonic) -> FrameTree:
    """Of `topic` and its static twin. The first node that asks for it subscribes."""
    node = subscriber_for(node)
    trees = _trees.setdefault(node.context, {})
    if topic not in trees:
        tree = trees[topic] = FrameTree()

        def reader(static: bool) -> Callable[[Any], None]:
            return lambda message: _read(tree, now(), message, static)

        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        kind = tf_message_class()
        node.create_subscription(kind, f"{topic}_static", reader(True), latched, raw=True)
        node.create_subscription(kind, topic, reader(False), best_effort(_DEPTH), raw=True)
    return trees[topic]


def unpack_links(data: bytes) -> list[Link]:
    """From CDR. Every robot reads all of a shared topic, and whole messages cost ten times this."""
    if data[1] > 1:  # a later encoding, which no ROS sends by default
        return [_link(each) for each in deserialize_message(data, tf_message_class()).transforms]
    header, length, numbers = _LAYOUTS[data[1]]
    body, links, at = data[4:], [], 4  # alignment counts from after the encapsulation
    for _ in range(length.unpack_from(body)[0]):
        seconds, nanoseconds = header.unpack_from(body, at)
        at, frames = at + header.size, []
        for _frame in range(2):
            start = at + -at % 4 + 4
            at = start + length.unpack_from(body, start - 4)[0]
            frames.append(body[start : at - 1].decode(errors="replace"))
        at += -at % 8
        stamp = seconds + 1e-9 * nanoseconds
        links.append(((frames[0], frames[1]), stamp, numbers.unpack_from(body, at)))
        at += numbers.size
    return links


def _link(message: Any) -> Link:
    header, shift, turn = message.header, message.transform.translation, message.transform.rotation
    return (
        (header.frame_id, message.child_frame_id),
        header.stamp.sec + 1e-9 * header.stamp.nanosec,
        (shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w),
    )


def _read(tree: FrameTree, now: float, data: bytes, static: bool) -> None:
    try:
        links = unpack_links(data)
    except (struct.error, IndexError):
        return  # not TF, so the last links grow stale
    for link in links:
        tree.take(now, *link, static)
