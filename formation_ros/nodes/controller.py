"""/<robot>/formation_controller: a `Pilot`, wired to topics."""

from __future__ import annotations

import math
import os
import time

from std_msgs.msg import Float64MultiArray

from formation_ros.control.drive import STILL
from formation_ros.control.law import Tuning
from formation_ros.control.pilot import STOPPED, Pilot
from formation_ros.control.pose import RESUME_GAP
from formation_ros.errors import FormationError
from formation_ros.mission.model import Mission
from formation_ros.mission.reader import load_mission
from formation_ros.mission.writer import checksum
from formation_ros.nodes import protocol
from formation_ros.nodes.discovery import DISCOVERY_TIME, is_confined
from formation_ros.nodes.layout import CONTROLLER, SIMULATOR
from formation_ros.nodes.live_parameters import LiveParameters, as_parameters
from formation_ros.nodes.protocol import Diagnostics, Request, RobotReport
from formation_ros.nodes.runtime import FormationNode
from formation_ros.nodes.taps import tap
from formation_ros.nodes.timebase import Timebase
from formation_ros.nodes.wire import CommandOutlet, PoseFeed, best_effort

_REPORT_EVERY, _REPORT_EVERY_UNDER_ORDERS, _DIAGNOSE_EVERY = 0.5, 0.2, 1.0
_REPEATS = 3  # of a report that tells of a change


