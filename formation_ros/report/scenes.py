"""A rehearsal as it is drawn: every robot's path, and who was in the swarm when."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from formation_ros.report.drawing import GREY, INK, RED, Floor
from formation_ros.report.walls import with_surroundings
from formation_ros.sim.record import Rehearsal, Stage

_MOST_NAMES = 30


class Scenes:
    """The periods of one rehearsal, any of which can be put on a `Floor`."""

    def __init__(self, rehearsal: Rehearsal) -> None:
        geometry = rehearsal.geometry
        self.rehearsal, self.mission = rehearsal, geometry.mission
        self.stages = rehearsal.stages or (Stage(0, geometry, ""),)
        #: Of the steered points, (period, robot, d).
        self.paths = np.array([geometry.points(poses) for poses in rehearsal.poses])
        if any(stage.geometry.dimension > geometry.dimension for stage in self.stages):
            self.paths = np.dstack([self.paths, rehearsal.poses[:, :, 2]])
        self.extent = self.paths.reshape(-1, self.paths.shape[2])
        walls = self.mission.map
        self.view = with_surroundings(self.extent, walls) if walls else self.extent

    @property
    def step_ends(self) -> list[int]:
        """The period in which each step was over."""
        ends = np.searchsorted(self.rehearsal.times, [step.time for step in self.rehearsal.steps])
        return np.minimum(ends, len(self.paths) - 1).tolist()

    def stage_at(self, period: int) -> Stage:
        return self.stages[bisect_right([stage.period for stage in self.stages], period) - 1]

    def members_at(self, period: int) -> list[int]:
        return [self.mission.index[name] for name in self.stage_at(period).geometry.mission.names]

    def draw_trails(self, floor: Floor, period: int, colour: str) -> None:
        is_faint = len(self.mission.robots) > _MOST_NAMES or bool(self.rehearsal.steps)
        trails = self.paths[: period + 1].transpose(1, 0, 2)
        floor.lines(trails, colour, *((0.7, 0.45) if is_faint else (1.2, 0.8)))
        floor.dots(self.paths[0], colour, hollow=True)

    def draw_swarm(self, floor: Floor, period: int, colour: str, named: bool = True) -> None:
        """A robot that was dropped is a red cross."""
        members, points = self.members_at(period), self.paths[period]
        floor.lines(
            points[members][self.stage_at(period).geometry.mission.framework.edges], GREY, 0.6, 0.7
        )
        floor.dots(points[members], colour)
        dropped = np.setdiff1d(np.arange(len(points)), members)
        if len(dropped):
            floor.axes.plot(*(points[dropped] - floor.origin).T, "X", color=RED, ms=9, zorder=4)
            floor.labels(points[dropped], self.mission.named(dropped), RED, 9, above=True)
        if named and len(points) <= _MOST_NAMES:
            floor.labels(points[members], self.mission.named(members), INK, 9, above=True)
