"""Whether robots without poses move as they are commanded, judged pair by pair.

The distance between two robots, the bearing of each from the other, and their differences in
heading and in height need no frame. Each must change as both robots' commands say, to within half
of the way that those command. What goes beyond that adds up. Which of the two is at fault, a
sighting cannot tell.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from statistics import median

from formation_ros.control.odometer import step_between
from formation_ros.mission.model import Mission, Vector
from formation_ros.supervision.sight import SwarmSight

_LIMIT, _NOISE_IN_LIMIT = 0.26, 8  # metres, which one push of 20 cm is under; standard deviations
_CREEP = 0.01  # m/s; slower than this, friction or drift is no fault
_ARM = 0.15  # metres at which a turn is measured
_LONGEST_GAP = 1.0  # seconds
_SURE_SWING = 0.4  # radians
#: For each measure: its name, and its unit with how many of it make a metre.
_MEASURES = (
    ("distance", "m", 1.0),
    ("difference in heading", "rad", 1 / _ARM),
    *[("bearing", "rad", 1 / _LIMIT)] * 2,  # from each of the two
    ("difference in height", "m", 1.0),
)


class _Excess:
    """Of one measure: how far it has run ahead of the commands, or fallen behind them."""

    def __init__(self) -> None:
        self.over = self.under = 0.0
        self.told = self.seen = 0.0  #: since it last agreed
        self._misfits = deque([0.0] * 3, maxlen=3)
        self._level = 0.0

    @property
    def size(self) -> float:
        return max(self.over, self.under)

    def add(self, seen: float, told: float, allowed: float) -> None:
        if not self.size:
            self.told = self.seen = 0.0
        self.told, self.seen = self.told + told, self.seen + seen
        self._misfits.append(self._misfits[-1] + seen - told)
        # The median of three leaves out any one bad frame.
        before, self._level = self._level, median(self._misfits)
        self.over = max(0.0, self.over + self._level - before - allowed)
        self.under = max(0.0, self.under - self._level + before - allowed)


class _Pair:
    """One sighting over time, beside the odometry of the observer and of its neighbour."""

    def __init__(self, mission: Mission, names: tuple[str, str]) -> None:
        own, other = (mission.robot(name).base for name in names)
        control = mission.control
        lag = control.latency + 3 / control.rate + max(own.response_time, other.response_time)
        unsure = lag * (own.max_speed + other.max_speed)
        self.limit = max(_LIMIT, unsure) + _NOISE_IN_LIMIT * own.pose_noise
        self.excesses = [_Excess() for _ in _MEASURES[: 4 + mission.has_heights]]
        self.unseen_swing = 0.0  #: commanded, while the sighting's heading has been exactly 0
        self.unseen_for = 0.0  #: seconds since that was too much to miss
        self._last: tuple[float, Vector, Vector, Vector] | None = None

    @property
    def share(self) -> float:
        """Of what it may be off by. A heading that is merely late has some time to follow."""
        misfit = max(each.size for each in self.excesses)
        return max(misfit / self.limit, self.unseen_for / _LONGEST_GAP)

    def take(self, now: float, sighting: Vector, own: Vector, other: Vector) -> None:
        if self._last and sighting == self._last[1]:
            return
        last, self._last = self._last, (now, sighting, own, other)
        if not last or now - last[0] > _LONGEST_GAP:
            return
        then, (x, y, z, yaw, _), own_before, other_before = last
        level, rise, turn = step_between(own_before, own)
        its_level, its_rise, its_turn = step_between(other_before, other)
        line, shift = complex(x, y), its_level * cmath.rect(1, yaw) - level
        climb, swing, creep = its_rise - rise, its_turn - turn, _CREEP * (now - then)
        self.unseen_swing = 0.0 if yaw or sighting[3] else self.unseen_swing + swing
        is_sure = abs(self.unseen_swing) > _SURE_SWING
        self.unseen_for = (self.unseen_for + now - then) * is_sure
        # Where both go one way, what each falls short by cancels.
        ways = own[4] - own_before[4], other[4] - other_before[4], math.hypot(abs(shift), climb)
        slip, turns = max(ways) / 2 + creep, (own[5] - own_before[5], other[5] - other_before[5])

        apart, seen_swing = math.hypot(x, y, z), sighting[3] - yaw
        stretch = math.hypot(abs(line + shift), z + climb) - apart
        orbit = cmath.phase((line + shift) * line.conjugate())
        seen_orbit = cmath.phase(complex(*sighting[:2]) * line.conjugate())
        arm, sway = min(abs(line), _LIMIT), slip / max(abs(line), 1e-9)
        changes = (
            (math.hypot(*sighting[:3]) - apart, stretch, slip),
            _on_an_arm(_ARM, seen_swing, swing, sum(turns) / 2 + creep / _ARM),
            # Whether a robot turns as told is judged above, so here it may not turn at all.
            _on_an_arm(arm, seen_orbit, orbit - turn, sway + turns[0]),
            _on_an_arm(arm, seen_orbit - seen_swing, orbit - its_turn, sway + turns[1]),
            (sighting[2] - z, climb, (abs(rise) + abs(its_rise)) / 2 + creep),
        )
        for excess, change in zip(self.excesses, changes, strict=False):
            excess.add(*change)


def _on_an_arm(arm: float, seen: float, told: float, allowed: float) -> tuple[float, float, float]:
    """Angles as metres."""
    return arm * (told + math.remainder(seen - told, math.tau)), arm * told, arm * allowed


class PairCheck:
    """Of one run. A robot that has no controller has no known commands, and is not judged."""

    def __init__(self, sight: SwarmSight) -> None:
        self._sight = sight
        self._pairs: dict[tuple[str, str], _Pair] = {}

    def fault(self, now: float) -> str | None:
        """Call once a period."""
        sight, late = self._sight, 2 / self._sight.mission.control.rate
        # Commands and sightings from different moments would not agree.
        prompt = {name: x.last for name, x in sight.testimonies.items() if now - x.sent <= late}
        for name, own in prompt.items():
            for head, sighting in own.seen.items():
                if sighting and head in prompt:
                    if (names := (name, head)) not in self._pairs:
                        self._pairs[names] = _Pair(sight.mission, names)
                    self._pairs[names].take(now, sighting, own.odometry, prompt[head].odometry)
        worst = max(self._pairs, key=lambda names: self._pairs[names].share, default=None)
        return self._explained(worst) if worst and self._pairs[worst].share > 1 else None

    def _explained(self, names: tuple[str, str]) -> str:
        if abs(swing := self._pairs[names].unseen_swing) > _SURE_SWING:
            return (
                f"{names[0]} sees {names[1]} heading exactly as itself, though they were told to "
                f"turn {abs(swing):.2f} rad apart. Do its sightings have no orientation?"
            )
        measures = zip(self._pairs[names].excesses, _MEASURES, strict=False)
        excess, (measure, unit, scale) = max(measures, key=lambda each: each[0].size)
        off = [set(each) for each, pair in self._pairs.items() if pair.share > 0.5]
        common = set.intersection(*off)
        hint = f" Every pair that is off has {min(common)} in it." if len(common) == 1 else ""
        return (
            f"as {names[0]} sees {names[1]}, their {measure} changed by {scale * excess.seen:+.2f} "
            f"{unit}, and not by {scale * excess.told:+.2f} {unit} as commanded. One of the two "
            f"was held or pushed, or has a dead or inverted base; or the sighting is false.{hint}"
        )
