"""A node's period and its sense of time. The period goes on even when /clock halts."""

from __future__ import annotations

import time
from collections.abc import Callable

from rclpy.node import Node

from formation_ros.mission.model import Control
from formation_ros.nodes.taps import every

_POLLS_PER_PERIOD = 5


class Timebase:
    """Calls `tick` at the mission's rate. `now` is in seconds and never runs backwards."""

    def __init__(self, node: Node, control: Control, tick: Callable[[], None]) -> None:
        self.simulated: bool = node.get_parameter("use_sim_time").value
        self.halted_for = 0.0  #: wall seconds without /clock; 0 until `pose_timeout` has passed
        self._node, self._tick = node, tick
        self._period, self._timeout = 1 / control.rate, control.pose_timeout
        self._clock = self._elapsed = self._due = self._wall_due = 0.0
        self._changed = time.monotonic()
        self._jumped_back = False
        self.now: Callable[[], float] = time.monotonic
        self.stamp_now: Callable[[], float] = time.time  #: on the clock that stamps use
        if self.simulated:
            self.now, self.stamp_now = lambda: self._elapsed, lambda: self._clock
            every(node, self._period / _POLLS_PER_PERIOD, self._poll)
        else:
            every(node, self._period, tick)

    def take_jump(self) -> bool:
        """Whether the simulated clock went back since this was last asked."""
        jumped, self._jumped_back = self._jumped_back, False
        return jumped

    def _poll(self) -> None:
        wall, clock = time.monotonic(), self._node.get_clock().now().nanoseconds / 1e9
        if clock != self._clock:
            self._jumped_back |= clock < self._clock
            self._elapsed += max(0.0, clock - self._clock)
            self._clock, self._changed = clock, wall
        self.halted_for = wall - self._changed if wall - self._changed > self._timeout else 0.0
        if self._elapsed >= self._due:
            self._due = max(self._due + self._period, self._elapsed)
        elif not self._jumped_back and not (self.halted_for and wall >= self._wall_due):
            return
        self._wall_due = wall + self._period
        self._tick()
