"""Whether to believe what a pose source says."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

from formation_ros.control.law import ZERO
from formation_ros.control.pose import Pose, base_pose, steered_point
from formation_ros.mission.model import Base, Control, Mission, Vector

#: After a gap this long, in seconds, a robot no longer resumes by itself.
RESUME_GAP = 2.0
#: How many poses it takes to measure their rate.
ENOUGH_SAMPLES = 5
_MOST_SAMPLES = 20
# Stamps further than this from their arrival, in seconds, are taken for another clock's.
_EARLIEST, _LATEST = -0.01, 3.0
_NEVER_BY_CHANCE = 8  # standard deviations of one pose, between two
_JUMPED = "jumped further than the robot can move, or than its `pose_noise` explains"


def decoded_pose(base: Base, position: Vector, quaternion: Vector) -> Pose | str:
    """The base's pose from a sample, whose quaternion is (x, y, z, w); or why it is no pose."""
    x, y, z, w = quaternion
    norm = x * x + y * y + z * z + w * w
    if not (math.isfinite(norm) and math.hypot(*position) < 1e12):
        return "is not finite"
    if norm < 0.25:
        return "has a zero quaternion"
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return base_pose(base, Pose(position[0], position[1], position[2], yaw))


class PoseTrack:
    """One robot's last good pose. Times are those of arrival, on the receiver's clock."""

    def __init__(self, base: Base, control: Control) -> None:
        self.configure(base, control)

    def configure(self, base: Base, control: Control) -> None:
        self.base, self._reach = base, base.reach
        self._timeout = control.pose_timeout
        self.patience = max(RESUME_GAP, control.pose_timeout)
        # Poses that are late, then on time, arrive closer together than they were measured.
        self._bunching = control.latency + 0.1
        self._leeway = 0.05 + _NEVER_BY_CHANCE * base.pose_noise
        self.forget()

    def forget(self) -> None:
        self.pose: Pose | None = None
        self.earlier: Pose | None = None  #: the one before, in case that one is a bad frame
        self.point = ZERO  #: the steered one
        self.frame = b""
        self.arrived = self.good_until = -math.inf
        self.found_again = -math.inf  #: when a gap last ended that was too long to resume from
        self._rejected: str | None = None
        self._jumped_at: float | None = None
        self._samples: deque[tuple[float, float]] = deque(maxlen=_MOST_SAMPLES)
        self._quality: tuple[float, float | None] | None = None

    def offer(
        self, now: float, pose: Pose | str, frame: bytes = b"", delay: float = math.inf
    ) -> bool:
        """Take what `decoded_pose` gave, unless it is no pose. `delay` is by its stamp."""
        if isinstance(pose, str):
            self._rejected, self.good_until = pose, -math.inf
            return False
        if self.pose is not None:
            far = math.dist(pose[:3], self.pose[:3]) > self._leeway
            if far and self._jumped(now, pose, self.pose) and self._jumped(now, pose, self.earlier):
                self._jumped_at = now if self._jumped_at is None else self._jumped_at
                return self.offer(now, _JUMPED)
            if now - self.arrived >= self.patience:
                self.found_again = now
        self.earlier, self.pose = self.pose, pose
        self.point, self.frame = steered_point(pose, self._reach), frame
        self.arrived, self.good_until = now, now + self._timeout
        self._rejected = self._jumped_at = self._quality = None
        self._samples.append((now, delay))
        return True

    def _jumped(self, now: float, pose: Pose, before: Pose | None) -> bool:
        distance = math.dist(pose[:3], before[:3]) if before else math.inf
        # By now all who need this pose wait for a start, so the robot may be found anew.
        if self._rejected and now - self.arrived > self.patience + 0.5:
            return False
        # The allowance stops growing at the first bad sample, or a lasting jump would soon pass.
        elapsed = (now if self._jumped_at is None else self._jumped_at) - self.arrived
        return distance > self._leeway + 1.5 * self.base.max_speed * (elapsed + self._bunching)

    def fault(self, now: float) -> str | None:
        """Why there is no pose to act on, as the end of 'the pose ...'."""
        if now <= self.good_until:
            return None
        return self._rejected or ("has not arrived" if self.pose is None else "is stale")

    def was_lost(self, now: float, since: float) -> bool:
        """Whether any gap that lasted past `since` was too long to resume from."""
        return self.found_again > since or now - self.arrived >= self.patience

    def quality(self) -> tuple[float, float | None] | None:
        """(seconds between poses, their delay if stamps can be trusted); None until measured."""
        if self._quality is None and len(self._samples) >= ENOUGH_SAMPLES:
            times, delays = zip(*self._samples, strict=True)
            gaps = sorted(after - before for before, after in pairwise(times))
            if gaps[-1] > 3 * gaps[-2]:
                gaps.pop()  # one dropout is not the rate
            delay = sorted(delays)[len(delays) // 2]
            trusted = _EARLIEST < delay < _LATEST
            self._quality = sum(gaps) / len(gaps), max(0.0, delay) if trusted else None
        return self._quality


class PoseTracks(dict[str, PoseTrack]):
    """A mission's tracks by robot, each made when it is first asked for."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission

    def __missing__(self, name: str) -> PoseTrack:
        self[name] = PoseTrack(self._mission.robot(name).base, self._mission.control)
        return self[name]

    def reset(self, mission: Mission | None = None) -> None:
        """Forget every pose, and from now on judge by `mission` if one is given."""
        self._mission = mission or self._mission
        for name, track in self.items():
            track.configure(self._mission.robot(name).base, self._mission.control)
