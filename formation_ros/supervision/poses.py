"""Every robot's pose, as the planner sees it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from formation_ros.control.tracking import PoseTracks
from formation_ros.guidance.estimation import MotionFilter, SwarmEstimate, place_noises
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.sight import SwarmSight
from formation_ros.theory.framework import Floats


class SwarmPoses:
    """The tracks of a whole mission. Those of the robots in the swarm are read together."""

    sight: SwarmSight | None = None  #: what stands in for the tracks, where robots have no poses

    def __init__(self, planned: PlannedMission, tracks: PoseTracks) -> None:
        self.tracks = tracks
        self._dropped: frozenset[str] = frozenset()
        self.reset(planned)

    def reset(self, planned: PlannedMission) -> None:
        mission = self._mission = self._noisiest = planned.mission
        self.tracks.reset(mission)
        if mission.is_relative:
            self.sight = SwarmSight(mission)
            graphs = (x.mission for x in (planned.certificate, *planned.shapes.values()) if x)
            self._noisiest = max(graphs, key=lambda x: place_noises(x).max(), default=mission)
        self._filter: MotionFilter | None = None
        self._of_all: SwarmEstimate | None = None
        self.leave_out(self._dropped)

    def leave_out(self, dropped: frozenset[str]) -> None:
        mission, self._dropped = self._mission, dropped
        self._all = {name: self.tracks[name] for name in mission.names}
        self._active = {name: track for name, track in self._all.items() if name not in dropped}
        self._numbers = [mission.index[name] for name in self._active]
        self._select()

    def _select(self) -> None:
        #: Of the robots in the swarm. None until every robot has had a pose.
        self.estimate = estimate = self._of_all
        if estimate and self._dropped:
            self.estimate = SwarmEstimate(*(x[self._numbers] for x in vars(estimate).values()))

    def faults(self, now: float) -> dict[str, str]:
        if self.sight:
            return self.sight.faults(now)
        tracks = self._active.items()
        return {name: track.fault(now) or "" for name, track in tracks if now > track.good_until}

    def last_good(self, name: str) -> float:
        """When this robot's pose was last known; minus infinity if it never was."""
        return self.sight.last_good(name) if self.sight else self.tracks[name].arrived

    def update(self, now: float) -> None:
        """Bring `estimate` up to each robot's last good pose, however old."""
        self._of_all = None
        if samples := self._samples(now):
            self._filter = self._filter or MotionFilter(self._noisiest, *samples)
            self._of_all = self._filter.update(now, *samples)
        self._select()

    def _samples(self, now: float) -> tuple[Floats, Floats] | None:
        """Every robot's last pose, and when it came."""
        if sight := self.sight:
            sight.update(now)
            return None if sight.poses is None else (sight.poses, sight.arrivals)
        tracks = self._all.values()
        found = [track.pose for track in tracks if track.pose]
        if len(found) < len(tracks):
            return None
        poses = np.fromiter(chain.from_iterable(found), float, 4 * len(found)).reshape(-1, 4)
        return poses, np.array([track.arrived for track in tracks])

    def steady(self, names: Sequence[str] | None = None) -> Floats | None:
        """Where these robots stand, or else those in the swarm."""
        if self._of_all is None:
            return None
        numbers = self._numbers if names is None else [self._mission.index[x] for x in names]
        return self._of_all.steady_poses[numbers]
