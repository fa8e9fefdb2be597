"""What a planner says of its swarm."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

from formation_ros.supervision.messages import Notice, Outcome, PlannerReport
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.view import SwarmView

_REPORT_EVERY = 0.25  # seconds
_OUTCOMES_KEPT = 8


class Announcer:
    """Writes a supervisor's reports and its lines for the log. It decides nothing."""

    def __init__(self, view: SwarmView) -> None:
        self.starts = 0  #: how many have been answered
        self.under_way: list[int] = []  #: the ids of commands
        self._outcomes: deque[Outcome] = deque(maxlen=_OUTCOMES_KEPT)
        self._view = view
        self._message = self._told_lost = ""
        self._last_start: tuple[bool, str] | None = None
        self._reported = -math.inf
        self._pushed = False
        self._warned: set[str] = set()

    def say(self, message: str, level: str = "info") -> None:
        self._message, self._reported = message, -math.inf
        self._view.send(Notice(level, message))

    def warn_once(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            self._view.send(Notice("warning", warning))

    def tell_of_plan(self, planned: PlannedMission) -> None:
        self.say(planned.message, "info" if planned.certificate else "error")
        self._view.outbox.extend(Notice("warning", warning) for warning in planned.warnings)
        self._told_lost = self._view.plan.lost

    def tell_of_start(self, started: bool, message: str) -> None:
        self.starts, self._last_start = self.starts + 1, (started, message)
        self.say(*((message, "info") if started else (f"not started:\n{message}", "error")))

    def tell_of_outcome(self, outcome: Outcome) -> None:
        self.under_way.remove(outcome.id)
        self._outcomes.append(outcome)
        self._view.send(outcome)
        self.say(f"{outcome.command}: {outcome.message}", "info" if outcome.success else "warning")

    def update(self, state: Callable[[], str]) -> None:
        view, wall = self._view, self._view.moment.wall
        if view.plan.lost != self._told_lost:
            self._told_lost = view.plan.lost
            if view.plan.lost:
                self.say(f"the certificate was lost. {view.plan.lost}", "error")
            else:
                self.say("the live parameters are certified again")
        if wall - self._reported < _REPORT_EVERY:
            return
        self._reported = wall
        view.send(self.report(state()))
        if rival := view.reports.rival(wall):
            self.warn_once(rival)
        if view.plan.certificate and not view.plan.certificate.mixes_proven:
            self.warn_once("with the parameters in use, only equal delays are proven stable")
        # While the robots move, nothing is pushed.
        pushed = bool(view.reports.under_way) or not view.plan.unpushed(wall)
        if pushed and not (self._pushed or view.reports.under_way):
            view.send(Notice("info", "every controller has its parameters: pushed and read back"))
        self._pushed = pushed

    def report(self, state: str) -> PlannerReport:
        view, plan = self._view, self._view.plan
        error, reached = view.shape_error()
        return PlannerReport(
            swarm=view.mission.namespace,
            instance=view.instance,
            robots=view.whole_mission.driven,
            state=state,
            message=self._message,
            certified=not view.refusal and plan.is_certified,
            estopped=view.stops.emergency is not None,
            shape_error=error,
            reached=reached,
            decay_rate=plan.certificate.decay_rate if plan.certificate else None,
            max_latency=plan.certificate.max_latency if plan.certificate else None,
            starts=self.starts,
            last_start=self._last_start,
            shape=plan.shape,
            dropped=plan.dropped,
            under_way=tuple(self.under_way),
            outcomes=tuple(self._outcomes),
        )
