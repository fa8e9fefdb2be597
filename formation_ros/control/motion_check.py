"""Whether a robot moves as it is commanded, judged on board.

The way is cut into stretches that stand out from the poses' noise. One that differs from the
commands by more than half adds to a misfit, which is kept relative to the way, so that circling
adds up too. One that agrees takes its own length off. Places on the floor are complex numbers.
"""

from __future__ import annotations

import cmath
import math

from formation_ros.control.drive import STILL, Command, command_frame_yaw
from formation_ros.control.inertia import follow
from formation_ros.control.pose import Pose
from formation_ros.mission.base import Base
from formation_ros.mission.model import Control, Mission

_LIMIT = 0.26  # metres of misfit; a push of 20 cm gives at most `_WEIGHT` times that
_WEIGHT = 1.25  # so that a way that is 45 degrees off counts almost in full
_SHORTEST_STRETCH = 0.02
_NOISE_IN_LIMIT, _NOISE_IN_STRETCH = 8, 10  # standard deviations
_CREEP = 0.01  # m/s; slower than this, friction or drift is no fault
_ARM = 0.15  # metres at which a turn is measured
_UNMOVED = "a frozen pose, another robot's pose, or a dead base"


def runaway_distance(base: Base, control: Control) -> float:
    """How far a robot at full speed gets if its pose freezes, or its heading is 45 degrees off."""
    speed = base.max_speed
    coasting = speed * (base.response_time + speed / (2 * (base.max_acceleration or math.inf)))
    unseen = speed * (control.loop.delay + 2) / control.rate
    lost = _SHORTEST_STRETCH + _NOISE_IN_STRETCH * base.pose_noise  # in which the fault began
    return _LIMIT + _NOISE_IN_LIMIT * base.pose_noise + lost + unseen + 2 * coasting


def longest_runaway(mission: Mission) -> float:
    driven = (robot.base for robot in mission.robots if not robot.base.external)
    kinds = {
        (base.max_speed, base.response_time, base.max_acceleration, base.pose_noise): base
        for base in driven
    }
    return max((runaway_distance(base, mission.control) for base in kinds.values()), default=0.0)


#: Where the pose is, where the slowest base would be, and how far the promptest is ahead of that.
_Mark = tuple[complex, complex, complex]


class _Misfit:
    """Of one kind of motion: over the floor, up and down, or turning."""

    __slots__ = (
        "_began", "_limit", "_newer", "_older", "_start", "_stretch", "_sum", "along", "commanded",
        "moved",
    )  # fmt: skip

    def __init__(self, noise: float, now: float, mark: _Mark) -> None:
        self._limit = _LIMIT + _NOISE_IN_LIMIT * noise
        self._stretch = _SHORTEST_STRETCH + _NOISE_IN_STRETCH * noise
        self._older = self._newer = self._start = mark
        self._began = now
        self._forget()

    def _forget(self) -> None:
        self._sum = 0j
        self.commanded = self.moved = 0.0  #: metres, since the robot last did as it was told
        self.along = 0j  #: what it moved, with the commands along the real axis

    def is_too_large(self, now: float, mark: _Mark) -> bool:
        older, middle, start = self._older, self._newer, self._start
        self._older, self._newer = middle, mark
        told, seen = middle[1] - start[1], middle[0] - start[0]
        way = abs(told)
        if not self._sum and 2 * abs(seen - told) < way:  # the usual case, which needs no median
            if way >= self._stretch:
                self._start, self._began = middle, now
            return False
        way += abs(seen)
        if way < self._stretch and way < self._limit - abs(self._sum):
            if seen and now - self._began > self._stretch / _CREEP:
                self._start, self._began = middle, now  # a pose that changes is not frozen
                self._forget()
            return False
        # The median of three leaves out any one bad frame.
        place = middle[1] + _median(older[0] - older[1], middle[0] - middle[1], mark[0] - mark[1])
        seen, lead = place - start[0], middle[2] - start[2]
        share = ((seen - told) / lead).real if abs(lead) > 1e-9 else 0.0
        told += min(1.0, max(0.0, share)) * lead
        way, off = max(abs(told), abs(seen)), seen - told
        kept = max(0.0, 1 - way / (abs(self._sum) or 1e-9))
        total = kept * self._sum
        if is_off := abs(off) > way / 2:
            # Motion that nobody asked for counts like motion that is missing.
            course, kept = told if abs(told) > way / 5 else -seen, 1.0
            added = off / course * abs(course) * min(_WEIGHT, way / abs(off))
            total = self._sum + added
            if abs(total) < abs(added):  # the stretch in which a fault began may point any way
                total, kept = added, 0.0
        if way < self._stretch and abs(total) <= self._limit:
            return False
        self._sum, self._start, self._began = total, (place, *middle[1:]), now
        self.commanded = kept * self.commanded + is_off * abs(told)
        self.moved = kept * self.moved + is_off * abs(seen)
        self.along = kept * self.along + (is_off * seen / told * abs(told) if told else 0)
        return abs(total) > self._limit


def _median(a: complex, b: complex, c: complex) -> complex:
    return complex(sorted((a.real, b.real, c.real))[1], sorted((a.imag, b.imag, c.imag))[1])


