"""From what a pose source says to where a base is, and whether to believe it."""

from __future__ import annotations

import math
from typing import NamedTuple

from formation_ros.control.law import Triple
from formation_ros.mission.model import Base, Control, Vector

#: After a gap this long, in seconds, a robot no longer resumes by itself.
RESUME_GAP = 2.0
_JUMPED = "jumped further than the robot can move"


class Pose(NamedTuple):
    x: float
    y: float
    z: float
    yaw: float


def compose(outer: Vector, inner: Vector) -> Pose:
    """`inner` is given in the frame that `outer` describes."""
    cos, sin = math.cos(outer[3]), math.sin(outer[3])
    x, y = outer[0] + cos * inner[0] - sin * inner[1], outer[1] + sin * inner[0] + cos * inner[1]
    return Pose(x, y, outer[2] + inner[2], outer[3] + inner[3])


def inverse(pose: Vector) -> Pose:
    return compose((0.0, 0.0, 0.0, -pose[3]), (-pose[0], -pose[1], -pose[2], 0.0))


def base_pose(base: Base, reported: Pose) -> Pose:
    """The base's centre in the shared frame."""
    pose = compose(base.pose_origin, reported) if base.pose_origin else reported
    return compose(pose, base.pose_offset) if base.pose_offset else pose


def reported_pose(base: Base, pose: Pose) -> Pose:
    """The inverse of `base_pose`: what the source says of a base that stands at `pose`."""
    pose = compose(pose, inverse(base.pose_offset)) if base.pose_offset else pose
    return compose(inverse(base.pose_origin), pose) if base.pose_origin else pose


def steered_point(pose: Pose, reach: float) -> Triple:
    if not reach:
        return pose[:3]
    return pose.x + reach * math.cos(pose.yaw), pose.y + reach * math.sin(pose.yaw), pose.z


class PoseTrack:
    """One robot's last good pose. Times are those of arrival, on the receiver's clock."""

    def __init__(self, base: Base, control: Control) -> None:
        self.base = base
        self.pose: Pose | None = None
        self._timeout = control.pose_timeout
        self.patience = max(RESUME_GAP, control.pose_timeout)
        # Poses that are late, then on time, arrive closer together than they were measured.
        self._bunching = control.latency + 0.1
        self._arrived = -math.inf
        self._longest_gap = 0.0
        self._rejected: str | None = None
        self._first_rejected = 0.0

    def offer(self, now: float, position: Vector, quaternion: Vector) -> bool:
        """Take a sample, with its quaternion as (x, y, z, w). False if it is no pose."""
        x, y, z, w = quaternion
        norm = x * x + y * y + z * z + w * w
        if not (math.isfinite(norm) and math.hypot(*position) < 1e12):
            return self._reject(now, "is not finite")
        if norm < 0.25:
            return self._reject(now, "has a zero quaternion")
        yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        pose = base_pose(self.base, Pose(position[0], position[1], position[2], yaw))
        if self.pose is not None:
            if self._jumped(now, math.dist(pose[:3], self.pose[:3])):
                return self._reject(now, _JUMPED)
            self._longest_gap = max(self._longest_gap, now - self._arrived)
        self.pose, self._arrived, self._rejected = pose, now, None
        return True

    def _jumped(self, now: float, distance: float) -> bool:
        # By now all who need this pose wait for a start, so the robot may be found anew.
        if self._rejected and now - self._arrived > self.patience + 0.5:
            return False
        # The allowance stops growing at the first bad sample, or a lasting jump would soon pass.
        elapsed = (self._first_rejected if self._rejected == _JUMPED else now) - self._arrived
        return distance > 0.05 + 1.5 * self.base.max_speed * (elapsed + self._bunching)

    def _reject(self, now: float, why: str) -> bool:
        if why != self._rejected:
            self._rejected, self._first_rejected = why, now
        return False

    def age(self, now: float) -> float:
        """Infinite before the first good pose."""
        return now - self._arrived

    def fault(self, now: float) -> str | None:
        """Why there is no pose to act on, as the end of 'the pose ...'."""
        if self._rejected:
            return self._rejected
        if self.pose is None:
            return "has not arrived"
        return "is stale" if now - self._arrived > self._timeout else None

    def was_lost(self, now: float) -> bool:
        """Whether any gap since `forgive` was too long to resume from."""
        return max(self._longest_gap, now - self._arrived) >= self.patience

    def forgive(self) -> None:
        self._longest_gap = 0.0

    def forget(self) -> None:
        self.pose, self._arrived, self._rejected = None, -math.inf, None
