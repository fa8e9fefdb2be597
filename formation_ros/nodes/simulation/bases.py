"""Simulated bases, on their own command topics."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Any

from rclpy.node import Node

from formation_ros.control.drive import STILL, Command
from formation_ros.control.pose import Pose
from formation_ros.mission.base import Base
from formation_ros.mission.message_types import COMMAND_TYPES
from formation_ros.nodes.transport.robot_topics import message_class
from formation_ros.sim.motion import SimulatedBase


class SimulatedRobot:
    """One base, which acts on each command `lag` seconds after it comes."""

    def __init__(self, node: Node, base: Base, pose: Pose, lag: float) -> None:
        self._body, self._pose, self._lag = SimulatedBase(base), pose, lag
        self._command, self._time = STILL, time.monotonic()
        self._coming: deque[tuple[float, Command]] = deque()
        # Nothing of ours drives an external robot, but whatever does may use its cmd_topic.
        node.create_subscription(
            message_class(COMMAND_TYPES[base.cmd_type]), base.cmd_topic, self._take, 1
        )

    def _take(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        command = Command(twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z)
        if math.isfinite(sum(command)):
            self._coming.append((time.monotonic() + self._lag, command))

    def advance(self, now: float) -> Pose:
        while self._coming and self._coming[0][0] <= now:
            when, command = self._coming.popleft()
            self._move_until(when)
            self._command = command
        self._move_until(now)
        return self._pose

    def push(self, east: float, north: float) -> None:
        self._pose = self._pose._replace(x=self._pose.x + east, y=self._pose.y + north)

    def _move_until(self, moment: float) -> None:
        self._pose = self._body.move(self._pose, self._command, moment - self._time)
        self._time = moment
