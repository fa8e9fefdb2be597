"""/formation/planner: certifies, pushes, starts and supervises."""

from __future__ import annotations

import math
import time

from geometry_msgs.msg import Twist
from std_msgs.msg import Float64MultiArray

from formation_ros.control.law import Triple
from formation_ros.control.pilot import ARMED, GATHERING, RUNNING, STOPPED
from formation_ros.errors import FormationError, RefusalError
from formation_ros.mission.model import Mission
from formation_ros.mission.reader import load_mission
from formation_ros.mission.writer import checksum
from formation_ros.nodes import protocol, starting
from formation_ros.nodes.bulletin import Bulletin
from formation_ros.nodes.crew import Crew
from formation_ros.nodes.discovery import DISCOVERY_TIME
from formation_ros.nodes.flight import Flight
from formation_ros.nodes.jobs import Job, Jobs, Steps, in_thread, serve, until_none
from formation_ros.nodes.layout import PLANNER
from formation_ros.nodes.protocol import PlannerReport, Request
from formation_ros.nodes.roster import stop_request
from formation_ros.nodes.runtime import FormationNode
from formation_ros.nodes.timebase import Timebase
from formation_ros.nodes.wire import best_effort
from formation_ros.phrases import by_cause, listed
from formation_ros.planning.planner import plan
from formation_ros.planning.verdict import Verdict

_REPORT_EVERY = 0.25  # seconds
_ANSWER_TIME = 5.0


