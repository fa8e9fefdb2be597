"""What the robots really run, and whether that is certified."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from formation_ros.control.law import Tuning
from formation_ros.control.messages import STOPPED, Reload, RobotReport
from formation_ros.control.tasks import Task
from formation_ros.errors import FormationError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.guidance.placement import reassigned, successors
from formation_ros.mission.model import MAIN_SHAPE
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.live import certify_live
from formation_ros.supervision.lineup import Lineup
from formation_ros.supervision.messages import Push
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.poses import SwarmPoses
from formation_ros.supervision.reports import LatestReports
from formation_ros.theory.framework import Ints

_PUSH_EVERY = 0.5  # seconds; requests get lost while many nodes start
_PUSH_LIFE = 5.0  # seconds within which one that was not lost arrives


class LivePlan:
    """Each robot's place and parameters: pushes them, follows live tuning, and certifies that."""

    def __init__(self, planned: PlannedMission, reports: LatestReports, poses: SwarmPoses) -> None:
        self._reports, self._poses = reports, poses
        #: Of the last parameters that were judged; None if they failed, and then `lost` says why.
        self.certificate: Certificate | None = None
        self.lost = ""
        self.refusals: dict[str, str] = {}  #: of pushes, by robot
        #: When parameters were changed that have no verdict yet.
        self.unjudged_since: float | None = None
        self._running: dict[str, Tuning] = {}
        self._wanted: dict[str, Tuning] = {}  # the last certified, for a controller that restarts
        self._holders: dict[str, int] = {}  # the instances that are known to have been pushed to
        self._pushed_at: dict[str, float] = {}
        self._pushes: dict[Push, float] = {}  # of what is wanted now, with the last time
        self._outdated_pushes: dict[Push, float] = {}
        self._judging: tuple[Task[tuple[Certificate, SwarmGeometry]], dict[str, Tuning]] | None = (
            None
        )
        self._knows_places = False
        self.take(planned)

    def take(self, planned: PlannedMission) -> None:
        """Undoes all live tuning, every swap of places, every change of shape and every drop."""
        self.planned, self.checksum = planned, planned.checksum
        self.lineup: Lineup | None = None  #: None if the mission is not certified
        #: That of the robots in the swarm. Their places and tuning are in `geometry.mission`.
        self.mission = planned.mission
        self._places = np.arange(len(self.mission.robots))
        self.geometry = SwarmGeometry(self.mission)
        self._reports.dropped = frozenset()
        self._poses.leave_out(frozenset())
        if planned.certificate:
            self.lineup = Lineup(planned.certificate)
            self._lay_out(self._places)

    def line_up(self, lineup: Lineup, standing: Sequence[StandingRobot] = ()) -> None:
        """Only while no run is under way."""
        self.lineup, self.mission, self._knows_places = lineup, lineup.certificate.mission, True
        standing = [each for each in standing if each.name in lineup.dropped]
        self.geometry = SwarmGeometry(self.mission, standing=standing)
        self._reports.dropped = frozenset(lineup.dropped)
        self._poses.leave_out(self._reports.dropped)
        self._lay_out(np.arange(len(self.mission.robots)))

    def steer_round(self, standing: Sequence[StandingRobot]) -> None:
        self.geometry = SwarmGeometry(self.geometry.mission, self.geometry.radii, standing)

    @property
    def live_lineup(self) -> Lineup | None:
        """With the places that were swapped and the tuning; None if that is not certified."""
        live = self.certificate
        return Lineup(live, self.shape, self.dropped, self.places) if live else None

    @property
    def shape(self) -> str:
        return self.lineup.shape if self.lineup else MAIN_SHAPE

    @property
    def dropped(self) -> tuple[str, ...]:
        return self.lineup.dropped if self.lineup else ()

    def _lay_out(self, places: Ints) -> None:
        assert self.lineup
        drawn = self.lineup.certificate
        shape = drawn.mission.with_gain(drawn.gain)
        if (places != np.arange(len(places))).any():
            shape = reassigned(shape, places)
        tunings = {name: Tuning.of(shape, name) for name in shape.driven}
        self._want(replace(drawn, mission=shape), tunings, places)

    def swap_places(self, places: Ints) -> None:
        """Robot i takes over the place, and the live tuning, that robot `places[i]` has now."""
        assert self.certificate
        live = self.certificate.mission
        taken_by = successors(live, places)
        tunings = {
            taken_by[name]: each.with_names(taken_by) for name, each in self._running.items()
        }
        swapped = replace(self.certificate, mission=reassigned(live, places))
        self._want(swapped, tunings, self._places[places])

    def _want(self, certificate: Certificate, tunings: dict[str, Tuning], places: Ints) -> None:
        self.certificate, before = certificate, self.geometry
        self.geometry = SwarmGeometry(certificate.mission, before.radii, before.standing)
        self.lost, self._places = "", places
        self._wanted, self._running = tunings, dict(tunings)
        self._outdated_pushes.update(self._pushes)
        self._holders, self._pushed_at, self._pushes, self.refusals = {}, {}, {}, {}
        self._judging = self.unjudged_since = None

    @property
    def places(self) -> dict[str, str]:
        """By robot, for whom its place in the shape was drawn."""
        earlier = self.lineup.places if self.lineup else {}
        taken = zip(self.mission.names, self.mission.named(self._places), strict=True)
        return {name: earlier.get(place, place) for name, place in taken}

    @property
    def is_certified(self) -> bool:
        return self.certificate is not None and self.unjudged_since is None

    def learn_from(self, wall: float, reports: list[RobotReport], moving: bool) -> None:
        """Take over what an earlier planner left in every controller. Moving ones stay as tuned."""
        self._knows_places = True
        if any(report.checksum != self.checksum for report in reports):
            return  # its names may be unknown here
        shape, *others = {report.shape for report in reports}
        if not self.lineup or others or any(report.dropped for report in reports):
            return
        if shape != self.shape:
            self.line_up(Lineup.drawn(self.planned, shape))
        index, places = self.mission.index, np.arange(len(self._places))
        for report in reports:
            places[index[report.robot]] = index[report.place]
        if len(set(places.tolist())) == len(places) and (places != self._places).any():
            self._lay_out(places)
        for report in reports if moving else ():
            self._holders[report.robot] = report.instance
            self.follow(wall, report)

    def follow(self, wall: float, report: RobotReport) -> None:
        name = report.robot
        if report.checksum != self.checksum or name not in self._wanted:
            return
        if self._holders.get(name) != report.instance:
            if report.tuning != self._wanted[name]:
                return
            self._holders[name] = report.instance
        if report.tuning is self._running[name]:
            return
        if report.tuning != self._running[name]:
            if report.phase == STOPPED and self._is_a_late_push(wall, report):
                del self._holders[name]
                return
            if self.unjudged_since is None:
                self.unjudged_since = wall
        self._running[name] = report.tuning

    def _is_a_late_push(self, wall: float, report: RobotReport) -> bool:
        """One that was still on its way when the plan changed is not the user's tuning."""
        sent = self._outdated_pushes.get(Push(report.robot, report.tuning), -math.inf)
        return wall - sent < _PUSH_LIFE and report.tuning != self._wanted[report.robot]

    def is_pushed(self, report: RobotReport) -> bool:
        return self._holders.get(report.robot) == report.instance

    def unpushed(self, wall: float) -> list[str]:
        reports = ((name, self._reports.fresh(wall, name)) for name in self.mission.driven)
        return [name for name, report in reports if not (report and self.is_pushed(report))]

    def push(self, wall: float) -> Iterator[Push | Reload]:
        """Only to robots that stand: on the way, the swarm would run an uncertified mix."""
        if not self._wanted:
            return
        fresh = (self._reports.fresh(wall, name) for name in self.mission.driven)
        standing = [report for report in fresh if report and report.phase == STOPPED]
        ours = [report for report in standing if report.checksum == self.checksum]
        if not self._knows_places and len(ours) == len(self._wanted):
            self.learn_from(wall, ours, moving=False)
        if len(ours) < len(standing) and self._is_due(wall, ""):
            yield Reload(self.mission.namespace, self.checksum)
        for report in ours:
            self.follow(wall, report)
            if not self.is_pushed(report) and self._is_due(wall, report.robot):
                push = Push(report.robot, self._wanted[report.robot])
                self._pushes[push] = wall
                yield push

    def _is_due(self, wall: float, robot: str) -> bool:
        if due := wall - self._pushed_at.get(robot, -math.inf) >= _PUSH_EVERY:
            self._pushed_at[robot] = wall
        return due

    def judge(self, wall: float) -> Iterator[Task]:
        """Have changed parameters certified, one set at a time."""
        if self._judging and self._judging[0].done:
            (task, tunings), self._judging = self._judging, None
            self.unjudged_since = None if tunings == self._running else wall
            try:
                standing = self.geometry.standing
                self.certificate, self.geometry = task.result()
                if self.geometry.standing != standing:
                    self.steer_round(standing)
                self.lost, self._wanted = "", tunings
            except FormationError as refusal:
                self.certificate, self.lost = None, str(refusal)
        if self.unjudged_since is not None and not self._judging:
            geometry, tunings, poses = self.geometry, dict(self._running), self._poses.steady()

            def work() -> tuple[Certificate, SwarmGeometry]:
                points = None if poses is None else geometry.points(poses)
                certificate = certify_live(geometry.mission, tunings, geometry.radii, points)
                return certificate, SwarmGeometry(
                    certificate.mission, geometry.radii, geometry.standing
                )

            self._judging = Task(work), tunings
            yield self._judging[0]
