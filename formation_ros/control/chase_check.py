"""What a robot without a pose can tell by itself of whether its driving has any effect.

Its neighbours' commands are unknown to it, so it never says who is at fault.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from statistics import median

from formation_ros.control.drive import Command
from formation_ros.control.pose import Pose
from formation_ros.control.tracking import PoseTrack
from formation_ros.mission.base import Base
from formation_ros.mission.model import Mission

_FROZEN_FOR, _FROZEN_BEHIND_A_LEADER = 0.3, 1.0  # metres; steady trailing can repeat for a while
_CHASE = 1.0  # metres, beside its longest distance
_PROGRESS = 0.8  # of the largest error
_ARM = 0.15  # metres at which a turn is measured


class ChaseCheck:
    """One robot's, for one run. Only what the law commands counts, with no order in force."""

    def __init__(self, mission: Mission, base: Base, tracks: Mapping[str, PoseTrack]) -> None:
        self._tracks, self._is_led = tracks, bool(mission.externals)
        control, bias = mission.control, mission.sensing.bias
        self._floor = max(5 * control.tolerance, 10 * base.pose_noise) + 10 * bias
        self._coasting = base.max_speed * (control.latency + base.braking_time)
        self._unchanged: dict[str, tuple[Pose | None, float]] = {}
        self._errors: deque[float] = deque(maxlen=3)
        self._way = self._worst = self._way_at_progress = 0.0

    def note(self, command: Command, seconds: float) -> None:
        self._way += seconds * (math.hypot(*command[:3]) + _ARM * abs(command.turn))

    def fault(self, error: float, longest_distance: float) -> str | None:
        """`error` is that of its worst distance."""
        return self._frozen() or self._chasing(error, longest_distance)

    def _frozen(self) -> str | None:
        limit = max(_FROZEN_BEHIND_A_LEADER if self._is_led else _FROZEN_FOR, self._coasting)
        for name, track in self._tracks.items():
            pose, since = self._unchanged.get(name, (None, 0.0))
            # A sighting that has merely ceased is `pose_timeout`'s to judge.
            if track.pose != pose or track.pose != track.earlier:
                self._unchanged[name] = track.pose, self._way
            elif self._way - since > limit:
                return (
                    f"what it sees of {name} has not changed at all while it was told to drive "
                    f"{self._way - since:.2f} m: a frozen sighting, or a dead base"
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
