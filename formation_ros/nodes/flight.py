"""The planner's part in one run, from its start to its stop: gather, move and guard."""

from __future__ import annotations

import math
from collections.abc import Callable

from formation_ros.control.law import ZERO, Triple
from formation_ros.control.pilot import GATHERING, RUNNING, STOPPED
from formation_ros.control.pose import RESUME_GAP
from formation_ros.guidance.gathering import Gathering
from formation_ros.guidance.guards import ContactGuard, ErrorGuard
from formation_ros.guidance.travel import Travel
from formation_ros.nodes.crew import Crew
from formation_ros.nodes.protocol import Request
from formation_ros.phrases import by_cause
from formation_ros.theory.framework import Floats

_SILENCE_UNDER_ORDERS = 1.0  # seconds; controllers report faster while they follow orders
_ENDING_ORDERS = 3


class Flight:
    """`goals` makes it gather first. `expected_peak` is the largest error that was rehearsed."""

    def __init__(
        self,
        crew: Crew,
        send_orders: Callable[[int, bool, list[Triple]], None],
        run: int,
        goals: Floats | None = None,
        expected_peak: float = 0.0,
    ) -> None:
        self.run = run
        self.travel = Travel(crew.geometry)
        self.gathers = goals is not None
        self._crew, self._send_orders = crew, send_orders
        self._goals, self._expected_peak = goals, expected_peak
        self._gathering: Gathering | None = None
        self._guards: tuple[ContactGuard, ErrorGuard] | None = None
        self._geometry = crew.geometry
        self._last_fit = crew.time.now()
        self._endings = 0

    def step(self) -> str | None:
        """One period. Returns why the swarm must stop, if it must."""
        crew, now = self._crew, self._crew.time.now()
        if crew.certificate is None:
            return f"the certificate was lost. {crew.lost}"
        if (poses := crew.poses()) is None:
            return None
        faults = {name: f"its pose {fault}" for name, fault in crew.pose_faults().items()}
        contact, error = self._guards_for(poses, crew.certificate.decay_rate or math.inf)
        if reason := contact.check(now, poses):
            return reason
        if self.gathers:
            return self._gather(now, poses, {**faults, **self._not(GATHERING)})
        # The hand-over, repeated for stragglers. Only the planner that gathered them may give it.
        if self._gathering and any(report.state == GATHERING for report in crew.active()):
            crew.roster.repeat(Request("go", run=self.run))
        self._move(now, poses, not faults)
        # A robot without a pose stands still, so its last one serves. The others may not.
        return error.check(now, poses)

    def _guards_for(self, poses: Floats, decay_rate: float) -> tuple[ContactGuard, ErrorGuard]:
        geometry = self._crew.geometry
        if self._guards is None or geometry is not self._geometry:
            peak = self._expected_peak if geometry is self._geometry else geometry.error(poses)
            self._guards = ContactGuard(geometry, poses), ErrorGuard(geometry, decay_rate, peak)
            self._geometry = geometry
        return self._guards

    def _not(self, state: str) -> dict[str, str]:
        """The robots that are not in `state` in this run, and why."""
        others = {}
        for name in self._crew.mission.driven:
            report = self._crew.report(name, _SILENCE_UNDER_ORDERS)
            if report is None:
                others[name] = "no controller answers"
            elif report.state != state or report.run != self.run:
                others[name] = report.reason or report.state
        return others

    def _gather(self, now: float, poses: Floats, faults: dict[str, str]) -> str | None:
        crew = self._crew
        if self._gathering is None:
            assert self._goals is not None
            self._gathering = Gathering(crew.geometry, self._goals, poses)
        if faults:
            # Nobody may drive near a robot whose place or motion is not known.
            self._gathering.pause(now)
            self._send_orders(self.run, True, [ZERO] * len(poses))
            ended = any(
                crew.roster.reports[name].state == STOPPED
                for name in faults
                if name in crew.roster.reports
            )
            if ended or now - self._last_fit > RESUME_GAP + 1:
                return "the gathering was broken off: " + "; ".join(by_cause(faults))
            return None
        self._last_fit = now
        self._send_orders(self.run, True, self._gathering.step(now, poses))
        self.gathers = not self._gathering.arrived
        return self._gathering.stuck

    def _move(self, now: float, poses: Floats, poses_good: bool) -> None:
        velocities = self.travel.step(now, poses)
        if velocities and poses_good and not self._not(RUNNING):
            self._send_orders(self.run, False, velocities)
            self._endings = _ENDING_ORDERS
            return
        self.travel.end()
        if self._endings:
            self._endings -= 1
            self._send_orders(self.run, False, [ZERO] * len(poses))
