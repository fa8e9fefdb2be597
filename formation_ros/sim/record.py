"""What a simulated run leaves behind."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.placement import Placement
from formation_ros.sim.swarm import InMemorySwarm
from formation_ros.theory.framework import Floats


class Stage(NamedTuple):
    """What holds from one period of a rehearsal on."""

    period: int
    geometry: SwarmGeometry  #: of the robots in the swarm; the others are its `standing`
    caption: str


class StepResult(NamedTuple):
    """How one step of a mission has ended."""

    step: str
    success: bool
    message: str
    time: float


@dataclass(frozen=True)
class Rehearsal:
    """The record of one simulated run, period by period."""

    geometry: SwarmGeometry  #: of the mission as it was run, with any places swapped
    times: Floats
    poses: Floats  #: (time, robot, 4)
    errors: Floats
    stopped: str | None = None  #: why the swarm was stopped
    placement: Placement | None = None  #: set if it gathered
    stages: tuple[Stage, ...] = ()  #: only with `steps`; the first is that of `geometry`
    steps: tuple[StepResult, ...] = ()  #: up to the first that failed

    @property
    def reached(self) -> bool:
        return not self.stopped and bool(self.errors[-1] <= self.geometry.mission.control.tolerance)

    @property
    def time_to_reach(self) -> float | None:
        """From when on the error stayed within the tolerance."""
        if not self.reached:
            return None
        off = np.flatnonzero(self.errors > self.geometry.mission.control.tolerance)
        return float(self.times[off[-1] + 1]) if len(off) else 0.0

    @cached_property
    def closest(self) -> tuple[float, float]:
        """The least distance between two centres, and the least gap between two hulls."""
        distance = gap = np.inf
        in_space = any(each.geometry.dimension > self.geometry.dimension for each in self.stages)
        for poses in self.poses:
            centres = poses[:, :3] if in_space else self.geometry.centres(poses)
            apart, others = cKDTree(centres).query(centres, min(len(centres), 4))
            distance = min(distance, apart[:, 1].min())
            gap = min(
                gap,
                (apart - self.geometry.radii[:, None] - self.geometry.radii[others])[:, 1:].min(),
            )
        return float(distance), float(gap)

    @cached_property
    def blocked(self) -> list[str]:
        """The hulls that ever touch an obstacle."""
        geometry = self.geometry
        every = self.poses if geometry.obstacles else ()
        return list(dict.fromkeys(each for poses in every for each in geometry.blocked(poses)))

    def comes_within(self, gap: float) -> bool:
        """Whether two hulls ever do. Far cheaper than `closest`: it skips where they cannot."""
        centres, period = self.geometry.centres(self.poses), 0
        steps = np.linalg.norm(np.diff(centres, axis=0, prepend=centres[:1]), axis=2)
        closing = 2 * steps.max(axis=1).cumsum()
        while period < len(centres):
            spare = self.geometry.least_gap(centres[period], gap + self.geometry.spacing / 2) - gap
            if spare < 0:
                return True
            period = int(np.searchsorted(closing, closing[period] + spare, "right"))
        return False


class RunLog:
    """The true poses and the error of a swarm, period by period."""

    def __init__(self, swarm: InMemorySwarm, geometry: SwarmGeometry, start: Floats) -> None:
        self.swarm, self.poses, self.errors = swarm, [start], [geometry.error(start)]
        self.stages = [Stage(0, geometry, "start")]
        self._robots: slice | list[int] = slice(None)

    @property
    def now(self) -> float:
        return (len(self.poses) - 1) / self.swarm.mission.control.rate

    def begin_stage(self, geometry: SwarmGeometry, caption: str) -> None:
        self.stages.append(Stage(len(self.poses), geometry, caption))
        self._robots = [self.swarm.mission.index[name] for name in geometry.mission.names]

    def finish_period(self) -> None:
        swarm = self.swarm
        while swarm.ticks % swarm.ticks_per_period:
            swarm.tick()
        self.poses.append(swarm.poses)
        self.errors.append(self.stages[-1].geometry.error(self.poses[-1][self._robots]))

    def next_period(self) -> None:
        self.swarm.tick()
        self.finish_period()

    def close(
        self, stopped: str | None, placement: Placement | None, steps: tuple[StepResult, ...] = ()
    ) -> Rehearsal:
        """A swarm that was stopped is followed until it has braked."""
        mission = self.swarm.mission
        control, braking = mission.control, max(x.base.braking_time for x in mission.robots)
        for _ in range(
            control.loop.delay + 1 + math.ceil(control.rate * braking) if stopped else 0
        ):
            self.next_period()
        times, geometry = np.arange(len(self.poses)) / control.rate, self.stages[0].geometry
        stages = tuple(self.stages) if steps else ()
        poses, errors = np.array(self.poses), np.array(self.errors)
        return Rehearsal(geometry, times, poses, errors, stopped, placement, stages, steps)
