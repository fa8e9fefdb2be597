"""How the package's own nodes talk. It is private: every node must be of the same release.

All topics are best effort, so nothing old is delivered when a network comes back. Requests
and reports are shared by every swarm of the domain, which is how one stop reaches them all.
"""

from __future__ import annotations

import json
import struct
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import Bool, Float64MultiArray, String

from formation_ros.control import messages
from formation_ros.control.law import Tuning
from formation_ros.control.messages import EmergencyButton, Orders, RobotReport, Sightings
from formation_ros.control.stops import estop_topic
from formation_ros.mission.names import own_name
from formation_ros.nodes.transport.loopback import is_confined
from formation_ros.nodes.transport.subscriptions import best_effort, subscribe
from formation_ros.supervision.messages import MissionCommand, Outcome, PlannerReport

REQUESTS, REPORTS = "/formation/_requests", "/formation/_reports"
_CARRIED: dict[str, tuple[type, ...]] = {
    REQUESTS: (
        *(messages.StopNews, messages.RollCall, messages.Arm, messages.Go),
        *(messages.Reload, messages.Lend, MissionCommand),
    ),
    REPORTS: (RobotReport, PlannerReport),
}
_PARTS: tuple[type, ...] = messages.Stop, messages.Stance, Tuning, Outcome, Sightings
_KINDS = {kind.__name__: kind for kind in sum(_CARRIED.values(), _PARTS)}
_DEPTHS = {REQUESTS: 100, REPORTS: 2000}
_KIND = "$"  # no robot and no stop can have this name


def encode(message: object) -> str:
    def fields(body: Any) -> dict[str, Any]:
        return {
            _KIND: type(body).__name__,
            **{key: getattr(body, key) for key in body.__match_args__},
        }

    return json.dumps(message, default=fields, separators=(",", ":"))


def decode(text: str) -> object:
    """Raises `ValueError`, `TypeError` or `KeyError` for what `encode` did not make."""

    def build(fields: dict[str, Any]) -> object:
        if _KIND not in fields:
            return fields
        kind = _KINDS[fields.pop(_KIND)]
        return kind(**{key: tuple(x) if isinstance(x, list) else x for key, x in fields.items()})

    return json.loads(text, object_hook=build)


class PrivateSender:
    """Publishes requests and reports, each on its topic."""

    def __init__(self, node: Node, sighted_swarm: str | None = None) -> None:
        """`sighted_swarm` is the namespace of a controller that has sightings to tell."""
        if sighted_swarm is not None:
            topic = sightings_topic(sighted_swarm)
            self._sightings = node.create_publisher(String, topic, best_effort(10))
        self._simulated = is_confined()
        self._requests = node.create_publisher(String, REQUESTS, best_effort(10))
        self._reports = node.create_publisher(String, REPORTS, best_effort(10))

    def send(self, message: object) -> None:
        publisher = self._sightings if isinstance(message, Sightings) else self._requests
        if isinstance(message, RobotReport | PlannerReport):
            publisher, message.simulated = self._reports, self._simulated
        publisher.publish(String(data=encode(message)))


def listen(node: Node, topic: str, handler: Callable[[Any], None]) -> None:
    _listen(node, topic, _CARRIED[topic], _DEPTHS[topic], handler)


def sightings_topic(namespace: str) -> str:
    return own_name(namespace, "_sightings")


def listen_for_sightings(node: Node, namespace: str, handler: Callable[[Any], None]) -> None:
    _listen(node, sightings_topic(namespace), (Sightings,), _DEPTHS[REPORTS], handler)


def _listen(
    node: Node, topic: str, kinds: tuple[type, ...], depth: int, handler: Callable[[Any], None]
) -> None:
    def read(message: String) -> object:
        try:
            if isinstance(body := decode(message.data), kinds):
                return body
        except (ValueError, TypeError, KeyError):
            pass
        warning = f"unreadable message on {topic}; are all nodes of one release?"
        node.get_logger().warning(warning, once=True)
        return None

    subscribe(node, String, topic, best_effort(depth), handler, read)


def listen_for_estop(node: Node, namespace: str, handler: Callable[[Any], None]) -> None:
    """On /formation/estop, and on the swarm's own topic if it has a namespace."""

    def reader(swarm: str | None) -> Callable[[Bool], EmergencyButton]:
        return lambda message: EmergencyButton(message.data, swarm)

    for swarm in {None, namespace or None}:
        # A reliable subscription survives packet loss, but is deaf to a best-effort button.
        for qos in (QoSProfile(depth=10), best_effort(10)):
            subscribe(node, Bool, estop_topic(swarm), qos, handler, reader(swarm))


def orders_topic(namespace: str) -> str:
    return own_name(namespace, "_orders")


def pack_orders(orders: Orders) -> Float64MultiArray:
    motions = (x for motion in orders.motions.values() for x in motion)
    return Float64MultiArray(data=[float(orders.run), float(orders.gathers), orders.lift, *motions])


def unpack_orders(data: bytes, robot: int) -> Orders | None:
    """One robot's part, straight from the CDR of what `pack_orders` made."""
    order, start = "<" if data[1] & 1 else ">", 20 if data[1] < 2 else 16
    try:
        run, gathers, lift = struct.unpack_from(order + "3d", data, start)
        x, y, z = struct.unpack_from(order + "3d", data, start + 24 + 24 * robot)
        return Orders(int(run), bool(gathers), {robot: (x, y, z)}, lift)
    except (struct.error, ValueError, OverflowError):
        return None
