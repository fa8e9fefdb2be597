"""Who is alive, by the reports that a planner hears."""

from __future__ import annotations

import math

from formation_ros.control.messages import STOPPED, RobotReport
from formation_ros.control.timing import REPORT_EVERY
from formation_ros.mission.model import Mission
from formation_ros.phrases import CALIBRATION_RUNS, two_planners
from formation_ros.supervision.messages import CALIBRATED, CALIBRATING, PlannerReport

#: Seconds of silence after which a controller is asked, so that a few lost packets are no loss.
OVERDUE_AFTER = 1.5 * REPORT_EVERY
#: Seconds of silence after which it is gone. That leaves 0.5 s to have its base at zero within 2.
GONE_AFTER = 1.5
#: Seconds for which a node's double, or a second planner, is remembered.
REMEMBERED_FOR = 2.5


class LatestReports:
    """The last word of each of a mission's controllers, and of any other planner of its name."""

    def __init__(self, mission: Mission, instance: int) -> None:
        self.last: dict[str, RobotReport] = {}
        self.heard = dict.fromkeys(mission.driven, -math.inf)
        #: By robot, the number of this planner's last roll call that it has answered.
        self.answered = dict.fromkeys(mission.driven, 0)
        self.moving: set[str] = set()  #: whose last word was not that they had stopped
        self.dropped: frozenset[str] = frozenset()
        self._swarm, self._instance = mission.namespace, instance
        self._replaced: set[int] = set()
        self._doubled: dict[str, float] = {}
        self._rival_heard, self._rival = -math.inf, ""

    @property
    def active(self) -> dict[str, RobotReport]:
        """As `last`, without the robots that were dropped."""
        if not self.dropped:
            return self.last
        return {name: report for name, report in self.last.items() if name not in self.dropped}

    @property
    def under_way(self) -> set[str]:
        """As `moving`, without the robots that were dropped."""
        return self.moving - self.dropped

    def unanswered(self, roll_call: int) -> list[str]:
        """Of the robots that were not dropped."""
        answered = self.answered.items()
        return [name for name, last in answered if last < roll_call and name not in self.dropped]

    def take(self, wall: float, report: RobotReport) -> bool:
        """False if it is not from one of these robots, or is older than one before it."""
        name = report.robot
        if report.swarm != self._swarm or name not in self.heard:
            return False
        if before := self.last.get(name):
            if before.instance != report.instance:
                if report.instance in self._replaced:
                    self._doubled[name] = wall
                self._replaced.add(before.instance)
            elif before.serial >= report.serial:
                return False
        self.last[name], self.heard[name] = report, wall
        if report.answers and report.answers[0] == self._instance:
            self.answered[name] = max(self.answered[name], report.answers[1])
        if report.phase == STOPPED:
            self.moving.discard(name)
        else:
            self.moving.add(name)
        return True

    def take_planner(self, wall: float, report: PlannerReport) -> None:
        if report.swarm == self._swarm and report.instance != self._instance:
            self._rival_heard, self._rival = wall, report.state

    def fresh(self, wall: float, name: str) -> RobotReport | None:
        return self.last[name] if wall - self.heard.get(name, -math.inf) <= GONE_AFTER else None

    def silent(self, wall: float, seconds: float) -> list[str]:
        since = wall - seconds
        return [name for name, heard in self.heard.items() if heard < since]

    def is_doubled(self, wall: float, name: str) -> bool:
        """Whether two controllers claim this robot."""
        return wall - self._doubled.get(name, -math.inf) <= REMEMBERED_FOR

    def rival(self, wall: float) -> str | None:
        """Who else takes charge of this swarm, as a sentence."""
        if wall - self._rival_heard > REMEMBERED_FOR or self._rival == CALIBRATED:
            return None
        return CALIBRATION_RUNS if self._rival == CALIBRATING else two_planners(self._swarm)
