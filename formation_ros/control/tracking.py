"""Whether to believe what a pose source says."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

from formation_ros.control.law import ZERO
from formation_ros.control.pose import Pose, base_pose, steered_point, yaw_of
from formation_ros.mission.base import Base
from formation_ros.mission.model import Control, Mission, Vector

#: After a gap this long, in seconds, a robot no longer resumes by itself.
RESUME_GAP = 2.0
#: How many poses it takes to measure their rate.
ENOUGH_SAMPLES = 5
_MOST_SAMPLES = 20
# Stamps further than this from their arrival, in seconds, are taken for another clock's.
_EARLIEST, _LATEST = -0.01, 3.0
_NEVER_BY_CHANCE = 8  # standard deviations of one pose, between two
_TURN_LEEWAY, _LONGEST_TURN_BUNCHING = 0.5, 0.3  # radians, seconds
_JUMPS_KEPT, _MOST_JUMPS = 0.9, 4.5  # one bad frame is two jumps
NOT_ARRIVED, STALE = "has not arrived", "is stale"
_JUMPED = "jumped further than the robot can move, or than its `pose_noise` explains"
_FLIPPED = "turned faster than the robot can, as symmetric markers do"


def decoded_pose(base: Base, sample: Vector | str) -> Pose | str:
    """The base's pose from a position and a quaternion (x, y, z, w); or why it is no pose."""
    if isinstance(sample, str):
        return sample
    *position, x, y, z, w = sample
    norm = x * x + y * y + z * z + w * w
    if not (math.isfinite(norm) and math.hypot(*position) < 1e12):
        return "is not finite"
    if norm < 0.25:
        return "has a zero quaternion"
    return base_pose(base, Pose(position[0], position[1], position[2], yaw_of(x, y, z, w)))


class PoseTrack:
    """One robot's last good pose. Times are those of arrival, on the receiver's clock."""

    __slots__ = (
        "_bunching", "_jumped_at", "_jumping", "_jumps", "_leeway", "_near", "_quality", "_reach",
        "_rejected", "_repeats_stamp", "_samples", "_seen_at", "_stamp", "_stamps_advance",
        "_turn_leeway", "arrived", "base", "earlier", "found_again", "frame", "good_until",
        "patience", "point", "pose", "quaternion", "seen", "timeout",
    )  # fmt: skip

    def __init__(self, base: Base, control: Control) -> None:
        self.configure(base, control)

    def configure(self, base: Base, control: Control) -> None:
        self.base, self._reach = base, base.reach
        self.timeout = control.pose_timeout
        self.patience = max(RESUME_GAP, control.pose_timeout)
        # Poses that are late, then on time, arrive closer together than they were measured.
        self._bunching = control.latency + 0.1
        self._leeway = 0.05 + _NEVER_BY_CHANCE * self.noise
        self._turn_leeway = _TURN_LEEWAY if self._needs_heading else math.inf
        self._near = min(self._leeway, self._turn_leeway)  # in place and heading together
        self.forget()

    @property
    def noise(self) -> float:
        return self.base.pose_noise

    @property
    def _needs_heading(self) -> bool:
        return self.base.needs_heading

    @property
    def _turn_rate(self) -> float:
        return self.base.max_turn_rate

    def decode(self, sample: Vector | str) -> Pose | str:
        return decoded_pose(self.base, sample)

    def forget(self) -> None:
        self.pose: Pose | None = None
        self.earlier: Pose | None = None  #: the one before, in case that one is a bad frame
        self.point = ZERO  #: the steered one
        self.seen: Pose | None = None  #: the last, whether it was believed or not
        self.frame = b""
        self.quaternion: Vector = (0.0, 0.0, 0.0, 1.0)  #: as its source gave it
        self.arrived = self.good_until = -math.inf
        self.found_again = -math.inf  #: when a gap last ended that was too long to resume from
        self._rejected: str | None = None
        self._jumped_at: float | None = None
        self._seen_at, self._jumps, self._jumping = -math.inf, 0.0, ""
        self._stamp, self._stamps_advance, self._repeats_stamp = 0.0, False, False
        self._samples: deque[tuple[float, float]] = deque(maxlen=_MOST_SAMPLES)
        self._quality: tuple[float, float | None] | None = None

    def offer(
        self, now: float, pose: Pose | str, stamp: float = 0.0, delay: float = math.inf
    ) -> bool:
        """Take what `decode` gave, unless it is no new pose. `delay` is by its stamp."""
        if stamp:
            self._repeats_stamp = self._stamps_advance and stamp == self._stamp
            if self._repeats_stamp:
                return False
            self._stamps_advance |= 0 < self._stamp < stamp
            self._stamp = stamp
        if isinstance(pose, str):
            self._rejected, self.good_until = pose, -math.inf
            return False
        if before := self.pose:
            is_near = math.dist(pose, before) <= self._near
            if (self._jumps or not is_near) and (fault := self._disbelief(now, pose)):
                self.seen, self._seen_at = pose, now
                return self.offer(now, fault)
            if now - self.arrived >= self.patience:
                self.found_again = now
        self.earlier, self.pose, self.seen, self._seen_at = before, pose, pose, now
        self.point = steered_point(pose, self._reach) if self._reach else pose[:3]
        self.arrived, self.good_until = now, now + self.timeout
        self._rejected = self._jumped_at = self._quality = None
        self._samples.append((now, delay))
        return True

    def _disbelief(self, now: float, pose: Pose) -> str | None:
        """Why this is not where the robot is."""
        jump = self._jump(pose, self.seen, now - self._seen_at)
        self._jumps = _JUMPS_KEPT * self._jumps * (self._jumps > 0.1) + bool(jump)
        self._jumping = jump or self._jumping
        # Of a source that keeps jumping, nobody knows which half of the poses is right.
        if self._jumps > _MOST_JUMPS:
            return self._jumping
        # By now all who need this pose wait for a start, so the robot may be found anew.
        if self._rejected and now - self.arrived > self.patience + 0.5:
            return None
        # The allowance stops growing at the first bad sample, or a lasting jump would soon pass.
        elapsed = (now if self._jumped_at is None else self._jumped_at) - self.arrived
        fault = self._jump(pose, self.earlier, elapsed) and self._jump(pose, self.pose, elapsed)
        if fault and self._jumped_at is None:
            self._jumped_at = now
        return fault

    def _jump(self, pose: Pose, before: Pose | None, seconds: float) -> str | None:
        if before is None or self._has_jumped(pose, before, seconds + self._bunching):
            return _JUMPED
        turn = self._turn_rate * (seconds + min(self._bunching, _LONGEST_TURN_BUNCHING))
        turned = abs(math.remainder(pose.yaw - before.yaw, math.tau))
        return _FLIPPED if turned > self._turn_leeway + turn else None

    def _has_jumped(self, pose: Pose, before: Pose, seconds: float) -> bool:
        return math.dist(pose[:3], before[:3]) > self._leeway + 1.5 * self.base.max_speed * seconds

    def fault(self, now: float) -> str | None:
        """Why there is no pose to act on, as the end of 'the pose ...'."""
        if now <= self.good_until:
            return None
        stale = STALE + ": its stamp stands still" * self._repeats_stamp
        return self._rejected or (NOT_ARRIVED if self.pose is None else stale)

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
