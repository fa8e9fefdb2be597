"""One robot's hardware."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from formation_ros.mission.message_types import RELATIVE_TYPES

THRUST_TOPIC = "cmd_vel_legacy"


@dataclass(frozen=True)
class Base:
    """A robot's hardware and topics, with the platform and the defaults applied."""

    platform: str | None = None
    drive: str = "holonomic"
    lookahead: float = 0.1
    pose_topic: str = "/{name}/pose"
    pose_type: str = "pose_stamped"
    pose_origin: tuple[float, ...] | None = None  #: (x, y, z, yaw)
    pose_offset: tuple[float, ...] | None = None
    cmd_topic: str = "/{name}/cmd_vel"
    cmd_type: str = "twist"
    cmd_frame: str = "body"
    max_speed: float = 0.5
    max_turn_rate: float = 2.0
    speed_resolution: float = 0.0
    radius: float = 0.15
    pose_noise: float = 0.002  #: the standard deviation on each axis
    response_time: float = 0.0  #: the time constant with which it follows a command
    max_acceleration: float | None = None
    pose_frames: tuple[str, str] | None = None  #: the parent and the child, for poses from TF
    when_stopped: str = "silence"

    @property
    def differential(self) -> bool:
        return self.drive == "differential"

    @property
    def external(self) -> bool:
        return self.drive == "external"

    @property
    def relative(self) -> bool:
        """Then `pose_topic` and `pose_frames` still hold `{neighbor}`."""
        return self.pose_type in RELATIVE_TYPES

    @property
    def reads_tf(self) -> bool:
        return self.pose_type in ("tf", "relative_tf")

    def reads(self, topic: str) -> bool:
        """Whether poses or sightings come to it on this topic."""
        return fnmatchcase(topic, self.pose_topic.replace("{neighbor}", "*"))

    def looking_at(self, neighbor: str) -> Base:
        """With the topic and the frames of one sighting."""
        topic, parent, child = (
            each.replace("{neighbor}", neighbor)
            for each in (self.pose_topic, *(self.pose_frames or ("", "")))
        )
        return replace(self, pose_topic=topic, pose_frames=self.pose_frames and (parent, child))

    @property
    def takes_thrust(self) -> bool:
        return self.cmd_topic.endswith(THRUST_TOPIC) and not self.external

    @property
    def reach(self) -> float:
        """How far the steered point lies ahead of the base's centre."""
        return self.lookahead if self.differential else 0.0

    @property
    def needs_heading(self) -> bool:
        """Whether a wrong heading would move the robot, or its place."""
        steers = self.cmd_frame == "body" and not self.external
        return steers or bool(self.pose_offset and any(self.pose_offset[:2]))

    @property
    def has_inertia(self) -> bool:
        return bool(self.response_time or self.max_acceleration)

    @property
    def braking_time(self) -> float:
        """Seconds from a zero at full speed until a twentieth of that speed is left, at most."""
        return 3 * self.response_time + self.max_speed / (self.max_acceleration or math.inf)
