"""/<robot>/formation_controller."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Float64MultiArray

from formation_ros.control.controller import (
    BaseListeners,
    ControllerOutput,
    RobotController,
    SimulatedPose,
)
from formation_ros.control.drive import Command
from formation_ros.control.law import Tuning
from formation_ros.control.messages import STOPPED, Arm, RobotReport
from formation_ros.control.sight import tracks_for
from formation_ros.control.stops import StopLedger
from formation_ros.control.tasks import Task
from formation_ros.control.tracking import PoseTracks
from formation_ros.mission.base import Base
from formation_ros.mission.names import CONTROLLER, under
from formation_ros.nodes.base import FormationNode, new_instance
from formation_ros.nodes.mission_file import MissionFile
from formation_ros.nodes.transport import diagnostics, private_topics
from formation_ros.nodes.transport.clock import NodeClock
from formation_ros.nodes.transport.loopback import is_confined
from formation_ros.nodes.transport.parameters import TuningParameters, as_parameters
from formation_ros.nodes.transport.robot_topics import (
    CommandPublisher,
    feed_track,
    has_simulated_pose,
)
from formation_ros.nodes.transport.subscriptions import best_effort, subscribe

_DIAGNOSE_EVERY = 1.0  # seconds


class ControllerNode(FormationNode):
    """Carries one `RobotController`'s messages."""

    def __init__(
        self, file: MissionFile, robot: str, stops: StopLedger, given: dict[str, Any]
    ) -> None:
        mission = self._mission = file.first[0]
        super().__init__(CONTROLLER, under(mission.namespace, robot), given)
        self.declare_fixed("mission", file.path, "the mission file")
        self.declare_fixed("robot", robot, "this robot's name in it")
        tracks = tracks_for(mission, robot, PoseTracks(mission))
        self._controller = RobotController(
            file.first, robot, new_instance(), tracks, stops, file.read_again
        )
        self._commands = CommandPublisher(self, mission.robot(robot).base)
        self._private = private_topics.PrivateSender(
            self, mission.namespace if mission.is_relative else None
        )
        self._diagnostics = diagnostics.Diagnostics(self, robot)
        self._time = NodeClock(self, mission.control, self._tick, self._hear)
        self._tuning = TuningParameters(
            self,
            self._controller.pilot.tuning,
            lambda values: Tuning.validated(values, self._mission, robot),
        )
        self._unsubscribe: dict[str, Callable[[], object]] = {}
        self._follow_neighbors()
        private_topics.listen(self, private_topics.REQUESTS, self._on_request)
        private_topics.listen_for_estop(self, mission.namespace, self._hear)
        orders = private_topics.orders_topic(mission.namespace)
        subscribe(self, Float64MultiArray, orders, best_effort(), self._on_orders, raw=True)
        self._confined = is_confined()
        self._logged, self._diagnosed, self._looked = "", -math.inf, -math.inf

    def farewell(self) -> None:
        self._send(self._controller.shut_down(self._time.moment()))

    def await_delivery(self, seconds: float) -> None:
        self._commands.await_delivery(seconds)

    def _tick(self) -> None:
        controller = self._controller
        self._take_parameters()
        if controller.pilot.phase == STOPPED:
            self._hear(BaseListeners(self._commands.listeners))
        if time.monotonic() - self._looked >= _DIAGNOSE_EVERY / 2:
            self._look_for_a_simulator()
        self._send(controller.tick(self._time.moment()))
        if controller.mission is not self._mission:
            self._mission = controller.mission
            self.set_parameters_atomically(as_parameters(controller.pilot.tuning))
            self._follow_neighbors()

    def _hear(self, message: object) -> None:
        self._send(self._controller.hear(self._time.moment(), message))

    def _on_request(self, request: object) -> None:
        self._take_parameters()
        if isinstance(request, Arm):
            self._look_for_a_simulator()
        self._hear(request)

    def _on_orders(self, data: bytes) -> None:
        if orders := private_topics.unpack_orders(data, self._mission.index[self._controller.name]):
            self._hear(orders)

    def _take_parameters(self) -> None:
        if tuning := self._tuning.take_change():
            self._hear(tuning)
            self._follow_neighbors()

    def _follow_neighbors(self) -> None:
        tracks, sources = self._controller.pilot.tracks, self._sources()
        for name in self._unsubscribe.keys() - sources.keys():
            self._unsubscribe.pop(name)()
        for name in sources.keys() - self._unsubscribe.keys():
            self._unsubscribe[name] = feed_track(
                self, tracks[name], self._time, source=sources[name]
            )

    def _sources(self) -> dict[str, Base]:
        """By robot whose pose it needs, the base that names the topic."""
        pilot = self._controller.pilot
        if not self._mission.is_relative:
            return {name: track.base for name, track in pilot.tracks.items()}
        own = pilot.steering.base
        return {name: own.looking_at(name) for name in pilot.tuning.neighbors if own.relative}

    def _look_for_a_simulator(self) -> None:
        """Its poses could make a controller that is not confined move a base on the network."""
        self._looked = time.monotonic()
        exposed = not self._confined and self._commands.listeners > 1
        # The first is its own pose, or one of its sightings.
        bases = list(self._sources().values())[:1] if exposed else []
        self._hear(SimulatedPose(any(has_simulated_pose(self, base) for base in bases)))

    def _send(self, outputs: list[ControllerOutput]) -> None:
        for output in outputs:
            if isinstance(output, Command):
                self._commands.send(output)
            elif isinstance(output, Task):
                self.work_on(output)
            else:
                self._private.send(output)
                if isinstance(output, RobotReport):
                    self._show(output)

    def _show(self, report: RobotReport) -> None:
        line = ": ".join(filter(None, (report.state, report.reason)))
        if line != self._logged:
            self._logged, self._diagnosed = line, -math.inf
            self.get_logger().info(line)
        if time.monotonic() - self._diagnosed >= _DIAGNOSE_EVERY:
            self._diagnosed = time.monotonic()
            level = diagnostics.WARN if report.reason else diagnostics.OK
            keys = ("state", "reason", "pose_age", "distance_error")
            values = {key: getattr(report, key) for key in keys}
            self._diagnostics.send(diagnostics.ERROR if report.estopped else level, line, **values)
