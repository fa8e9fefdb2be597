"""Where a robot stands that is left out of the swarm, and whether that is known."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from formation_ros.control.messages import STOPPED
from formation_ros.control.timing import Moment
from formation_ros.control.tracking import PoseTracks
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.supervision.reports import LatestReports
from formation_ros.supervision.standstill import StandstillCheck

_LEEWAY, _NEVER_BY_CHANCE = 0.03, 8  # metres, and standard deviations
_DOUBT = 3  # standard deviations


class Whereabouts:
    """A robot is known to stand by its pose; or, with none, by its controller's confirmed zero."""

    def __init__(self, reports: LatestReports, tracks: PoseTracks) -> None:
        self._reports, self._tracks = reports, tracks
        self._checks: dict[str, StandstillCheck] = {}
        self._taken: dict[str, float] = {}

    def follow(self, names: Iterable[str]) -> None:
        """Watch these robots' poses from now on."""
        for name in names:
            self._checks.setdefault(name, StandstillCheck())

    def look(self, moment: Moment) -> None:
        for name, check in self._checks.items():
            track = self._tracks[name]
            if track.pose and track.arrived != self._taken.get(name):
                self._taken[name] = track.arrived
                check.take(moment.wall, track.pose)

    def find(
        self, moment: Moment, name: str, radius: float, earlier: StandingRobot | None
    ) -> StandingRobot | str:
        """Where a robot that is followed stands; or why that is not known."""
        track, report = self._tracks[name], self._reports.last.get(name)
        radius += _DOUBT * track.base.pose_noise
        if report and report.phase != STOPPED and self._reports.fresh(moment.wall, name):
            return "its controller has not confirmed the stop"
        if track.pose and moment.mission <= track.good_until:
            is_where_it_was = earlier and not self._has_left(earlier, radius)
            if is_where_it_was or self._checks[name].stands_still(moment.wall):
                return StandingRobot(name, track.pose[:3], radius)
            return "its pose does not stand still"
        if earlier and track.pose:  # it has been carried off, or switched off where it stood
            has_left = self._has_left(earlier, radius)
            return replace(earlier, position=track.pose[:3]) if has_left else earlier
        if not (report and report.phase == STOPPED):
            return "it has no pose, and no controller confirms a zero"
        if not (report.whereabouts and track.pose):
            return "its pose has never arrived, so its place is unknown"
        x, y, z, unseen = report.whereabouts
        return StandingRobot(name, (x, y, z), radius + unseen)

    def moved(self, moment: Moment, standing: Sequence[StandingRobot]) -> dict[str, str]:
        """Those that no longer stand where they were left."""
        causes = {}
        for robot in standing:
            report = self._reports.fresh(moment.wall, robot.name)
            track = self._tracks.get(robot.name)
            if report and report.phase != STOPPED:
                causes[robot.name] = "it was dropped, but its controller still runs"
            elif (
                track
                and moment.mission <= track.good_until
                and self._has_left(robot, track.base.radius)
            ):
                causes[robot.name] = "it was dropped, but it has moved"
        return causes

    def _has_left(self, robot: StandingRobot, radius: float) -> bool:
        """By two poses running."""
        track = self._tracks[robot.name]
        doubt = max(0.0, robot.radius - radius)
        allowed = doubt + _LEEWAY + _NEVER_BY_CHANCE * track.base.pose_noise
        poses = track.pose, track.earlier
        return all(pose and math.dist(pose[:3], robot.position) > allowed for pose in poses)
