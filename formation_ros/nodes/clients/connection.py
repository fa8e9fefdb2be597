"""The command line's node."""

from __future__ import annotations

import time
from collections.abc import Callable

from rclpy.node import Node

from formation_ros.control.messages import StopNews
from formation_ros.mission.names import CLI
from formation_ros.nodes.base import new_instance
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport import private_topics
from formation_ros.supervision.census import Census


def command_line_node(instance: int) -> Node:
    return Node(f"{CLI}{instance:x}", start_parameter_services=False, enable_rosout=False)


class Connection:
    """A node that keeps a `Census` of one swarm, or with no `swarm` of all in reach."""

    def __init__(self, runtime: Runtime, swarm: str | None) -> None:
        instance = new_instance()
        self.runtime = runtime
        self.node = runtime.add(command_line_node(instance))
        self.census = Census(instance, time.monotonic(), swarm)
        self.send = private_topics.PrivateSender(self.node).send
        for topic in (private_topics.REPORTS, private_topics.REQUESTS):
            private_topics.listen(self.node, topic, self._hear)
        #: Others who are given every message too, with its time.
        self.listeners: list[Callable[[float, object], None]] = []

    def _hear(self, message: object) -> None:
        for hear in (self.census.hear, *self.listeners):
            hear(time.monotonic(), message)

    def ask(self) -> None:
        """Keep the roll call going."""
        if call := self.census.question(time.monotonic(), StopNews((), {}), at_ease=True):
            self.send(call)

    def survey(self, seconds: float) -> None:
        """Listen until the planner, and every robot that the swarm names, have reported."""
        census = self.census

        def complete() -> bool:
            self.ask()
            now = time.monotonic()
            return bool(census.planners(now) and census.expected and not census.unconfirmed(now))

        self.runtime.spin(complete, seconds)
