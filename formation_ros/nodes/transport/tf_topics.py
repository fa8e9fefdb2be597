"""TF topics. A process reads each of them once, however many robots share it."""

from __future__ import annotations

import time
from collections.abc import Callable
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from formation_ros.control.frames import FrameTree
from formation_ros.errors import FormationError
from formation_ros.nodes.transport.subscriptions import best_effort, subscriber_for

_DEPTH = 200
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
        node.create_subscription(tf_message_class(), f"{topic}_static", reader(True), latched)
        node.create_subscription(tf_message_class(), topic, reader(False), best_effort(_DEPTH))
    return trees[topic]


def _read(tree: FrameTree, now: float, message: Any, static: bool) -> None:
    for link in message.transforms:
        header, shift, turn = link.header, link.transform.translation, link.transform.rotation
        tree.take(
            now,
            (header.frame_id, link.child_frame_id),
            header.stamp.sec + 1e-9 * header.stamp.nanosec,
            (shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w),
            static,
        )
