"""What the parts of a calibration share."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.control.drive import STILL, Command
from formation_ros.control.tracking import PoseTracks
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.mission.model import Mission
from formation_ros.supervision.procedures import Steps
from formation_ros.theory.framework import Floats


class CalibrationFloor:
    """The robots' recent poses, and the one robot that is commanded just now."""

    def __init__(self, mission: Mission, wall: float) -> None:
        self.mission, self.geometry, self.now = mission, SwarmGeometry(mission), wall
        self.tracks = PoseTracks(mission)
        self.robot: str | None = None
        self.command: Command = STILL
        self.is_held = False  #: a pose is missing, so `command` is not sent
        self.homes: Floats | None = None  #: where all stood when this robot's turn began
        self._samples: dict[str, list[tuple[float, ...]]] = {name: [] for name in mission.names}

    def note_pose(self, wall: float, name: str) -> None:
        if pose := self.tracks[name].seen:
            self._samples[name].append((wall, *pose))

    def samples(self, name: str, since: float = -math.inf) -> Floats:
        """Rows of time, x, y, z and yaw."""
        return np.array([each for each in self._samples[name] if each[0] >= since]).reshape(-1, 5)

    def places(self, last: int = 3) -> Floats:
        """(n, 3), by the median of each robot's last poses."""
        return np.array([np.median(each[-last:], axis=0)[1:4] for each in self._samples.values()])

    def yaw(self, name: str) -> float:
        """Its mean heading."""
        return float(np.angle(np.exp(1j * self.samples(name)[:, 4]).sum()))

    def forget_all_but(self, last: int) -> None:
        for samples in self._samples.values():
            del samples[:-last]

    def clearances(self, number: int, places: Floats) -> Floats:
        """From this robot to each other's outline, and from its centre to each side of the area."""
        geometry, centres = self.geometry, self.geometry.centres(places)
        apart = np.linalg.norm(centres - centres[number], axis=1) - geometry.radii
        sides = centres[number] - geometry.low, geometry.high - centres[number]
        return np.concatenate([np.delete(apart, number) - geometry.radii[number], *sides])

    def wait(self, seconds: float) -> Steps[None]:
        end = self.now + seconds
        while self.now < end:
            yield
