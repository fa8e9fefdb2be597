"""What a robot without a pose can tell by itself of whether its driving has any effect.

Its neighbours' commands are unknown to it, so it never says who is at fault.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from formation_ros.control.drive import Command
from formation_ros.control.pose import Pose
from formation_ros.control.tracking import PoseTrack
from formation_ros.mission.base import Base
from formation_ros.mission.model import Mission

_FROZEN_FOR, _FROZEN_BEHIND_A_LEADER = 0.3, 1.0  # metres; steady trailing can repeat for a while
_CHASE = 1.0  # metres, beside its longest distance
_PROGRESS = 0.8  # of the largest error
_SUDDEN = 50  # a last step of this many times less than `pose_noise` is no noise
_ARM = 0.15  # metres at which a turn is measured


class _Repeats(NamedTuple):
    """Since when one sighting has been the same."""

    pose: Pose | None = None
    since: tuple[float, float] = (0.0, 0.0)  #: the law's way, and the whole way
    is_sudden: bool = False  #: whether it was noisy until then


class ChaseCheck:
    """One robot's, for one run."""

    def __init__(self, mission: Mission, base: Base, tracks: Mapping[str, PoseTrack]) -> None:
        self._tracks, self._is_led, self._noise = tracks, bool(mission.externals), base.pose_noise
        control, bias = mission.control, mission.sensing.bias
        self._floor = max(5 * control.tolerance, 10 * base.pose_noise) + 10 * bias
        self._coasting = base.max_speed * (control.latency + base.braking_time)
        self._repeats = dict.fromkeys(tracks, _Repeats())
        self._errors: deque[float] = deque(maxlen=3)
        self._way = self._whole_way = self._worst = self._way_at_progress = 0.0

    def note(self, command: Command, seconds: float, by_the_law: bool) -> None:
        """Under an order the neighbours move too, so only the law's way must have an effect."""
        way = seconds * (math.hypot(*command[:3]) + _ARM * abs(command.turn))
        self._way += way * by_the_law
        self._whole_way += way

    def fault(self, error: float, longest_distance: float) -> str | None:
        """`error` is that of its worst distance."""
        return self._frozen() or self._chasing(error, longest_distance)

    def _frozen(self) -> str | None:
        """Ideal robots that move alike see the same for good, but their sightings fade into it."""
        ways = self._way, self._whole_way
        for name, track in self._tracks.items():
            last = self._repeats[name]
            if track.pose != last.pose:
                step = math.dist(track.pose, last.pose) if track.pose and last.pose else 0.0
                self._repeats[name] = _Repeats(track.pose, ways, 0 < self._noise < _SUDDEN * step)
            elif track.pose != track.earlier:  # one that has merely ceased is for `pose_timeout`
                self._repeats[name] = last._replace(since=ways)
            else:
                way = ways[last.is_sudden] - last.since[last.is_sudden]
                may_trail = self._is_led and not last.is_sudden
                if way > max(_FROZEN_BEHIND_A_LEADER if may_trail else _FROZEN_FOR, self._coasting):
                    return (
                        f"what it sees of {name} has not changed at all while it was told to drive "
                        f"{way:.2f} m: a frozen sighting, or a dead base"
                    )
        return None

    def _chasing(self, error: float, longest_distance: float) -> str | None:
        self._errors.append(error)
        error = median(self._errors)
        self._worst = max(self._worst, error)
        # Followers trail an external leader by design.
        if self._is_led or error < max(self._floor, _PROGRESS * self._worst):
            self._worst, self._way_at_progress = error, self._way
        if (way := self._way - self._way_at_progress) <= _CHASE + longest_distance:
            return None
        return (
            f"it was told to drive {way:.1f} m, and is still {error:.2f} m off its distances. "
            "Either its base or its sightings are wrong, or a robot that it senses keeps moving"
        )
