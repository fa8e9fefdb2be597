"""What the package's nodes have in common."""

from __future__ import annotations

import os
import threading
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from formation_ros.control.tasks import Task


def new_instance() -> int:
    """A number that tells this life of a node from any other."""
    return int.from_bytes(os.urandom(6), "big")


class FormationNode(Node):
    """A node that keeps its name under any remapping, since the others find it by that name."""

    def __init__(self, name: str, namespace: str, given: dict[str, Any]) -> None:
        """`given` has the parameters that were set for it under its remapped name."""
        overrides = [
            Parameter("use_sim_time", value=given.get("use_sim_time", False)),
            # Only standard types are used, and each endpoint makes every later one slower to make.
            Parameter("start_type_description_service", value=False),
        ]
        pinned = ["--ros-args", "-r", f"__ns:={namespace}", "-r", f"__node:={name}"]
        super().__init__(name, cli_args=pinned, parameter_overrides=overrides)

    def declare_fixed(self, name: str, value: Any, description: str) -> None:
        descriptor = ParameterDescriptor(description=description, read_only=True)
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    def work_on(self, task: Task) -> None:
        threading.Thread(target=task.run, daemon=True).start()

    def farewell(self) -> None:
        """Called several times as the process ends, since any one message can be lost."""

    def await_delivery(self, seconds: float) -> None:
        """Wait at most this long for the farewell to be acknowledged."""
