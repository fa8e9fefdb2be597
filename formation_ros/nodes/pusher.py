"""Setting each controller's parameters atomically, and reading them back."""

from __future__ import annotations

import time
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.node import Node

from formation_ros.control.law import Tuning
from formation_ros.nodes.layout import CONTROLLER
from formation_ros.nodes.live_parameters import DESCRIPTIONS, as_parameters
from formation_ros.nodes.protocol import RobotReport

_REPLY_DEADLINE = 1.0  # seconds; replies get lost while many nodes start


class Pusher:
    """Keeps at one robot until its controller is seen to hold `wanted`. Call `poll` often."""

    def __init__(self, node: Node, robot: str) -> None:
        prefix = f"/{robot}/{CONTROLLER}"
        self._setter = node.create_client(
            SetParametersAtomically, f"{prefix}/set_parameters_atomically"
        )
        self._getter = node.create_client(GetParameters, f"{prefix}/get_parameters")
        self.wanted: Tuning | None = None
        self.refusal = ""
        self._holder: str | None = None  # the controller instance that is known to hold it
        self._read_back: str | None = None
        self._call: tuple[Any, Any, str] | None = None
        self._called = 0.0

    def want(self, tuning: Tuning) -> None:
        self.wanted, self._holder, self._read_back = tuning, None, None
        self._abandon()

    def accept(self, report: RobotReport) -> None:
        """Leave this controller as it is."""
        self._holder = report.instance

    def is_done(self, report: RobotReport) -> bool:
        return self._holder == report.instance

    def poll(self, report: RobotReport) -> None:
        if self.wanted is None or self.is_done(report):
            return
        if self._read_back == report.instance and report.running_tuning() == self.wanted:
            self.accept(report)
        elif self._call and self._call[1].done():
            self._on_reply(self.wanted, *self._call)
        elif time.monotonic() - self._called > _REPLY_DEADLINE:
            self._abandon()
            if self._setter.service_is_ready() and self._getter.service_is_ready():
                values = [each.to_parameter_msg() for each in as_parameters(self.wanted)]
                self._ask(
                    self._setter,
                    SetParametersAtomically.Request(parameters=values),
                    report.instance,
                )

    def _on_reply(self, wanted: Tuning, client: Any, future: Any, instance: str) -> None:
        self._call, reply = None, future.result()
        if client is self._setter:
            self.refusal = reply.result.reason
            if reply.result.successful:
                self._ask(self._getter, GetParameters.Request(names=list(DESCRIPTIONS)), instance)
        elif list(reply.values) == [each.get_parameter_value() for each in as_parameters(wanted)]:
            self._read_back = instance

    def _ask(self, client: Any, request: Any, instance: str) -> None:
        self._call, self._called = (client, client.call_async(request), instance), time.monotonic()

    def _abandon(self) -> None:
        if self._call:
            self._call[0].remove_pending_request(self._call[1])
        self._call, self._called = None, 0.0
