"""The planner's state machine, which both the planner node and the rehearsal drive."""

from __future__ import annotations

from collections.abc import Callable

from formation_ros.control.messages import (
    CLOCK_JUMPED,
    STOPPED,
    ClockJumpedBack,
    EmergencyButton,
    RobotReport,
    RollCall,
    Sightings,
    StopNews,
)
from formation_ros.control.timing import DISCOVERY_TIME, Moment
from formation_ros.errors import FormationError, RefusalError
from formation_ros.mission.names import own_name
from formation_ros.phrases import listed
from formation_ros.supervision.announcer import Announcer
from formation_ros.supervision.errands import Errands
from formation_ros.supervision.keeper import RunKeeper
from formation_ros.supervision.messages import (
    Answer,
    BasesFound,
    Call,
    MissionCommand,
    PlannerReport,
    PushRefused,
    TopicTypes,
    TravelCommand,
    ZeroBase,
)
from formation_ros.supervision.motion import formation_motion
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.procedures import Procedure, Steps, in_background, until_none
from formation_ros.supervision.run import SupervisedRun
from formation_ros.supervision.starting import StartChooser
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
        self.view, self._plan_again = view, plan_again
        self._announcer = Announcer(view)
        self._keeper = RunKeeper(view, self._announcer, choose_start)
        self._errands = Errands(view, self._keeper, self._announcer)
        self._keeper.on_rest = self._errands.cancel
        self._procedures: list[Procedure] = []
        self._starts: list[Procedure] = []  # which the keeper advances
        self._announcer.tell_of_plan(planned)

    @property
    def run(self) -> SupervisedRun | None:
        return self._keeper.run

    def hear(self, moment: Moment, message: object) -> list[object]:
        view, swarm = self.view, self.view.mission.namespace
        view.moment = moment
        match message:
            case RobotReport():
                if view.reports.take(moment.wall, message):
                    view.plan.follow(moment.wall, message)
                return []
            case Sightings():
                if view.poses.sight:
                    view.poses.sight.hear(moment.mission, message)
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
                self._forget_poses()
            case Call():
                self._take_call(message)
            case MissionCommand() if message.planner in (None, view.instance):
                self._errands.take(message)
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
        view.whereabouts.look(moment)
        self._keeper.heed_stops()
        view.outbox.extend(view.plan.judge(moment.wall))
        if not self.run:
            self._adopt()
            view.outbox.extend(view.plan.push(moment.wall))
        self._keeper.advance()
        for procedure in self._procedures:
            procedure.step()
        if self.run and (fault := self.run.watch()):
            self._keeper.stop(*fault)
        self._keeper.settle()
        self._errands.advance()
        if view.reports.under_way:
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
            self._keeper.stop(reason)
        return self._outputs()

    @property
    def state(self) -> str:
        return self._keeper.state

    def status(self) -> PlannerReport:
        return self._announcer.report(self.state)

    def _outputs(self) -> list[object]:
        view = self.view
        self._keeper.heed_stops()
        if news := view.stops.news_due(view.moment.wall):
            view.outbox.insert(0, news)
        outputs = view.outbox.copy()
        view.outbox.clear()
        return outputs

    def _forget_poses(self) -> None:
        """Where a dropped robot stands is forgotten with them."""
        view = self.view
        if self.run or (self._keeper.is_starting and view.plan.dropped):
            self._keeper.stop(CLOCK_JUMPED)
        view.poses.reset(view.plan.planned)
        view.plan.steer_round(())

    def _adopt(self) -> None:
        """Robots that another planner started are guarded like any others."""
        view, moving = self.view, self.view.reports.under_way
        if moving and not (view.stops.in_force or self._keeper.is_arming):
            self._keeper.run = SupervisedRun(view, view.reports.last[min(moving)].run, None)
            self._announcer.say("found the robots under way, and guards them")

    def _travel(self, command: TravelCommand) -> None:
        view, (x, y, z, turn) = self.view, command.twist
        self._errands.cancel("it was cancelled by a travel command", "goto")
        if view.mission.externals:
            topic = own_name(view.mission.namespace, "cmd_vel")
            self._announcer.warn_once(f"{topic} is ignored: drive the external leader")
        elif self.run and not self._errands.bars_travel:
            if command.in_body_frame:
                if (motion := formation_motion(view)) is None:
                    return
                x, y = motion.in_shared_frame(x, y)
            elif view.poses.sight:
                x, y = self.run.from_leaders_frame(x, y)
            self.run.travel.ask(view.moment.mission, (x, y, z, turn))

    def _take_call(self, call: Call) -> None:
        if call.verb == "start":
            procedure = self._keeper.start(call.patience or DISCOVERY_TIME)
            self._starts += [procedure] * (procedure not in self._starts)
        else:
            procedure = Procedure(
                self._stop_and_confirm() if call.verb == "stop" else self._certify()
            )
            self._procedures.append(procedure)
            procedure.step()
        procedure.calls.append(call.id)

    def _answer_calls(self) -> None:
        for procedures in (self._starts, self._procedures):
            for each in procedures:
                if each.result:
                    self.view.outbox.extend(Answer(call, *each.result) for call in each.calls)
            procedures[:] = [each for each in procedures if not each.result]

    def _stop_and_confirm(self) -> Steps[str]:
        view, reports = self.view, self.view.reports
        self._keeper.stop(f"{own_name(view.mission.namespace, 'stop')} was called")
        number = view.call_the_roll()

        def unconfirmed() -> list[str]:
            late = {*reports.unanswered(number), *reports.under_way}
            names = [name for name in view.mission.driven if name in late]
            return [f"no acknowledgement from {listed(names, len(names))}"] if names else []

        yield from until_none(view, unconfirmed, ROLL_CALL_TIME)
        return "stopped"

    def _certify(self) -> Steps[str]:
        view = self.view
        try:
            planned = yield from in_background(view, self._plan_again)
            if not planned.mission.is_wired_like(view.whole_mission):
                raise RefusalError(
                    "robots, topics, the rate or the namespace have changed; launch the nodes again"
                )
        except FormationError as error:
            view.refusal = str(error)
            self._announcer.say(view.refusal, "error")
            raise
        view.refusal = "" if planned.certificate else planned.message
        if planned.certificate:
            if self.state != STOPPED or view.reports.under_way:
                self._keeper.stop("a new plan is being pushed")
            if planned.checksum != view.plan.checksum:
                view.poses.reset(planned)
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
