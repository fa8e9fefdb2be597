"""How the package's own nodes talk. It is private: every node must be of the same release.

All three topics are best effort, and a request is repeated until reports show its effect. So a
lost packet costs one period, and nothing old is delivered when a network comes back.
"""

from __future__ import annotations

import json
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import Bool, Float64MultiArray, String

from formation_ros.control.law import Triple, Tuning
from formation_ros.nodes.taps import tap
from formation_ros.nodes.wire import best_effort

REQUESTS, REPORTS, ORDERS = "/formation/_requests", "/formation/_reports", "/formation/_orders"
ESTOP = "/formation/estop"


@dataclass
class Request:
    verb: str  #: stop, report, reload, arm or go
    id: str = ""
    reason: str = ""
    run: int = 0
    tokens: dict[str, str] | None = None
    gather: bool = False
    checksum: str = ""


@dataclass
class RobotReport:
    robot: str
    instance: str  #: tells a restarted controller from the one before
    checksum: str
    state: str
    reason: str
    obstacle: str | None
    estopped: bool
    token: str
    run: int
    stopped_by: str  #: the id of the last stop request
    tuning: list[Any]
    pose_age: float | None
    distance_error: float | None
    pose_quality: list[Any] | None  #: the worst `PoseFeed.quality` among the poses that it needs
    swarm: list[str] | None  #: in answer to a request

    def running_tuning(self) -> Tuning:
        neighbors, distances, weights, gain = self.tuning
        return Tuning(tuple(neighbors), tuple(distances), tuple(weights), gain)


@dataclass
class PlannerReport:
    state: str
    message: str
    certified: bool
    shape_error: float | None
    reached: bool
    swarm: list[str]
    starts: int  #: how many calls of /formation/start it has answered
    last_start: list[Any] | None  #: [success, message]


_KINDS = {kind.__name__: kind for kind in (Request, RobotReport, PlannerReport)}


def sender(node: Node, topic: str) -> Callable[[Any], None]:
    publisher = node.create_publisher(String, topic, best_effort(10))
    return lambda body: publisher.publish(
        String(data=json.dumps([type(body).__name__, vars(body)]))
    )


def listen(node: Node, topic: str, depth: int, handler: Callable[[Any], None]) -> None:
    def decode(message: String) -> Any:
        try:
            kind, fields = json.loads(message.data)
            body = _KINDS[kind](**fields)
        except (ValueError, TypeError, KeyError):
            warning = f"unreadable message on {topic}; are all nodes of one release?"
            node.get_logger().warning(warning, once=True)
            return None
        return body if isinstance(body, Request) == (topic == REQUESTS) else None

    tap(node, String, topic, best_effort(depth), handler, decode)


def listen_for_estop(node: Node, handler: Callable[[bool], None]) -> None:
    """Twice: a reliable subscription survives packet loss, but is deaf to a best-effort button."""
    for qos in (QoSProfile(depth=10), best_effort(10)):
        tap(node, Bool, ESTOP, qos, handler, lambda message: message.data)


def pack_orders(run: int, gathers: bool, orders: list[Triple]) -> Float64MultiArray:
    return Float64MultiArray(
        data=[float(run), float(gathers), *(x for order in orders for x in order)]
    )


def unpack_order(data: bytes, robot: int) -> tuple[int, bool, Triple] | None:
    """One robot's order, straight from the CDR of what `pack_orders` made."""
    order, start = "<" if data[1] & 1 else ">", 20 if data[1] < 2 else 16
    try:
        run, gathers = struct.unpack_from(order + "2d", data, start)
        x, y, z = struct.unpack_from(order + "3d", data, start + 16 + 24 * robot)
        return int(run), bool(gathers), (x, y, z)
    except (struct.error, ValueError, OverflowError):
        return None


class Diagnostics:
    OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

    def __init__(self, node: Node, hardware: str) -> None:
        self._clock, self._hardware = node.get_clock(), hardware
        self._name = f"{node.get_namespace()}/{node.get_name()}"
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def send(self, level: bytes, message: str, **values: object) -> None:
        status = DiagnosticStatus(
            level=level, name=self._name, message=message, hardware_id=self._hardware
        )
        status.values = [
            KeyValue(key=key, value="" if x is None else str(x)) for key, x in values.items()
        ]
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(array)
