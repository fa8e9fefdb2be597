"""The robots' own topics: poses in, commands out."""

from __future__ import annotations

import struct
from collections import deque
from collections.abc import Callable
from importlib import import_module
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from formation_ros.control.drive import Command
from formation_ros.control.pose import PoseTrack
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.model import Base, Vector
from formation_ros.nodes.taps import tap

# Stamps further than this from their arrival, in seconds, are taken for another clock's.
_TRUSTED_DELAYS = (-0.01, 3.0)
_SAMPLES = 20


def best_effort(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    return getattr(import_module(f"{package}.msg"), name)


_HEADERS = (struct.Struct(">iII"), struct.Struct("<iII"))
_LENGTHS = (struct.Struct(">I"), struct.Struct("<I"))
_POSES = (struct.Struct(">7d"), struct.Struct("<7d"))


def unpack_pose(data: bytes, has_child_frame: bool) -> tuple[float, bytes, Vector]:
    """Stamp, frame, and position with quaternion, from CDR. Far cheaper than a whole message."""
    little = data[1] & 1
    seconds, nanoseconds, length = _HEADERS[little].unpack_from(data, 4)
    offset = 12 + length  # alignment counts from after the four bytes of encapsulation
    if has_child_frame:
        offset += -offset % 4
        offset += 4 + _LENGTHS[little].unpack_from(data, 4 + offset)[0]
    offset += -offset % (8 if data[1] < 2 else 4)
    return (
        seconds + 1e-9 * nanoseconds,
        data[16 : 15 + length],
        _POSES[little].unpack_from(data, 4 + offset),
    )


class PoseFeed:
    """Keeps a `PoseTrack` fed, and measures the rate and the delay of its topic."""

    def __init__(
        self, node: Node, track: PoseTrack, now: Callable[[], float], stamp_now: Callable[[], float]
    ) -> None:
        self.track = track
        self.frame = b""
        self.reported: Vector = ()
        self._now, self._stamp_now = now, stamp_now
        self._samples: deque[tuple[float, float]] = deque(maxlen=_SAMPLES)
        base = track.base

        def decode(data: bytes) -> tuple[float, bytes, Vector] | None:
            try:
                return unpack_pose(data, base.pose_type == "odometry")
            except (struct.error, IndexError):
                return None  # not a pose, so the last one grows stale

        kind = message_class(POSE_TYPES[base.pose_type])
        self.close = tap(node, kind, base.pose_topic, best_effort(), self._take, decode, raw=True)

    def _take(self, sample: tuple[float, bytes, Vector]) -> None:
        stamp, frame, values = sample
        now = self._now()
        if self.track.offer(now, values[:3], values[3:]):
            self.frame, self.reported = frame, values
            self._samples.append((now, self._stamp_now() - stamp if stamp else float("inf")))

    def quality(self) -> tuple[float, float | None] | None:
        """(seconds between poses, their delay if stamps can be trusted); None until measured."""
        if len(self._samples) < 5:
            return None
        times, delays = zip(*self._samples, strict=True)
        gaps = sorted(after - before for before, after in pairwise(times))
        if gaps[-1] > 3 * gaps[-2]:
            gaps.pop()  # one dropout is not the rate
        interval = sum(gaps) / len(gaps)
        delay = sorted(delays)[len(delays) // 2]
        return interval, max(0.0, delay) if _TRUSTED_DELAYS[0] < delay < _TRUSTED_DELAYS[
            1
        ] else None


class CommandOutlet:
    """Reliable and volatile, which every base accepts."""

    def __init__(self, node: Node, base: Base) -> None:
        self._clock = node.get_clock()
        self._message = message_class(COMMAND_TYPES[base.cmd_type])()
        self._publisher = node.create_publisher(type(self._message), base.cmd_topic, 1)
        self._stamped = isinstance(self._message, TwistStamped)
        self._twist: Twist = self._message.twist if self._stamped else self._message

    def send(self, command: Command) -> None:
        linear = self._twist.linear
        linear.x, linear.y, linear.z, self._twist.angular.z = command
        if self._stamped:
            self._message.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(self._message)

    @property
    def listeners(self) -> int:
        return int(self._publisher.get_subscription_count())

    def await_delivery(self, seconds: float) -> None:
        self._publisher.wait_for_all_acked(Duration(nanoseconds=int(seconds * 1e9)))
