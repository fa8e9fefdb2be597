"""Subscriptions and timers that a process with many controllers holds once, and hands round.

Fast DDS offers a message with several local readers to every reader of the participant. With a
hundred nodes that alone fills a core. Smaller swarms keep one subscription for each node, so that
the ROS graph shows who senses whom.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

Handler = Callable[[Any], None]

_hub: Node | None = None
_shared: dict[tuple[str, Any], list[Handler]] = {}
_ticks: dict[float, list[Callable[[], None]]] = {}


def best_effort(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def share_through(hub: Node | None) -> None:
    """From now on `hub` subscribes for every node of this process; None ends that."""
    global _hub
    _hub = hub
    _shared.clear()
    _ticks.clear()


def subscriber_for(node: Node) -> Node:
    return _hub or node


def subscribe(
    node: Node,
    kind: Any,
    topic: str,
    qos: QoSProfile,
    handler: Handler,
    decode: Callable[[Any], Any] = lambda message: message,
    raw: bool = False,
) -> Callable[[], object]:
    """Give `handler` each decoded message that is not None. Returns the function that ends it."""
    handlers = [handler]

    def deliver(message: Any) -> None:
        if (body := decode(message)) is not None:
            for each in handlers:
                each(body)

    if _hub is None:
        subscription = node.create_subscription(kind, topic, deliver, qos, raw=raw)
        return lambda: node.destroy_subscription(subscription)
    listeners = _shared.setdefault((topic, qos.reliability), handlers)
    if listeners is handlers:
        _hub.create_subscription(kind, topic, deliver, qos, raw=raw)
    else:
        listeners.append(handler)
    return lambda: listeners.remove(handler)


def every(node: Node, period: float, tick: Callable[[], None]) -> None:
    """Call `tick` on the steady clock, which neither /clock nor a step of the wall clock moves."""
    ticks = [] if _hub is None else _ticks.setdefault(period, [])

    def run() -> None:
        for each in ticks:
            each()

    if not ticks:
        (_hub or node).create_timer(period, run, clock=Clock(clock_type=ClockType.STEADY_TIME))
    ticks.append(tick)
