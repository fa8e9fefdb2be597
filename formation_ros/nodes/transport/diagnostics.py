"""/diagnostics."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class Diagnostics:
    """One node's status on /diagnostics."""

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
