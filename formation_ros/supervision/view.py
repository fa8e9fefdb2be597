"""What the parts of a supervisor share."""

from __future__ import annotations

import math

from formation_ros.control.messages import RollCall
from formation_ros.control.stops import StopLedger
from formation_ros.control.timing import ANSWERS_PER_SECOND, Moment
from formation_ros.control.tracking import PoseTracks
from formation_ros.mission.model import Mission
from formation_ros.supervision.live_plan import LivePlan
from formation_ros.supervision.messages import TopicTypes
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.poses import SwarmPoses
from formation_ros.supervision.reports import OVERDUE_AFTER, LatestReports
from formation_ros.supervision.watchdog import BaseWatchdog
from formation_ros.supervision.whereabouts import Whereabouts

#: Seconds between a supervisor's looks at who is alive, whatever the mission's rate.
WATCH_PERIOD = 0.05
#: Seconds for which a roll call is repeated to those that have not answered it.
ROLL_CALL_TIME = 5.0
_ASK_THE_GONE_EVERY = 0.5
_SURELY_IN_SHAPE = 3  # standard deviations


class SwarmView:
    """All that a planner knows of its swarm at this `moment`, and what it is about to send."""

    def __init__(
        self,
        planned: PlannedMission,
        instance: int,
        moment: Moment,
        tracks: PoseTracks,
        stops: StopLedger,
    ) -> None:
        self.instance, self.moment, self.born = instance, moment, moment.wall
        self.stops = stops
        self.reports = LatestReports(planned.mission, instance)
        self.poses = SwarmPoses(planned, tracks)
        self.plan = LivePlan(planned, self.reports, self.poses)
        self.watchdog = BaseWatchdog(self.reports, WATCH_PERIOD)
        self.whereabouts = Whereabouts(self.reports, tracks)
        self.topic_types = TopicTypes({})
        #: Why the file, as it was last read, is not certified.
        self.refusal = "" if planned.certificate else planned.message
        #: On the mission's clock, when a robot was last said to be under way.
        self.last_motion = -math.inf
        self.lifted = False  #: whether the last run's travel has raised the held heights
        self.outbox: list[object] = []
        self.send = self.outbox.append
        self._roll_call = 0
        self._roll_called = self._next_question = self._asked_the_gone = -math.inf

    @property
    def mission(self) -> Mission:
        """That of the robots in the swarm."""
        return self.plan.mission

    @property
    def whole_mission(self) -> Mission:
        """As the file has it."""
        return self.plan.planned.mission

    def shape_error(self) -> tuple[float | None, bool]:
        """In metres if every pose is good; and whether the shape is surely reached."""
        plan, estimate = self.plan, self.poses.estimate
        if not estimate or self.poses.faults(self.moment.mission):
            return None, False
        error = plan.geometry.error(estimate.steady_poses, self.lifted)
        # A few noisy poses can look in shape by luck.
        doubt = _SURELY_IN_SHAPE * float(estimate.doubts.max())
        # Uncertified distances may belong to another shape than the one that is measured.
        is_judged = not plan.lost and plan.unjudged_since is None
        return error, is_judged and error + doubt <= self.mission.control.tolerance

    def call_the_roll(self) -> int:
        """Have every controller report. One that has done so has `answered` the returned number."""
        self._roll_call, self._roll_called = self._roll_call + 1, self.moment.wall
        self._next_question = -math.inf
        return self._roll_call

    def ask_around(self) -> list[str]:
        """Ask those for a report that owe one. Returns those that are overdue."""
        wall, reports = self.moment.wall, self.reports
        overdue = reports.silent(wall, OVERDUE_AFTER)
        if wall < self._next_question:
            return overdue
        names = {name for name in overdue if reports.fresh(wall, name)}
        if wall - self._asked_the_gone >= _ASK_THE_GONE_EVERY:
            self._asked_the_gone = wall
            names.update(overdue)
        if wall - self._roll_called <= ROLL_CALL_TIME:
            answered = reports.answered.items()
            names.update(name for name, number in answered if number < self._roll_call)
        if self.stops.in_force:
            names |= reports.moving
        if names:
            news, asked = self.stops.news(wall), tuple(sorted(names))
            self.send(RollCall(self.mission.namespace, self.instance, self._roll_call, news, asked))
            self._next_question = wall + len(names) / ANSWERS_PER_SECOND
        return overdue
