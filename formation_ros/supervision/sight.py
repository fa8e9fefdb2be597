"""A swarm with no shared frame, pieced together from its controllers' sightings.

The frame begins as the leader's, and is carried on by the commands, as odometry is. So it stands
nearly still while the robots move, and guidance can treat it as a shared one.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from formation_ros.control.messages import Sightings
from formation_ros.control.odometer import step_between
from formation_ros.control.tracking import RESUME_GAP
from formation_ros.guidance.piecing import Seen, chained, misfits, pieced
from formation_ros.mission.model import Mission, Vector
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats

_CLOCK_DRIFT = 0.01  # seconds per second, at most
_RECENT = 20  # sightings


@dataclass
class Testimony:
    """One controller's last `Sightings`. Times are on the listener's clock."""

    last: Sightings
    heard: float
    offset: float  #: from the sender's clock, by the quickest message
    counted: Vector  #: its odometry as far as the poses have been moved on by it
    complete_at: float = -math.inf  #: when it last saw all its neighbours
    renewals: dict[str, int] = field(default_factory=dict)  #: since the last piecing
    recent: dict[str, list[Vector]] = field(default_factory=dict)  #: by neighbour, the last few

    @property
    def scatter(self) -> float:
        """The noise of its worst sighting, in metres on each axis, where robots move smoothly."""
        trails = (np.array(self.recent.get(name, ())) for name in self.last.seen)
        kinks = (np.abs(np.diff(each[:, :2], 2, axis=0)) for each in trails if len(each) > 4)
        # For Gaussian noise, a second difference is on average 1.95 standard deviations.
        return max((float(each.mean()) / 1.95 for each in kinks), default=0.0)

    @property
    def sent(self) -> float:
        return self.last.time + self.offset


class SwarmSight:
    """`hear` every controller, and `update` once a period."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.testimonies: dict[str, Testimony] = {}
        self.poses: Floats | None = None  #: None until sightings have joined all the robots
        self.arrivals = np.full(len(mission.robots), -math.inf)  #: when each was last placed
        self.seen = Seen(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 4)))  #: as last pieced
        #: Where the robots are to be found at first, if the frame is not to be the leader's.
        self.begins_at: Floats | None = None
        self._timeout = max(mission.control.pose_timeout, 2.5 / mission.control.rate)
        self._driven = np.array([not robot.base.external for robot in mission.robots])
        self._joined = np.zeros(len(mission.robots), bool)

    @property
    def leader(self) -> int:
        """The robot that senses no one; or, where all do, the first."""
        sensing = {name for name, each in self.testimonies.items() if each.last.seen}
        return next((n for n, name in enumerate(self.mission.names) if name not in sensing), 0)

    @property
    def misfits(self) -> Floats:
        """Of each sighting in `seen`."""
        return np.zeros((0, 4)) if self.poses is None else misfits(self.seen, self.poses)

    def hear(self, now: float, message: Sightings) -> None:
        mission, known = self.mission, self.testimonies.get(message.robot)
        if (
            message.swarm != mission.namespace
            or not {message.robot, *message.seen} <= mission.index.keys()
        ):
            return
        offset = now - message.time
        if not known or known.last.instance != message.instance or now - known.heard >= RESUME_GAP:
            known = Testimony(message, now, offset, message.odometry)
            known.renewals = dict.fromkeys(message.seen, 1)
            self.testimonies[message.robot] = known
        elif message.time < known.last.time:
            return
        for name, sighting in message.seen.items():
            if sighting != known.last.seen.get(name):
                known.renewals[name] = known.renewals.get(name, 0) + 1
                earlier = known.recent.get(name, [])[1 - _RECENT :]
                known.recent[name] = [*earlier, sighting] if sighting else []
        known.offset = min(offset, known.offset + _CLOCK_DRIFT * (now - known.heard))
        known.last, known.heard = message, now
        if all(message.seen.values()):
            known.complete_at = known.sent

    def last_good(self, name: str) -> float:
        """When this robot's place was last known."""
        if self.poses is None:
            return -math.inf
        placed = float(self.arrivals[self.mission.index[name]])
        return known.complete_at if (known := self.testimonies.get(name)) else placed

    def faults(self, now: float) -> dict[str, str]:
        """By robot, why its place is unknown, as the end of 'its pose ...'."""
        causes = {}
        for name in self.mission.driven:
            known = self.testimonies.get(name)
            if not known or now - known.sent > self._timeout:
                causes[name] = "is unknown: its controller's sightings do not arrive"
            elif unseen := [head for head, each in known.last.seen.items() if not each]:
                causes[name] = f"is unknown: it does not see {listed(unseen)}"
        if causes:  # which is why any others are cut off
            return causes
        apart = self.mission.named(np.flatnonzero(~self._joined))
        return dict.fromkeys(apart, "is unknown: no sighting joins it to the others")

    def update(self, now: float) -> None:
        """Piece them anew once all sightings are new, so that a bad frame counts only once."""
        current = [
            (name, head, sighting[:4], known.renewals.get(head, 0))
            for name, known in self.testimonies.items()
            if now - known.sent <= self._timeout
            for head, sighting in known.last.seen.items()
            if sighting
        ]
        if not current:
            self._joined[:] = False
            return
        tails, heads, poses, renewals = zip(*current, strict=True)
        if min(renewals) == 0 and max(renewals) < 2:
            return
        for known in self.testimonies.values():
            known.renewals.clear()
        numbers = (np.array([self.mission.index[x] for x in each]) for each in (tails, heads))
        self._piece(now, Seen(next(numbers), next(numbers), np.array(poses)))

    def _piece(self, now: float, seen: Seen) -> None:
        expected, leader = self._moved_on(), self.leader
        is_rewired = not all(map(np.array_equal, seen[:2], self.seen[:2]))
        if expected is None or is_rewired or not self._joined.all():
            origin = np.zeros((len(self._driven), 4))
            origin[leader, 2] = (*self.mission.robots[leader].position, 0.0)[2]
            guess, self._joined = chained(seen, origin, leader)
            if expected is None and self._joined.all():
                expected = guess if self.begins_at is None else self.begins_at
        if expected is not None:
            self.poses, self.seen = pieced(seen, expected, self._driven), seen
            self.arrivals = self.arrivals.copy()
            self.arrivals[seen.tails] = self.arrivals[seen.heads] = now

    def _moved_on(self) -> Floats | None:
        """The last poses, with all that was commanded since."""
        poses = None if self.poses is None else self.poses.copy()
        for name, known in self.testimonies.items():
            level, rise, turn = step_between(known.counted, known.last.odometry)
            known.counted = known.last.odometry
            if poses is not None:
                pose = poses[self.mission.index[name]]
                level *= cmath.rect(1, pose[3])
                pose += level.real, level.imag, rise, turn
        return poses
