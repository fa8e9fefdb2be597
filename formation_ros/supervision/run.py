"""The planner's part in one run, from its start to its stop: gather, move and guard."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from formation_ros.control.law import ZERO, Triple
from formation_ros.control.messages import ARMED, GATHERING, HOLDING, RUNNING, Go, Orders
from formation_ros.control.pose import in_own_frame
from formation_ros.control.tracking import RESUME_GAP
from formation_ros.guidance.avoidance import kept_gap
from formation_ros.guidance.estimation import SwarmEstimate
from formation_ros.guidance.following import RouteFollower
from formation_ros.guidance.gathering import Gathering
from formation_ros.guidance.guards import ContactGuard, ErrorGuard
from formation_ros.guidance.placement import Placement
from formation_ros.guidance.routes import Route
from formation_ros.guidance.travel import Travel
from formation_ros.phrases import by_cause
from formation_ros.supervision.conditions import Fault, RunConditions
from formation_ros.supervision.messages import Notice
from formation_ros.supervision.pair_check import PairCheck
from formation_ros.supervision.view import SwarmView
from formation_ros.theory.framework import Floats

_SILENCE_UNDER_ORDERS, _TELL_AGAIN = 1.0, 3.0  # seconds
_ENDING_ORDERS = 3


@dataclass(frozen=True)
class StartChoice:
    """How a run is to begin, as its rehearsal found."""

    placement: Placement | None = None  #: set if the robots gather first
    expected_peak: float = 0.0  #: the largest error that the law showed
    law_reaches: bool = True


class SupervisedRun:
    """One run of the swarm. `watch` and `step` give the reason to stop it, if there is one.

    With no `choice`, the robots were started by an earlier planner.
    """

    def __init__(self, view: SwarmView, run: int, choice: StartChoice | None) -> None:
        self.id = run
        self.travel = Travel(view.plan.geometry)
        self.follower: RouteFollower | None = None
        self._view, self._choice = view, choice
        self._conditions = RunConditions(run, view)
        self._gathers = bool(choice and choice.placement)
        self.knows_shape = choice is not None
        self._gathering: Gathering | None = None
        self._contact: ContactGuard | None = None
        self._error: ErrorGuard | None = None
        self._geometry = view.plan.geometry
        self._last_fit = view.moment.mission
        self._endings, self._last_held = 0, -math.inf
        self._pairs = PairCheck(view.poses.sight) if view.poses.sight else None
        self._travel_heading = 0.0
        view.lifted = False

    @property
    def state(self) -> str:
        """`holding` unless every robot is seen to do as it should."""
        view = self._view
        if view.poses.faults(view.moment.mission) or not self.knows_shape:
            return HOLDING
        if self._gathering and not self._not_in(GATHERING, RUNNING):
            return GATHERING if self._not_in(RUNNING) else RUNNING
        return HOLDING if self._not_in(RUNNING) else RUNNING

    @property
    def is_confirmed(self) -> bool:
        return all(report.phase != ARMED for report in self._view.reports.active.values())

    def follow(self, route: Route) -> RouteFollower:
        self.follower = RouteFollower(self._view.plan.geometry, route, self.travel)
        return self.follower

    def ease_off(self) -> None:
        """Leave any route, and bring the travel smoothly to rest."""
        self.follower = None
        self.travel.ease_off()

    def from_leaders_frame(self, ahead: float, left: float) -> tuple[float, float]:
        """As it stood when this travel began: a leader on wheels would else chase its own side."""
        view = self._view
        sight, estimate = view.poses.sight, view.poses.estimate
        if sight and estimate and not self.travel.is_asked(view.moment.mission):
            self._travel_heading = float(estimate.steady_poses[sight.leader, 3])
        turned = complex(ahead, left) * cmath.rect(1, self._travel_heading)
        return turned.real, turned.imag

    def watch(self) -> Fault | None:
        view = self._view
        if fault := self._conditions.broken():
            return fault
        reports = view.reports.active.values()
        if not self.knows_shape and len(reports) == len(view.mission.driven):
            view.plan.learn_from(view.moment.wall, list(reports), moving=True)
            self.travel = Travel(view.plan.geometry)
            self.travel.lift = max(report.lift for report in reports)
            self.knows_shape = True
        # Repeated for stragglers. Only the planner that began the run may let them go.
        phase = GATHERING if self._gathers else RUNNING
        if self._choice and any(report.phase != phase for report in reports):
            view.send(Go(view.mission.namespace, self.id, self._gathers))
        return None

    def step(self) -> str | None:
        """One period."""
        view, now = self._view, self._view.moment.mission
        view.poses.update(now)
        if (estimate := view.poses.estimate) is None:
            return None
        self._contact = self._contact or self._contact_guard()
        if reason := self._contact.check(estimate) or (self._pairs and self._pairs.fault(now)):
            return reason
        faults = {name: f"its pose {fault}" for name, fault in view.poses.faults(now).items()}
        if self._gathers:
            return self._gather(now, estimate, {**faults, **self._not_in(GATHERING)})
        self._move(now, estimate, not faults)
        # A robot without a pose stands still, so its last one serves. The others may not.
        return self._guard_error(now, estimate.steady_poses)

    def _contact_guard(self) -> ContactGuard:
        geometry, certificate = self._view.plan.geometry, self._view.plan.certificate
        if self._gathers:
            return ContactGuard(geometry, kept_gap(geometry))
        strays = certificate.accuracy.error if certificate and certificate.accuracy else 0.0
        return ContactGuard(geometry, max(kept_gap(geometry), geometry.target_gap - strays))

    def _guard_error(self, now: float, poses: Floats) -> str | None:
        plan, lifted = self._view.plan, self._view.lifted
        if not (self.knows_shape and plan.certificate):
            return None
        if self._error is None or plan.geometry is not self._geometry:
            rehearsed = self._choice if plan.geometry is self._geometry else None
            peak = rehearsed.expected_peak if rehearsed else plan.geometry.error(poses, lifted)
            if plan.geometry is not self._geometry:
                self._contact = None  # a tighter shape has a smaller margin
            self._geometry = plan.geometry
            self._error = ErrorGuard(plan.geometry, plan.certificate.decay_rate or math.inf, peak)
        return self._error.check(now, poses, lifted)

    def _not_in(self, *phases: str) -> dict[str, str]:
        """The robots that are not known to move in one of these phases, and why."""
        reports = self._view.reports
        others = {
            name: report.reason or report.phase
            for name, report in reports.active.items()
            if report.phase not in phases or report.reason
        }
        silent = reports.silent(self._view.moment.wall, _SILENCE_UNDER_ORDERS)
        return {
            **others,
            **{x: "no controller answers" for x in silent if x not in reports.dropped},
        }

    def _gather(self, now: float, estimate: SwarmEstimate, faults: dict[str, str]) -> str | None:
        poses = estimate.poses
        if self._gathering is None:
            placement = self._choice and self._choice.placement
            assert placement
            self._gathering = Gathering(self._geometry, placement.goals, poses, ways=placement.ways)
        if faults:
            # Nobody may drive near a robot whose place or motion is not known.
            self._gathering.pause(now, poses)
            self._order(True, [ZERO] * len(poses))
            if now - self._last_fit > RESUME_GAP + 1 + 1 / self._view.mission.control.rate:
                return "the gathering was broken off: " + "; ".join(by_cause(faults))
            return None
        self._last_fit = now
        self._order(True, self._gathering.step(now, estimate))
        if self._gathering.arrived:
            self._gathers, self._contact = False, None
        return self._gathering.stuck

    def _move(self, now: float, estimate: SwarmEstimate, poses_good: bool) -> None:
        view, travel, poses = self._view, self.travel, estimate.poses
        if not self.knows_shape:
            return  # nor the lift, which any order would change
        is_wanted = self.follower or travel.is_asked(now) or travel.is_moving
        if is_wanted and poses_good and not self._not_in(RUNNING):
            if self.follower:
                travel.ask(now, self.follower.twist(now, estimate))
            self._order(False, travel.step(poses))
            self._endings = _ENDING_ORDERS
            if travel.is_held_back and not self.follower and now - self._last_held > _TELL_AGAIN:
                view.send(Notice("warning", "the travel command is held back by an obstacle"))
            self._last_held = now if travel.is_held_back else self._last_held
        else:
            travel.end()
            if self.follower:
                self.follower.pause(now)
            # One that missed the last lift would keep a wrong height.
            if self._endings or any(x.lift != travel.lift for x in view.reports.active.values()):
                self._endings = max(0, self._endings - 1)
                self._order(False, [ZERO] * len(poses))
        view.lifted = travel.lift > 0

    def _order(self, gathers: bool, motions: list[Triple]) -> None:
        """Controllers know their numbers in the whole mission."""
        view = self._view
        if view.poses.sight and (estimate := view.poses.estimate):
            robots = zip(
                view.plan.geometry.bases, motions, estimate.poses[:, 3].tolist(), strict=True
            )
            # A gathering gives robots on wheels their own speed and turn already.
            motions = [
                motion if gathers and base.differential else in_own_frame(motion, yaw)
                for base, motion, yaw in robots
            ]
        if dropped := view.plan.dropped:
            given = iter(motions)
            motions = [ZERO if x in dropped else next(given) for x in view.whole_mission.names]
        view.send(Orders(self.id, gathers, dict(enumerate(motions)), self.travel.lift))
