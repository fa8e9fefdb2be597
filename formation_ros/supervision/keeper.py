"""Whether the swarm runs, starts or rests, and every way from one to another."""

from __future__ import annotations

from collections.abc import Callable

from formation_ros.control.messages import HOLDING, STOPPED, Stop
from formation_ros.control.tasks import Task
from formation_ros.control.timing import DISCOVERY_TIME
from formation_ros.errors import RefusalError
from formation_ros.phrases import listed
from formation_ros.supervision.announcer import Announcer
from formation_ros.supervision.lineup import Lineup
from formation_ros.supervision.losses import declare_losses, find_standing
from formation_ros.supervision.messages import STARTING
from formation_ros.supervision.procedures import Procedure, Steps, in_background, result_of
from formation_ros.supervision.reports import OVERDUE_AFTER
from formation_ros.supervision.run import SupervisedRun
from formation_ros.supervision.starting import StartAttempt, StartChooser
from formation_ros.supervision.view import SwarmView


class RunKeeper:
    """Holds the run, or the start that leads to one.

    Every change of plan passes through a stop and a start, so no robot runs a mix of two. Such a
    start undoes only the stop that it made, and those for the loss of a robot that it leaves out.
    """

    def __init__(self, view: SwarmView, announcer: Announcer, choose_start: StartChooser) -> None:
        self.run: SupervisedRun | None = None
        self.choose_start = choose_start
        #: Is told why, whenever the swarm comes to a rest that nothing is about to end.
        self.on_rest: Callable[[str], None] = lambda _: None
        self._view, self._announcer = view, announcer
        self._starting: tuple[StartAttempt, Procedure] | None = None
        self._attempts = 0

    @property
    def state(self) -> str:
        return STARTING if self._starting else self.run.state if self.run else STOPPED

    @property
    def is_starting(self) -> bool:
        return self._starting is not None

    @property
    def is_arming(self) -> bool:
        return bool(self._starting and self._starting[0].has_armed)

    def stop(self, reason: str, lost: tuple[str, ...] = ()) -> None:
        self._view.stops.press(self._view.moment.wall, reason, lost=lost)
        self.heed_stops()

    def heed_stops(self) -> None:
        """However a stop came, it ends the run, and any start that must not undo it."""
        view, run = self._view, self.run
        stop = view.stops.first if run else None
        if stop:
            self.run = None
            self._announcer.say(f"stopped: {self._explained(stop)}", "error")
        if self._starting:
            if stop := stop or self._starting[0].later_stop():
                self._starting[1].cancel(f"stopped during the start: {stop.reason}")
        elif run and stop and run.knows_shape and self._may_go_on():
            self._begin(lambda each: bool(each.lost), self._go_on_without_the_lost)
        elif stop:
            self.on_rest(f"the swarm was stopped: {self._explained(stop)}")

    def _explained(self, stop: Stop) -> str:
        """A base whose controller has died drives on for a moment, and may trip a guard first."""
        view = self._view
        overdue = view.reports.silent(view.moment.wall, OVERDUE_AFTER)
        silent = [name for name in overdue if name in view.reports.under_way]
        if stop.lost or not silent or len(silent) == len(view.mission.driven):
            return stop.reason
        return f"{stop.reason} (the controller of {listed(silent)} had fallen silent)"

    def advance(self) -> None:
        if self._starting:
            self._starting[1].step()

    def settle(self) -> None:
        """Close a start that has its result."""
        if not (self._starting and (result := self._starting[1].result)):
            return
        attempt, self._starting = self._starting[0], None
        if attempt.has_armed and not result[0] and not self._view.stops.in_force:
            self.stop("the start did not reach every robot")
        self._announcer.tell_of_start(*result)
        if not self.run:
            self.on_rest(f"the swarm stays stopped: {result[1]}")

    def start(self, patience: float) -> Procedure:
        """For a user. It joins any start that is under way."""
        self.settle()  # one that was cancelled cannot be joined
        if self._starting:
            return self._starting[1]
        return self._begin(None, lambda attempt: self._start(attempt, patience))

    def require_a_run(self) -> None:
        """Raises `RefusalError`, with the way to one, if none is under way or starting."""
        if self.state != STOPPED:
            return
        stops, dropped = self._view.stops.in_force.values(), self._view.plan.dropped
        lost = sorted({name for stop in stops for name in stop.lost} - {*dropped})
        drop = f", or `formation drop {lost[0]}` if that robot is still lost" if lost else ""
        drop *= not self._view.mission.is_relative
        raise RefusalError(f"the swarm is not running; run `formation start` first{drop}")

    def come_to_rest(self) -> Steps[None]:
        """End any travel smoothly."""
        if run := self.run:
            run.ease_off()
            while self.run is run and run.travel.is_moving:
                yield

    def is_stopped_only_for(self, dropped: tuple[str, ...]) -> bool:
        stops = self._view.stops.in_force.values()
        return bool(stops) and all(_is_for(stop, dropped) for stop in stops)

    def change_to(self, lineup: Lineup, choose: StartChooser, why: str) -> Procedure:
        """For a swarm that runs, or `is_stopped_only_for` the robots that are left out."""
        view, pause = self._view, None
        if self.run:
            self.run = None
            view.stops.press(view.moment.wall, why)
            pause = view.stops.first

        def may_undo(stop: Stop) -> bool:
            is_pause = pause is not None and (stop.id, stop.count) == (pause.id, pause.count)
            return is_pause or _is_for(stop, lineup.dropped)

        return self._begin(may_undo, lambda attempt: self._take_up(attempt, lineup, choose))

    def _may_go_on(self) -> bool:
        is_loss = all(stop.lost for stop in self._view.stops.in_force.values())
        return is_loss and self._view.mission.control.on_loss == "continue"

    def _begin(
        self, may_undo: Callable[[Stop], bool] | None, steps: Callable[[StartAttempt], Steps[str]]
    ) -> Procedure:
        self._attempts += 1
        # Exact as a double, which is how orders carry it.
        run = self._view.instance % 2**32 * 2**20 + (self._attempts - 1) % 2**20 + 1
        attempt = StartAttempt(self._view, run, may_undo)
        self._starting = attempt, Procedure(steps(attempt))
        return self._starting[1]

    def _start(self, attempt: StartAttempt, patience: float) -> Steps[str]:
        view = self._view
        if view.refusal:
            raise RefusalError(view.refusal)
        yield from attempt.roll_call()
        # A run that holds soon either goes on or is stopped, which cancels this start.
        while self.run and self.run.state == HOLDING:
            yield
        if self.run and (rival := view.reports.rival(view.moment.wall)):
            raise RefusalError(rival)
        if self.run:
            return "already running"
        return (yield from self._let_go(attempt, self.choose_start, patience))

    def _let_go(self, attempt: StartAttempt, choose: StartChooser, patience: float) -> Steps[str]:
        choice, message = yield from attempt.prepare(choose, patience)
        self.run = run = SupervisedRun(self._view, attempt.run, choice)
        while not run.is_confirmed:
            yield
        return message

    def _take_up(self, attempt: StartAttempt, lineup: Lineup, choose: StartChooser) -> Steps[str]:
        """Parameters are pushed while the robots that are left out show that they stand."""
        view, plan = self._view, self._view.plan
        before, standing = plan.live_lineup, plan.geometry.standing
        plan.line_up(lineup, standing)
        taken, is_known = plan.lineup, False
        try:
            plan.steer_round((yield from find_standing(view, lineup.dropped)))
            is_known = True
        finally:
            if not is_known and before and plan.lineup is taken:
                plan.line_up(before, standing)
        attempt.begin_anew()
        return (yield from self._let_go(attempt, choose, DISCOVERY_TIME))

    def _go_on_without_the_lost(self, attempt: StartAttempt) -> Steps[str]:
        view, plan = self._view, self._view.plan
        named = {name for stop in view.stops.in_force.values() for name in stop.lost}
        suspects = [name for name in view.mission.names if name in named]
        view.whereabouts.follow(suspects)
        if not (lineup := plan.live_lineup):
            raise RefusalError("the live parameters are not certified")
        early = Task(lambda: lineup.without(suspects))
        view.send(early)
        if not (lost := (yield from declare_losses(view))):
            raise RefusalError("no robot is lost after all, so the swarm waits for a start")
        self._announcer.say(f"lost: {listed(lost)}", "warning")
        attempt.may_undo = lambda stop: _is_for(stop, (*lineup.dropped, *lost))
        rest = yield from (
            result_of(early)
            if lost == suspects
            else in_background(view, lambda: lineup.without(lost))
        )
        message = yield from self._take_up(attempt, rest, self.choose_start)
        return f"going on without {listed(lost)}; {message}"


def _is_for(stop: Stop, dropped: tuple[str, ...]) -> bool:
    return bool(stop.lost) and set(stop.lost) <= set(dropped)
