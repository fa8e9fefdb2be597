"""A node's period and its sense of time. The period goes on even when /clock halts."""

from __future__ import annotations

import time
from collections.abc import Callable

from rclpy.node import Node

from formation_ros.control.messages import ClockJumpedBack
from formation_ros.control.timing import Moment
from formation_ros.mission.model import Control
from formation_ros.nodes.transport.subscriptions import every

_POLLS_PER_PERIOD = 5


class NodeClock:
    """The wall clock and the mission's. It calls `tick` at the mission's rate."""

    def __init__(
        self,
        node: Node,
        control: Control,
        tick: Callable[[], None],
        hear: Callable[[ClockJumpedBack], None],
    ) -> None:
        self._simulated: bool = node.get_parameter("use_sim_time").value
        self._node, self._tick, self._hear = node, tick, hear
        self._period, self._timeout = 1 / control.rate, control.pose_timeout
        self._clock = self._elapsed = self._due = self._wall_due = self._halted_for = 0.0
        self._changed = time.monotonic()
        self.now: Callable[[], float] = time.monotonic  #: the mission's
        self.stamp_now: Callable[[], float] = time.time  #: on the clock that stamps use
        if self._simulated:
            self.now, self.stamp_now = lambda: self._elapsed, lambda: self._clock
            every(node, self._period / _POLLS_PER_PERIOD, self._poll)
        else:
            every(node, self._period, tick)

    def moment(self) -> Moment:
        wall = time.monotonic()
        return Moment(wall, self._elapsed if self._simulated else wall, self._halted_for)

    def _poll(self) -> None:
        wall, clock = time.monotonic(), self._node.get_clock().now().nanoseconds / 1e9
        if clock < self._clock:
            self._hear(ClockJumpedBack())
        if clock != self._clock:
            self._elapsed += max(0.0, clock - self._clock)
            self._clock, self._changed = clock, wall
        self._halted_for = wall - self._changed if wall - self._changed > self._timeout else 0.0
        if self._elapsed >= self._due:
            self._due = max(self._due + self._period, self._elapsed)
        elif not (self._halted_for and wall >= self._wall_due):
            return
        self._wall_due = wall + self._period
        self._tick()
