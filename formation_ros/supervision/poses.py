"""Every robot's pose, as the planner sees it."""

from __future__ import annotations

from itertools import chain

import numpy as np

from formation_ros.control.tracking import PoseTracks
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

    def faults(self, now: float) -> dict[str, str]:
        tracks = self._ordered.items()
        return {name: track.fault(now) or "" for name, track in tracks if now > track.good_until}

    def last(self) -> Floats | None:
        """The last good pose of each, however old; None until every robot has had one."""
        poses = [track.pose for track in self._ordered.values() if track.pose]
        if len(poses) < len(self._ordered):
            return None
        return np.fromiter(chain.from_iterable(poses), float, 4 * len(poses)).reshape(-1, 4)