class MotionCheck:
    """One robot's, for one run. The base may lag by anything up to what the mission says."""

    __slots__ = (
        "_arrived", "_base", "_frame", "_has_inertia", "_lead", "_level", "_other", "_other_lead",
        "_other_place", "_place", "_pose", "_sent", "_time", "_turned_frame", "_turns", "_velocity",
        "_yaw", "unseen_way",
    )  # fmt: skip

    def __init__(self, base: Base, control: Control, climbs: bool, now: float, pose: Pose) -> None:
        self._base, self._has_inertia, self._turns = base, base.has_inertia, base.differential
        self._turned_frame = base.cmd_frame == "body"
        self._sent = (STILL,) * (control.loop.delay + 1)  # from the one that acts to the last
        self._velocity = STILL
        self._time, self._pose, self._arrived, self._yaw = now, pose, -math.inf, 0.0
        self._frame = cmath.rect(1, command_frame_yaw(base, pose.yaw))
        #: At most how far the commands take it beyond its last pose, in metres.
        self.unseen_way = 0.0
        self._place = self._lead = 0j  # the lead is in the frame of the commands
        self._other_place = self._other_lead = 0.0
        self._level = _Misfit(base.pose_noise, now, (complex(pose.x, pose.y), 0j, 0j))
        self._other = None
        if self._turns or climbs:
            self._other = _Misfit(base.pose_noise, now, (0.0 if self._turns else pose.z, 0j, 0j))

    def fault(self, now: float, pose: Pose, arrived: float) -> str | None:
        """Call once a period, before `note`, with the last pose and when that came."""
        seconds, self._time = now - self._time, now
        mean, sent = self._sent[0], self._sent[-1]
        if self._has_inertia:
            self._velocity, mean = follow(self._base, self._velocity, mean, seconds)
        step = seconds * (mean[0] + mean[1] * 1j)
        self._lead += seconds * (sent[0] + sent[1] * 1j) - step
        before, self._pose, frame = self._pose, pose, self._frame
        if self._turned_frame and pose[3] != before[3]:
            self._frame = cmath.rect(1, pose.yaw)
            frame = (frame + self._frame) / 2
        self._place += step * frame
        if self._other:
            other_step = seconds * (mean.z + _ARM * mean.turn)
            self._other_place += other_step
            self._other_lead += seconds * (sent.z + _ARM * sent.turn) - other_step
        if arrived == self._arrived:
            self.unseen_way += seconds * math.hypot(*sent[:3])
            return None
        self._arrived = arrived
        self.unseen_way = abs(self._lead) + abs(self._other_lead) * (not self._turns)
        mark = pose[0] + pose[1] * 1j, self._place, self._lead * frame
        if self._level.is_too_large(now, mark):
            return self._explained(self._level, "drive")
        if self._other:
            self._yaw += math.remainder(pose.yaw - before.yaw, math.tau)
            seen = _ARM * self._yaw if self._turns else pose.z
            if self._other.is_too_large(now, (seen, self._other_place, self._other_lead)):
                return self._explained(self._other, "turn" if self._turns else "climb or sink")
        return None

    def note(self, command: Command) -> None:
        """What the base is sent in this period."""
        self._sent = (*self._sent[1:], command)

    def _explained(self, misfit: _Misfit, verb: str) -> str:
        scale, unit = (_ARM, "rad") if verb == "turn" else (1.0, "m")
        commanded, moved = misfit.commanded, misfit.moved
        angle = cmath.phase(misfit.along)
        if commanded < moved / 2:
            cause = "something else drives it, or this is another robot's pose"
        elif abs(misfit.along) < commanded / 4:
            cause = _UNMOVED + _hint_at_a_dead_base(self._base)
        elif abs(angle) < math.pi / 8:
            cause = "its base is slower than `max_speed`, later than `latency`, or blocked"
        elif verb != "drive":
            cause = (
                "it goes the other way, so its base is inverted, or its pose is wrong or another's"
            )
        else:
            cause = _hint_at_an_angle(self._base, angle)
        return (
            f"it does not move as commanded: told to {verb} {commanded / scale:.2f} {unit}, "
            f"its pose moved {moved / scale:.2f} {unit}. Unless it was held or pushed: {cause}"
        )


def _hint_at_a_dead_base(base: Base) -> str:
    stamped = base.cmd_type == "twist_stamped"
    return " (one whose clock is ahead drops stamped commands)" * stamped


def _hint_at_an_angle(base: Base, angle: float) -> str:
    off = (
        f"it goes {abs(math.degrees(angle)):.0f} degrees to the {'left' if angle > 0 else 'right'}"
    )
    if base.cmd_frame == "world":
        return f"{off}, so its commands and its pose are in different frames; check `cmd_frame`"
    yaw = math.remainder(angle + (base.pose_offset[3] if base.pose_offset else 0.0), math.tau)
    return (
        f"{off} of its commands, so its `pose_offset` needs a yaw of about {yaw:.2f}, or its "
        "wheels are inverted or its pose is another robot's; `formation calibrate` tells which"
    )
