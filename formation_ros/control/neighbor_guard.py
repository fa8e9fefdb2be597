"""A controller's own lookout for the neighbours that it senses. It needs no planner."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from formation_ros.control.law import Triple
from formation_ros.control.tracking import PoseTrack
from formation_ros.mission.model import Control

_MARGIN = 0.015  # metres; less than the planner's, which sees more and so decides first
_CAUTION, _NEVER_BY_CHANCE = 2.0, 6.0  # standard deviations
_QUICKEST, _NOISE_FOR_QUICKEST, _SLOWEST = 0.1, 0.002, 1.5  # seconds, metres, seconds
_LEFT_BY_MEDIAN = 0.7  # of the noise


class NeighborGuard:
    """Of two robots that touch at `contact`, and whose steered points keep `distance`."""

    __slots__ = (
        "_braking", "_contact", "_fastest", "_is_sighted", "_late", "_meant_gap", "_medians",
        "_noise", "_offsets", "_range", "_top_speed", "_tracks", "_upright", "_widest", "_window",
        "next_look",
    )  # fmt: skip

    def __init__(
        self,
        control: Control,
        upright: bool,
        tracks: tuple[PoseTrack, PoseTrack],
        contact: float,
        distance: float,
    ) -> None:
        self.next_look = -math.inf
        self._tracks, self._contact, self._upright = tracks, contact, upright
        own, other = tracks[0].base, tracks[1].base
        self._is_sighted = own.relative
        self._noise = _LEFT_BY_MEDIAN * math.hypot(
            tracks[1].noise, own.pose_noise * (not own.relative)
        )
        relative = max(1.0, self._noise / _NOISE_FOR_QUICKEST)
        self._window = min(_SLOWEST, _QUICKEST * relative ** (2 / 3))
        gap = max(distance - contact - own.reach - other.reach, 2 * _MARGIN)
        self._meant_gap = gap if distance > contact else math.inf
        self._widest = -math.inf  # that the gap has been: robots may begin closer
        self._fastest = own.max_speed + other.max_speed
        self._top_speed = max(own.max_speed, other.max_speed)
        self._late = (
            control.latency + 3 / control.rate + max(own.response_time, other.response_time)
        )
        self._braking = min(own.max_acceleration or math.inf, other.max_acceleration or math.inf)
        watched = self._ahead(self._fastest) + self._window + 3 / control.rate
        self._range = _MARGIN + self._fastest * watched + _NEVER_BY_CHANCE * self._noise
        self._offsets: deque[tuple[float, Triple]] = deque()
        self._medians: deque[tuple[float, Triple]] = deque()

    def _ahead(self, speed: float) -> float:
        """With more than the time to brake, since it may still be gaining speed."""
        return self._late + 0.8 * min(speed, self._top_speed) / self._braking

    def is_closing_in(self, now: float) -> bool:
        """Whether the two would touch on their way to a stop. Call from `next_look` on."""
        own, other = self._tracks
        if (here := own.pose) is None or (there := other.pose) is None:
            return False
        offset = there.x - here.x, there.y - here.y, (there.z - here.z) * self._upright
        if (gap := math.hypot(*offset) - self._contact) > self._range:
            self.next_look = now + (gap - self._range) / self._fastest
            self._offsets.clear()
            self._medians.clear()
            return False
        seen = max(own.arrived, other.arrived)
        if self._is_sighted:  # its own turning would look like a neighbour that passes by
            seen, offset = other.arrived, (math.hypot(*offset[:2]), 0.0, offset[2])
        if self._offsets and seen == self._offsets[-1][0]:
            return False
        self._offsets.append((seen, offset))
        if len(self._offsets) < 3:
            return False
        # The median of three leaves out any one bad frame.
        x, y, z = map(median, zip(*(each for _, each in self._offsets), strict=True))
        self._medians.append((self._offsets[1][0], (x, y, z)))
        self._offsets.popleft()
        while len(self._medians) > 2 and self._medians[-1][0] - self._medians[1][0] >= self._window:
            self._medians.popleft()
        return self._would_touch()

    def _would_touch(self) -> bool:
        (began, before), (ended, after) = self._medians[0], self._medians[-1]
        gap = math.hypot(*after) - self._contact
        self._widest = max(self._widest, gap - 3 * self._noise)
        if self._is_too_little(gap, self._noise):
            return True
        change = [new - old for old, new in zip(before, after, strict=True)]
        closing = -sum(a * b for a, b in zip(after, change, strict=True))
        if closing <= 0 or ended - began < 0.9 * self._window:
            return False
        way = math.hypot(*change)
        steps = self._ahead(way / (ended - began)) / (ended - began)
        share = min(steps, closing / way**2)
        nearest = math.hypot(*(a + share * b for a, b in zip(after, change, strict=True)))
        noise = self._noise * math.hypot(1 + steps, steps)
        return self._is_too_little(nearest - self._contact, noise)

    def _is_too_little(self, gap: float, noise: float) -> bool:
        """Noise makes it trip earlier, but never so early that noise alone could."""
        usual = min(self._meant_gap, self._widest)
        margin = min(_MARGIN, max(0.0, usual) / 2)
        return gap < min(margin + _CAUTION * noise, usual - _NEVER_BY_CHANCE * noise)
