"""Every robot's pose, as the planner sees it."""

from __future__ import annotations

from itertools import chain

import numpy as np

from formation_ros.control.tracking import PoseTracks
from formation_ros.guidance.estimation import MotionFilter, SwarmEstimate
from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats


class SwarmPoses:
    """The tracks of a whole mission, read together and in its order."""

    def __init__(self, mission: Mission, tracks: PoseTracks) -> None:
        self.tracks = tracks
        self.reset(mission)

    def reset(self, mission: Mission) -> None:
        self.tracks.reset(mission)
        self._ordered = {name: self.tracks[name] for name in mission.names}
        self._mission = mission
        self._filter: MotionFilter | None = None
        self.estimate: SwarmEstimate | None = None  #: None until every robot has had a pose

    def faults(self, now: float) -> dict[str, str]:
        tracks = self._ordered.items()
        return {name: track.fault(now) or "" for name, track in tracks if now > track.good_until}

    def update(self, now: float) -> None:
        """Bring `estimate` up to each robot's last good pose, however old."""
        tracks = self._ordered.values()
        found = [track.pose for track in tracks if track.pose]
        if len(found) < len(tracks):
            self.estimate = None
            return
        poses = np.fromiter(chain.from_iterable(found), float, 4 * len(found)).reshape(-1, 4)
        arrivals = np.array([track.arrived for track in tracks])
        self._filter = self._filter or MotionFilter(self._mission, poses, arrivals)
        self.estimate = self._filter.update(now, poses, arrivals)

    def steady(self) -> Floats | None:
        """Where the robots stand."""
        return self.estimate.steady_poses if self.estimate else None
