"""A start, for all robots or for none: check, rehearse, arm every robot, and only then go."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from formation_ros.control.messages import ARMED, Arm, Stance, Stop
from formation_ros.control.stops import estop_topic
from formation_ros.control.timing import ANSWERS_PER_SECOND, DISCOVERY_TIME
from formation_ros.errors import RefusalError
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.mission.model import MAIN_SHAPE
from formation_ros.phrases import by_cause, listed, without
from formation_ros.planning.certificate import Certificate
from formation_ros.supervision import preflight
from formation_ros.supervision.conditions import CONFIRM_TIME
from formation_ros.supervision.late_poses import LatePoses
from formation_ros.supervision.losses import find_standing
from formation_ros.supervision.messages import Notice, SurveyTopics
from formation_ros.supervision.procedures import Steps, in_background, until_none
from formation_ros.supervision.reports import GONE_AFTER
from formation_ros.supervision.run import StartChoice
from formation_ros.supervision.view import SwarmView
from formation_ros.theory.framework import Floats

#: Rehearses a start from these poses. Slow; raises `RefusalError` if none is safe.
StartChooser = Callable[[Certificate, Floats, Sequence[StandingRobot]], StartChoice]

#: Seconds for which a new planner listens for a second one, and for an emergency stop.
LISTENING_TIME = 1.5
_BRAKING_TIME = 0.3  # seconds, beside the latency and what the mission says of inertia
_PUSH_TIME = 20.0
_LOOK_EVERY, _COMPLAIN_EVERY = 0.2, 10.0


class StartAttempt:
    """One start, up to the moment when every robot is armed and still stands."""

    def __init__(
        self, view: SwarmView, run: int, may_undo: Callable[[Stop], bool] | None = None
    ) -> None:
        """Without `may_undo`, a user has asked for it, which undoes every stop before that."""
        self.run, self.may_undo = run, may_undo
        self.has_armed = False  #: whether any robot may have been
        self._view = view
        self._asked = view.moment.wall
        self._known = {name: stop.count for name, stop in view.stops.in_force.items()}
        self._rehearsed: Certificate | None = None
        self._next_complaint = self._asked + DISCOVERY_TIME + 1

    def later_stop(self) -> Stop | None:
        """A stop that this start must not undo."""
        stops = self._view.stops
        if self.may_undo:
            return next((stop for stop in stops.in_force.values() if not self.may_undo(stop)), None)
        earlier = {stop.id for stop in stops.older_than(self._asked)}
        for name, stop in stops.in_force.items():
            if name not in earlier and stop.count > self._known.get(name, 0):
                return stop
        return None

    def begin_anew(self) -> None:
        """Its patience counts from now."""
        self._asked = self._view.moment.wall

    def roll_call(self) -> Steps[None]:
        """Wait for new reports, or for the old ones to expire: a controller may have just died."""
        view = self._view
        number, reports = view.call_the_roll(), view.reports
        while view.moment.wall - self._asked <= GONE_AFTER and reports.unanswered(number):
            yield
        while view.moment.wall - view.born < LISTENING_TIME:
            yield

    def prepare(self, choose: StartChooser, patience: float) -> Steps[tuple[StartChoice, str]]:
        """Gives how the run begins, and what to tell the caller. Raises `RefusalError`."""
        view, plan = self._view, self._view.plan
        if plan.dropped:
            plan.steer_round((yield from find_standing(view, plan.dropped)))
        yield from self._ready(patience - (view.moment.wall - self._asked))
        certificate, poses = plan.certificate, view.poses.steady()
        assert certificate is not None and poses is not None  # or there would be an obstacle
        standing = plan.geometry.standing
        choice = yield from in_background(view, lambda: choose(certificate, poses, standing))
        self._rehearsed = certificate
        self._refuse_what_waiting_cannot_mend()
        if choice.placement and (choice.placement.places != np.arange(len(poses))).any():
            plan.swap_places(choice.placement.places)
            self._rehearsed = plan.certificate
        yield from self._ready(_PUSH_TIME)
        if (late := LatePoses(view)).unproven:
            yield from in_background(view, late.check_these_delays)
            yield from self._ready(_PUSH_TIME)
        warnings = [f"warning: {line}" for line in preflight.warnings(view)]
        yield from self._arm()
        which = _which(plan.shape, plan.dropped)
        started = f"started {len(view.mission.driven)} robots{which}: {_how(choice)}"
        if (sight := view.poses.sight) and not view.mission.externals:
            started += f"; travel is in the frame of {view.mission.names[sight.leader]}"
        return choice, "\n".join([started, *warnings])

    def _ready(self, seconds: float) -> Steps[None]:
        view, every = self._view, _LOOK_EVERY
        if self.may_undo:  # the swarm was under way, and is to lose no time
            every = max(_LOOK_EVERY / 4, len(view.mission.driven) / ANSWERS_PER_SECOND)
        view.send(SurveyTopics())
        yield
        yield from until_none(view, self._obstacles, seconds, every)

    def _obstacles(self) -> list[str]:
        view = self._view
        self._refuse_what_waiting_cannot_mend()
        lines = preflight.obstacles(view)
        # A rehearsal holds only for robots that begin at rest.
        braking = max(robot.base.braking_time for robot in view.mission.robots)
        at_rest = view.last_motion + view.mission.control.latency + _BRAKING_TIME + braking
        if not lines and view.moment.mission < at_rest:
            lines = ["the robots have not yet come to rest"]
        if lines and self.may_undo:
            view.call_the_roll()
        elif lines:
            view.send(SurveyTopics())
            if view.moment.wall > self._next_complaint:
                self._next_complaint = view.moment.wall + _COMPLAIN_EVERY
                view.send(Notice("warning", "\n".join(["waiting to start:", *lines])))
        return lines

    def _refuse_what_waiting_cannot_mend(self) -> None:
        view = self._view
        if view.refusal:
            raise RefusalError(view.refusal)
        if self._rehearsed and not (
            view.plan.certificate is self._rehearsed and view.plan.is_certified
        ):
            raise RefusalError("a parameter was changed during the start")
        if emergency := view.stops.emergency:
            raise RefusalError(
                f"{listed(view.mission.driven)}: {estop_topic(emergency.swarm)} is set; "
                "publish false, or run `formation estop --release`"
            )

    def _arm(self) -> Steps[None]:
        view, plan = self._view, self._view.plan
        tokens = {name: report.token for name, report in view.reports.active.items()}
        stance, places = Stance.of(plan.geometry.mission, plan.shape, plan.dropped), plan.places
        radii = dict(zip(view.mission.names, view.plan.geometry.radii.tolist(), strict=True))
        self.has_armed = True

        def unarmed() -> list[str]:
            self._refuse_what_waiting_cannot_mend()
            # Any later stop has cancelled this start.
            view.stops.release(view.stops.in_force.values())
            causes = {
                name: report.any_obstacle or "did not confirm the start"
                for name, report in view.reports.active.items()
                if report.phase != ARMED or report.run != self.run
            }
            if causes:
                news = view.stops.news(view.moment.wall)
                view.send(
                    Arm(view.mission.namespace, self.run, tokens, places, news, radii, stance)
                )
            # On a bad network arming takes seconds, in which the poses may have changed.
            return by_cause(causes) or preflight.wrong_poses(view)

        return until_none(view, unarmed, CONFIRM_TIME)


def _which(shape: str, dropped: tuple[str, ...]) -> str:
    return f" in the shape {shape}" * (shape != MAIN_SHAPE) + without(dropped)


def _how(choice: StartChoice) -> str:
    if choice.placement:
        return "gathering first, since the law alone would not get there safely"
    how = "the law takes over from where they stand"
    if not choice.law_reaches:
        how += ", although in rehearsal it did not reach the shape (`gather: never`)"
    return how
