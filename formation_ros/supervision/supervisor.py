"""The planner's state machine, which both the planner node and the rehearsal drive."""

from __future__ import annotations

from collections.abc import Callable

from formation_ros.control.messages import (
    CLOCK_JUMPED,
    HOLDING,
    STOPPED,
    ClockJumpedBack,
    EmergencyButton,
    RobotReport,
    RollCall,
    StopNews,
)
from formation_ros.control.timing import DISCOVERY_TIME, Moment
from formation_ros.errors import FormationError, RefusalError
from formation_ros.mission.names import own_name
from formation_ros.phrases import listed
from formation_ros.supervision.announcer import Announcer
from formation_ros.supervision.messages import (
    STARTING,
    Answer,
    BasesFound,
    Call,
    PlannerReport,
    PushRefused,
    TopicTypes,
    TravelCommand,
    ZeroBase,
)
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.procedures import Procedure, Steps, in_background, until_none
from formation_ros.supervision.run import SupervisedRun
from formation_ros.supervision.starting import StartAttempt, StartChooser
from formation_ros.supervision.view import ROLL_CALL_TIME, WATCH_PERIOD, SwarmView

_PUSH_TIME = 5.0  # seconds


class Supervisor:
    """Starts, guards and stops one swarm. `hear`, `watch` and `step` give what is to be sent.

    Robots that move are always either in its `run`, or being told to stop.
    """

    def __init__(
        self,
        view: SwarmView,
        planned: PlannedMission,
        choose_start: StartChooser,
        plan_again: Callable[[], PlannedMission],
    ) -> None:
        """The two functions are slow, and are only ever handed out as tasks."""
        self.view = view
        self.run: SupervisedRun | None = None
        self._choose_start, self._plan_again = choose_start, plan_again
        self._announcer = Announcer(view)
        self._procedures: list[Procedure] = []
        self._starting: tuple[StartAttempt, Procedure] | None = None
        self._announcer.tell_of_plan(planned)

    def hear(self, moment: Moment, message: object) -> list[object]:
        view, swarm = self.view, self.view.mission.namespace
        view.moment = moment
        match message:
            case RobotReport():
                if view.reports.take(moment.wall, message):
                    view.plan.follow(moment.wall, message)
                return []
            case PlannerReport():
                view.reports.take_planner(moment.wall, message)
            case StopNews():
                view.stops.hear(moment.wall, message)
            case RollCall() if message.swarm in (None, swarm) and message.caller != view.instance:
                view.stops.hear(moment.wall, message.news)
            case EmergencyButton():
                view.stops.press_button(moment.wall, message)
            case ClockJumpedBack():
                view.poses.reset(view.mission)
                if self.run:
                    self._stop(CLOCK_JUMPED)
            case Call():
                self._take_call(message)
            case TravelCommand():
                self._travel(message)
            case PushRefused():
                view.plan.refusals[message.robot] = message.reason
            case BasesFound():
                view.watchdog.take_listeners(message.listeners)
            case TopicTypes():
                view.topic_types = message
        return self._outputs()

    def watch(self, moment: Moment) -> list[object]:
        """Every `WATCH_PERIOD` of the wall clock, which goes on when /clock halts."""
        view = self.view
        view.moment = moment
        if not self.run or view.mission.control.rate * WATCH_PERIOD < 1:  # or each step does
            view.poses.update(moment.mission)
        self._heed_stops()
        view.outbox.extend(view.plan.judge(moment.wall))
        if not self.run:
            self._adopt()
            view.outbox.extend(view.plan.push(moment.wall))
        for procedure in self._procedures:
            procedure.step()
        if self.run and (reason := self.run.watch()):
            self._stop(reason)
        if view.reports.moving:
            view.last_motion = moment.mission
        overdue = view.ask_around()
        for name in view.watchdog.due(moment.wall, overdue, stopping=bool(view.stops.in_force)):
            view.send(ZeroBase(name))
        self._answer_calls()
        self._announcer.update(lambda: self.state)
        return self._outputs()

    def step(self, moment: Moment) -> list[object]:
        """Every period of the mission's clock."""
        self.view.moment = moment
        if self.run and not moment.halted_for and (reason := self.run.step()):
            self._stop(reason)
        return self._outputs()

    @property
    def state(self) -> str:
        return STARTING if self._starting else self.run.state if self.run else STOPPED

    def status(self) -> PlannerReport:
        return self._announcer.report(self.state)

    def _outputs(self) -> list[object]:
        view = self.view
        self._heed_stops()
        if news := view.stops.news_due(view.moment.wall):
            view.outbox.insert(0, news)
        outputs = view.outbox.copy()
        view.outbox.clear()
        return outputs

    def _stop(self, reason: str) -> None:
        self.view.stops.press(self.view.moment.wall, reason)
        self._heed_stops()

    def _heed_stops(self) -> None:
        """However a stop came, it ends the run, and any start that was asked for before it."""
        stop = self.view.stops.first if self.run else None
        if stop:
            self.run = None
            self._announcer.say(f"stopped: {stop.reason}", "error")
        if self._starting and (stop := stop or self._starting[0].later_stop()):
            self._starting[1].cancel(f"stopped during the start: {stop.reason}")

    def _adopt(self) -> None:
        """Robots that another planner started are guarded like any others."""
        view = self.view
        arming = self._starting and self._starting[0].has_armed
        if view.reports.moving and not (view.stops.in_force or arming):
            self.run = SupervisedRun(view, view.reports.last[min(view.reports.moving)].run, None)
            self._announcer.say("found the robots under way, and guards them")

    def _travel(self, command: TravelCommand) -> None:
        mission = self.view.mission
        if mission.externals:
            topic = own_name(mission.namespace, "cmd_vel")
            self._announcer.warn_once(f"{topic} is ignored: drive the external leader")
        elif self.run:
            self.run.travel.ask(self.view.moment.mission, command.twist)

    def _take_call(self, call: Call) -> None:
        if call.verb == "start":
            self._answer_calls()  # a start that was cancelled cannot be joined
            procedure = self._starting[1] if self._starting else self._begin_start(call)
        else:
            procedure = Procedure(
                self._stop_and_confirm() if call.verb == "stop" else self._certify()
            )
            self._procedures.append(procedure)
            procedure.step()
        procedure.calls.append(call.id)

    def _answer_calls(self) -> None:
        for procedure in self._procedures:
            if procedure.result:
                self.view.outbox.extend(Answer(call, *procedure.result) for call in procedure.calls)
        self._procedures = [each for each in self._procedures if not each.result]
        if self._starting and (result := self._starting[1].result):
            attempt, self._starting = self._starting[0], None
            if attempt.has_armed and not result[0] and not self.view.stops.in_force:
                self._stop("the start did not reach every robot")
            self._announcer.tell_of_start(*result)

    def _begin_start(self, call: Call) -> Procedure:
        # Exact as a double, which is how orders carry it.
        run = self.view.instance % 2**32 * 2**20 + self._announcer.starts % 2**20 + 1
        attempt = StartAttempt(self.view, self._choose_start, run)
        self._starting = attempt, Procedure(self._start(attempt, call.patience or DISCOVERY_TIME))
        self._procedures.append(self._starting[1])
        return self._starting[1]

    def _start(self, attempt: StartAttempt, patience: float) -> Steps[str]:
        view = self.view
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
        choice, message = yield from attempt.prepare(patience)
        self.run = run = SupervisedRun(view, attempt.run, choice)
        while not run.is_confirmed:
            yield
        return message

    def _stop_and_confirm(self) -> Steps[str]:
        view, reports = self.view, self.view.reports
        self._stop(f"{own_name(view.mission.namespace, 'stop')} was called")
        number = view.call_the_roll()

        def unconfirmed() -> list[str]:
            answered = reports.answered.items()
            names = [name for name, last in answered if last < number or name in reports.moving]
            return [f"no acknowledgement from {listed(names, len(names))}"] if names else []

        yield from until_none(view, unconfirmed, ROLL_CALL_TIME)
        return "stopped"

    def _certify(self) -> Steps[str]:
        view = self.view
        try:
            planned = yield from in_background(view, self._plan_again)
            if not planned.mission.is_wired_like(view.mission):
                raise RefusalError(
                    "robots, topics, the rate or the namespace have changed; launch the nodes again"
                )
        except FormationError as error:
            view.refusal = str(error)
            self._announcer.say(view.refusal, "error")
            raise
        view.refusal = "" if planned.certificate else planned.message
        if planned.certificate:
            if self.run or self._starting or view.reports.moving:
                self._stop("a new plan is being pushed")
            if planned.checksum != view.plan.checksum:
                view.poses.reset(planned.mission)
            view.plan.take(planned)
        self._announcer.tell_of_plan(planned)
        if view.refusal:
            raise RefusalError(view.refusal)

        def unpushed() -> list[str]:
            names = view.plan.unpushed(view.moment.wall)
            line = f"{planned.message}, but not yet pushed to {listed(names, len(names))}"
            return [line] if names else []

        yield from until_none(view, unpushed, _PUSH_TIME)
        return f"{planned.message}; pushed and read back"