class Planner(FormationNode):
    """`verdict` is that of planning `mission`, which the caller does before any node spins."""

    def __init__(self, path: str, gains: str, mission: Mission, verdict: Verdict) -> None:
        super().__init__(PLANNER, "/formation")
        self.declare_fixed("mission", path, "the mission file")
        self.declare_parameter("gains", gains, ignore_override=True)
        self._path = path
        self._time = Timebase(self, mission.control, self._tick)
        self.crew = Crew(self, self._time, mission)
        self.flight: Flight | None = None
        self.message = self._refusal = ""
        self._jobs = Jobs()
        self._starting: Job | None = None
        self._stopping: Request | None = None
        self._estopped = self._pushed = False
        self._starts, self._last_start = 0, (False, "")
        self._reported = -math.inf
        self._orders = self.create_publisher(Float64MultiArray, protocol.ORDERS, best_effort())
        self._bulletin = Bulletin(self)
        self._heard_stops: set[str] = set()
        protocol.listen(self, protocol.REQUESTS, 10, self._on_request)
        protocol.listen_for_estop(self, self._on_estop)
        self.create_subscription(Twist, "/formation/cmd_vel", self._on_travel, best_effort())
        serve(self, "/formation/certify", lambda: self._jobs.begin(self._certify()))
        serve(self, "/formation/start", self.start)
        serve(self, "/formation/stop", lambda: self._jobs.begin(self._stop_and_confirm()))
        self._take(mission, verdict)

    def _say(self, message: str, alarming: bool = False) -> None:
        self.message, self._reported = message, -math.inf
        if alarming:
            self.get_logger().error(message)
        else:
            self.get_logger().info(message)

    def _tick(self) -> None:
        crew = self.crew
        if self._time.take_jump():
            for feed in crew.feeds.values():
                feed.track.forget()
        crew.poll()
        self._supervise()
        if self._stopping and crew.roster.not_stopped_by(self._stopping, crew.mission.driven):
            crew.roster.repeat(self._stopping, every=0.05)
        self._jobs.step()
        pushed = crew.certificate is not None and not crew.unpushed()
        if pushed and not self._pushed:
            self.get_logger().info("every controller has its parameters: pushed and read back")
        self._pushed = pushed
        if self._starting and self._starting.result:
            self._starts += 1
            self._last_start, self._starting = self._starting.result, None
            started, message = self._last_start
            self._say(message if started else f"not started:\n{message}", not started)
        if time.monotonic() - self._reported >= _REPORT_EVERY:
            self._report()

    def _supervise(self) -> None:
        active = [report for report in self.crew.active() if report.state != ARMED]
        all_heard = all(self.crew.report(name) for name in self.crew.mission.driven)
        if active and all_heard and not (self.flight or self._starting or self._stopping):
            # These robots ran before this planner did.
            self.flight = Flight(self.crew, self._send_orders, active[0].run)
        if self.flight is None or self._time.halted_for:
            return
        if reason := self.flight.step():
            self.stop(reason)
        elif all_heard and not active:
            reports = self.crew.roster.reports
            causes = by_cause({name: reports[name].reason for name in self.crew.mission.driven})
            self.flight = None
            self._say("stopped: " + "; ".join(causes))

    def _send_orders(self, run: int, gathers: bool, orders: list[Triple]) -> None:
        self._orders.publish(protocol.pack_orders(run, gathers, orders))

    def _take(self, mission: Mission, verdict: Verdict) -> None:
        if verdict.certified:
            self._refusal = ""
            self.crew.take_plan(mission, verdict.mission)
            self._say(
                f"certified, with {verdict.method} weights "
                f"and gain {verdict.mission.control.gain:g}"
            )
        else:
            self._refusal = "\n".join(["the mission is not certified:", *verdict.reasons])
            self._say(self._refusal, alarming=True)

    def _certify(self) -> Steps[str]:
        gains = self.get_parameter("gains").value or None

        def read_and_plan() -> tuple[Mission, Verdict, list[str]]:
            mission = load_mission(self._path)
            if not mission.is_wired_like(self.crew.mission):
                raise RefusalError(
                    "robots, topics or the rate have changed; launch the nodes again"
                )
            verdict = plan(mission, gains)
            return mission, verdict, verdict.reasons

        try:
            mission, verdict, _ = yield from in_thread(read_and_plan)
        except FormationError as error:
            self._refusal = str(error)
            raise
        # A push is atomic for each robot, but on the way the swarm would run an uncertified mix.
        if verdict.certified and (
            self.flight or self._starting or checksum(mission) != self.crew.checksum
        ):
            yield from self._stop_and_confirm("a new plan is being pushed", strict=False)
        self._take(mission, verdict)
        if not verdict.certified:
            raise RefusalError(self._refusal)
        certified = self.message
        try:
            yield from until_none(self.crew.unpushed, _ANSWER_TIME)
        except RefusalError as missing:
            names = listed(self.crew.unpushed(), len(mission.robots))
            raise RefusalError(f"{certified}, but not yet pushed to {names}") from missing
        return f"{certified}; pushed and read back"

    def start(self, patience: float = DISCOVERY_TIME) -> Job:
        """`patience` is how many seconds to wait for everything to be ready."""
        self._starting = self._starting or self._jobs.begin(self._start(patience))
        return self._starting

    def _start(self, patience: float) -> Steps[str]:
        crew = self.crew
        if self._refusal:
            raise RefusalError(self._refusal)
        yield from starting.roll_call(crew)
        reports = list(filter(None, map(crew.report, crew.mission.driven)))
        pressed = [report.robot for report in reports if report.estopped]
        if self._estopped or pressed:
            names = listed(pressed or crew.mission.driven)
            raise RefusalError(f"{names}: {protocol.ESTOP} is set; publish false to release it")
        moving = sum(report.state in (GATHERING, RUNNING) for report in reports)
        if moving == len(crew.mission.driven) and not self._stopping:
            return "already running"
        launch = yield from starting.prepare(self, crew, patience)
        try:
            yield from starting.release(crew, launch)
        except RefusalError:
            self._halt("the start did not reach every robot")
            raise
        self._stopping = None  # only now: a start that is refused must not end the last stop
        self.flight = Flight(
            crew, self._send_orders, launch.run, launch.goals, launch.expected_peak
        )
        return launch.message

    def stop(self, reason: str) -> Request:
        request = self._halt(reason)
        self._stand_down(reason)
        return request

    def _halt(self, reason: str) -> Request:
        self._stopping = stop_request(reason)
        self._heard_stops.add(self._stopping.id)
        self.crew.roster.send(self._stopping)
        return self._stopping

    def _stand_down(self, reason: str) -> None:
        self.flight = None
        if self._starting:
            self._starting.cancel(f"stopped during the start: {reason}")
        self._say(f"stopped: {reason}", alarming=True)

    def _stop_and_confirm(
        self, reason: str = "/formation/stop was called", strict: bool = True
    ) -> Steps[str]:
        request = self.stop(reason)

        def moving() -> list[str]:
            names = self.crew.roster.not_stopped_by(request, self.crew.mission.driven)
            names = [name for name in names if strict or self.crew.roster.fresh(name)]
            return [f"no acknowledgement from {listed(names, len(names))}"] if names else []

        yield from until_none(moving, _ANSWER_TIME)
        return "stopped"

    def _on_request(self, request: Request) -> None:
        if request.verb != "stop" or request.id in self._heard_stops:
            return
        self._heard_stops.add(request.id)
        if request.reason == starting.RESTARTING:
            self.flight = None
        else:
            self._stopping = request  # carried on, for robots that the sender does not reach
            self._stand_down(request.reason)

    def _on_estop(self, pressed: bool) -> None:
        if pressed and not self._estopped:
            self.stop(f"{protocol.ESTOP} was set")
        self._estopped = pressed

    def _on_travel(self, twist: Twist) -> None:
        if self.crew.mission.externals:
            self.get_logger().warning(
                "/formation/cmd_vel is ignored: drive the external leader", once=True
            )
        elif self.flight:
            linear = twist.linear
            self.flight.travel.ask(
                self._time.now(), (linear.x, linear.y, linear.z, twist.angular.z)
            )

    def status(self) -> PlannerReport:
        crew = self.crew
        poses = None if crew.pose_faults() else crew.poses()
        error = None if poses is None else crew.geometry.error(poses)
        state = "starting" if self._starting else STOPPED
        if self.flight:
            state = GATHERING if self.flight.gathers else RUNNING
        return PlannerReport(
            state=state,
            message=self.message,
            certified=not self._refusal and crew.certificate is not None,
            shape_error=error,
            reached=error is not None and error <= crew.mission.control.tolerance,
            swarm=list(crew.mission.driven),
            starts=self._starts,
            last_start=list(self._last_start),
        )

    def _report(self) -> None:
        self._reported = time.monotonic()
        self._bulletin.publish(self.status(), self.crew)