class Controller(FormationNode):
    def __init__(self, path: str, mission: Mission, mission_checksum: str, robot: str) -> None:
        super().__init__(CONTROLLER, f"/{robot}")
        self.declare_fixed("mission", path, "the mission file")
        self.declare_fixed("robot", robot, "this robot's name in it")
        self.pilot = Pilot(mission, robot)
        self._path, self._checksum, self._instance = path, mission_checksum, os.urandom(4).hex()
        self._outlet = CommandOutlet(self, mission.robot(robot).base)
        self._time = Timebase(self, mission.control, self._tick)
        self._parameters_in = LiveParameters(
            self,
            self.pilot.tuning,
            lambda values: Tuning.validated(values, self.pilot.mission, robot),
        )
        self._feeds: dict[str, PoseFeed] = {}
        self._follow_tracks()
        self._send_report = protocol.sender(self, protocol.REPORTS)
        self._diagnostics = Diagnostics(self, robot)
        protocol.listen(self, protocol.REQUESTS, 10, self._on_request)
        protocol.listen_for_estop(self, self._on_estop)
        tap(self, Float64MultiArray, protocol.ORDERS, best_effort(), self._on_orders, raw=True)
        self._stopped_by = self._reloaded = ""
        self._told: tuple[object, ...] = ()
        self._repeats = self._listeners = self._most_listeners = 0
        self._reported = self._diagnosed = -math.inf
        self._born = time.monotonic()
        self._unconfined = not is_confined()

    def farewell(self) -> None:
        self._outlet.send(STILL)
        self.pilot.hold = "its controller was shut down"
        self.pilot.stop(self.pilot.hold)
        self._report()

    def await_delivery(self, seconds: float) -> None:
        self._outlet.await_delivery(seconds)

    def _tick(self) -> None:
        pilot, now = self.pilot, self._time.now()
        self._apply_parameters()
        if self._time.simulated:
            self._mind_the_clock()
        if pilot.state == STOPPED:
            self._greet_the_base()
        command = pilot.step(now)
        if command is not None:
            self._outlet.send(command)
        if self._told != (pilot.state, pilot.reason):
            self._told, self._repeats, self._diagnosed = (
                (pilot.state, pilot.reason),
                _REPEATS,
                -math.inf,
            )
            self.get_logger().info(": ".join(filter(None, (pilot.state, pilot.reason))))
        every = _REPORT_EVERY_UNDER_ORDERS if pilot.has_order(now) else _REPORT_EVERY
        if self._repeats or time.monotonic() - self._reported >= every:
            self._repeats = max(0, self._repeats - 1)
            self._report()

    def _apply_parameters(self) -> None:
        if tuning := self._parameters_in.take_change():
            self.pilot.retune(tuning)
            self._follow_tracks()
            self._repeats = _REPEATS

    def _follow_tracks(self) -> None:
        for name in self._feeds.keys() - self.pilot.tracks.keys():
            self._feeds.pop(name).close()
        for name, track in self.pilot.tracks.items():
            if name not in self._feeds:
                self._feeds[name] = PoseFeed(self, track, self._time.now, self._time.stamp_now)
            self._feeds[name].track = track

    def _mind_the_clock(self) -> None:
        self.pilot.hold = "the simulated clock stands still" if self._time.halted_for else None
        if self._time.take_jump():
            self._stop("the simulated clock jumped back")
            for track in self.pilot.tracks.values():
                track.forget()
        elif self._time.halted_for >= RESUME_GAP and self.pilot.state != STOPPED:
            self._stop("the simulated clock stood still")

    def _greet_the_base(self) -> None:
        """A base that is found late, or found again, has missed the zeros and may be driving."""
        listeners = self._outlet.listeners
        early = time.monotonic() - self._born < DISCOVERY_TIME
        if listeners > self._listeners and (
            early or not self._listeners or listeners <= self._most_listeners
        ):
            self.pilot.repeat_zeros()
        self._listeners, self._most_listeners = listeners, max(listeners, self._most_listeners)

    def _stop(self, reason: str) -> None:
        self._outlet.send(STILL)
        self.pilot.stop(reason)

    def _on_estop(self, pressed: bool) -> None:
        if pressed and not self.pilot.estopped:
            self._stop(f"{protocol.ESTOP} was set")
        if pressed != self.pilot.estopped:
            self.pilot.estopped, self._repeats = pressed, _REPEATS

    def _on_orders(self, data: bytes) -> None:
        pilot = self.pilot
        if order := protocol.unpack_order(data, pilot.mission.index[pilot.name]):
            pilot.take_order(self._time.now(), *order)

    def _on_request(self, request: Request) -> None:
        pilot, now = self.pilot, self._time.now()
        if request.verb == "stop" and request.id != self._stopped_by:
            self._stop(request.reason)
            self._stopped_by = request.id
        elif request.verb == "arm" and not self._fed_by_a_simulation():
            self._apply_parameters()
            pilot.arm(now, (request.tokens or {}).get(pilot.name, ""), request.run)
        elif request.verb == "go":
            pilot.go(now, request.run, request.gather)
        elif (
            request.verb == "reload"
            and request.checksum != self._checksum
            and request.id != self._reloaded
        ):
            self._reloaded = request.id
            self._reload(request.checksum)
        if request.verb in ("stop", "report"):
            self._report(with_swarm=True)

    def _reload(self, wanted: str) -> None:
        """Take up an edited mission, if this robot's copy has the same edits as the planner's."""
        try:
            mission = load_mission(self._path)
        except FormationError as error:
            self.get_logger().error(str(error))
            return
        if checksum(mission) == wanted and mission.is_wired_like(self.pilot.mission):
            estopped = self.pilot.estopped
            self.pilot, self._checksum = Pilot(mission, self.pilot.name), wanted
            self.pilot.estopped, self._instance = estopped, os.urandom(4).hex()
            self._stop("the mission was changed")
            self.set_parameters_atomically(as_parameters(self.pilot.tuning))
            self._follow_tracks()

    def _fed_by_a_simulation(self) -> bool:
        """Whether the simulator's poses could make this controller move a base on the network."""
        if not self._unconfined or self._outlet.listeners < 2:
            return False
        sources = self.get_publishers_info_by_topic(self.pilot.steering.base.pose_topic)
        return any(
            (each.node_namespace, each.node_name) == ("/formation", SIMULATOR) for each in sources
        )

    def _report(self, with_swarm: bool = False) -> None:
        pilot, now, wall = self.pilot, self._time.now(), time.monotonic()
        obstacle = pilot.obstacle(now)
        if self._fed_by_a_simulation():
            obstacle = (
                "its pose is simulated, but a real base may be listening; use `formation run --sim`"
            )
            if pilot.state != STOPPED:
                self._stop(obstacle)
        age = max(track.age(now) for track in pilot.tracks.values())
        report = RobotReport(
            robot=pilot.name,
            instance=self._instance,
            checksum=self._checksum,
            state=pilot.state,
            reason=pilot.reason,
            obstacle=obstacle,
            estopped=pilot.estopped,
            token=pilot.token,
            run=pilot.run,
            stopped_by=self._stopped_by,
            tuning=list(vars(pilot.tuning).values()),
            pose_age=round(age, 3) if age < math.inf else None,
            distance_error=pilot.worst_distance_error(now),
            pose_quality=self._pose_quality() if pilot.state == STOPPED else None,
            swarm=list(pilot.mission.driven) if with_swarm else None,
        )
        self._send_report(report)
        self._reported = wall
        if wall - self._diagnosed >= _DIAGNOSE_EVERY:
            self._diagnosed = wall
            self._diagnostics.send(
                Diagnostics.ERROR
                if pilot.estopped
                else Diagnostics.WARN
                if pilot.reason
                else Diagnostics.OK,
                ": ".join(filter(None, (pilot.state, pilot.reason))),
                **{
                    key: getattr(report, key)
                    for key in ("state", "reason", "pose_age", "distance_error")
                },
            )

    def _pose_quality(self) -> list[float | None] | None:
        measured = list(filter(None, (feed.quality() for feed in self._feeds.values())))
        if len(measured) < len(self._feeds):
            return None
        delays = [delay for _, delay in measured if delay is not None]
        return [max(interval for interval, _ in measured), max(delays, default=None)]
