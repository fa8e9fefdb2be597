"""/formation/planner."""

from __future__ import annotations

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from std_msgs.msg import Float64MultiArray

from formation_ros.control.drive import STILL
from formation_ros.control.messages import GATHERING, RUNNING, Orders
from formation_ros.control.stops import StopLedger
from formation_ros.control.tasks import Task
from formation_ros.control.tracking import PoseTracks
from formation_ros.errors import FormationError
from formation_ros.mission.names import PLANNER, under
from formation_ros.mission.reader import load_mission
from formation_ros.nodes.base import FormationNode, new_instance
from formation_ros.nodes.transport import diagnostics, private_topics, robot_topics
from formation_ros.nodes.transport.clock import NodeClock
from formation_ros.nodes.transport.command_topics import CommandTopics
from formation_ros.nodes.transport.markers import MarkerPublisher
from formation_ros.nodes.transport.parameters import TuningPusher, vet_parameters
from formation_ros.nodes.transport.services import PlannerServices
from formation_ros.nodes.transport.subscriptions import best_effort, every
from formation_ros.planning.options import GAINS
from formation_ros.planning.planner import plan
from formation_ros.sim.rehearsal import choose_start
from formation_ros.supervision import messages
from formation_ros.supervision.motion import formation_motion
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.supervisor import Supervisor
from formation_ros.supervision.view import WATCH_PERIOD, SwarmView

_COUNT_LISTENERS_EVERY = 0.2  # seconds
_SETTABLE = {
    "gains": f"how the next certify redesigns the weights: {', '.join(GAINS)}, or empty",
    "marker_frame": "the frame of the markers",
}


class PlannerNode(FormationNode):
    """Carries a `Supervisor`'s messages."""

    def __init__(self, path: str, planned: PlannedMission, given: dict[str, Any]) -> None:
        """`given` has `gains`, and may have `marker_frame` and `use_sim_time`."""
        mission, namespace = planned.mission, planned.mission.namespace
        super().__init__(PLANNER, under(namespace, "formation"), given)
        self._path = path
        self._declare_parameters({"marker_frame": "world", **given})
        self._time = NodeClock(self, mission.control, self._step, self._hear)
        instance, tracks = new_instance(), PoseTracks(mission)
        view = SwarmView(
            planned, instance, self._time.moment(), tracks, StopLedger(instance, namespace)
        )
        self.supervisor = Supervisor(view, planned, choose_start, self._plan_again)
        # Made now, so that they have found their bases by the time that one needs a zero.
        self._bases = {
            name: robot_topics.CommandPublisher(self, mission.robot(name).base)
            for name in mission.driven
        }
        self._pusher = TuningPusher(self, mission, self._hear)
        self._private = private_topics.PrivateSender(self)
        orders = private_topics.orders_topic(namespace)
        self._orders = self.create_publisher(Float64MultiArray, orders, best_effort())
        self._diagnostics = diagnostics.Diagnostics(self, "formation")
        self._markers = MarkerPublisher(self, namespace)
        if mission.is_relative:
            private_topics.listen_for_sightings(self, namespace, self._hear)
        for track in () if mission.is_relative else tracks.values():
            robot_topics.feed_track(self, track, self._time)
        private_topics.listen(self, private_topics.REQUESTS, self._hear)
        private_topics.listen(self, private_topics.REPORTS, self._hear)
        private_topics.listen_for_estop(self, namespace, self._hear)
        self._commands = CommandTopics(self, namespace, self._hear, self._shared_frames)
        self.planner_services = PlannerServices(self, namespace, self._hear)
        view.born = self._time.moment().wall  # only now can it begin to hear the others
        every(self, WATCH_PERIOD, self._watch)
        every(self, _COUNT_LISTENERS_EVERY, self._count_listeners)

    def _declare_parameters(self, values: dict[str, Any]) -> None:
        self.declare_fixed("mission", self._path, "the mission file")
        _vet(values)
        for name, description in _SETTABLE.items():
            descriptor = ParameterDescriptor(description=description)
            self.declare_parameter(name, values[name], descriptor, ignore_override=True)
        vet_parameters(self, _vet)

    def _plan_again(self) -> PlannedMission:
        mission = load_mission(self._path)
        return PlannedMission.of(mission, plan(mission, self.get_parameter("gains").value or None))

    def _hear(self, message: object) -> None:
        self._send(self.supervisor.hear(self._time.moment(), message))

    def _watch(self) -> None:
        self._send(self.supervisor.watch(self._time.moment()))
        if self._commands.wants_odometry and (motion := formation_motion(self.supervisor.view)):
            self._commands.show(motion, self.get_parameter("marker_frame").value)

    def _step(self) -> None:
        self._send(self.supervisor.step(self._time.moment()))

    def _count_listeners(self) -> None:
        self._hear(
            messages.BasesFound({name: base.listeners for name, base in self._bases.items()})
        )

    def _shared_frames(self) -> set[str]:
        """A pose with a `pose_origin` is in a frame of its own."""
        tracks = self.supervisor.view.poses.tracks.values()
        frames = (
            each.frame.decode(errors="replace") for each in tracks if not each.base.pose_origin
        )
        return {each.lstrip("/") for each in (*frames, self.get_parameter("marker_frame").value)}

    def _send(self, outputs: list[object]) -> None:
        for output in outputs:
            match output:
                case Orders():
                    self._orders.publish(private_topics.pack_orders(output))
                case messages.ZeroBase():
                    self._bases[output.robot].send(STILL)
                case messages.Push():
                    self._pusher.push(output)
                case messages.Outcome():
                    self._commands.tell(output)
                case messages.Answer():
                    self.planner_services.answer(output)
                case messages.SurveyTopics():
                    self._survey_topics()
                case messages.Notice():
                    self._log(output)
                case Task():
                    self.work_on(output)
                case messages.PlannerReport():
                    self._show(output)
                case _:
                    self._private.send(output)

    def _survey_topics(self) -> None:
        # Each command topic has this node and a controller.
        self._hear(robot_topics.survey_topics(self, self.supervisor.view.whole_mission, own=2))

    def _log(self, notice: messages.Notice) -> None:
        # rclpy ties a severity to the line that logs.
        if notice.level == "error":
            self.get_logger().error(notice.text)
        elif notice.level == "warning":
            self.get_logger().warning(notice.text)
        else:
            self.get_logger().info(notice.text)

    def _show(self, report: messages.PlannerReport) -> None:
        self._private.send(report)
        level = diagnostics.OK if report.state in (GATHERING, RUNNING) else diagnostics.WARN
        keys = ("state", "certified", "shape_error", "decay_rate", "max_latency")
        values = {key: getattr(report, key) for key in keys}
        self._diagnostics.send(
            level if report.certified else diagnostics.ERROR, report.message, **values
        )
        view = self.supervisor.view
        if (poses := view.poses.steady()) is not None:
            frame = self.get_parameter("marker_frame").value
            self._markers.show(view.plan.geometry, poses, frame, view.lifted)


def _vet(values: dict[str, Any]) -> None:
    if values.get("gains", "") not in ("", *GAINS):
        raise FormationError(f"gains: must be one of {', '.join(GAINS)}, not {values['gains']!r}")
    frame = values.get("marker_frame", "world")
    if not (isinstance(frame, str) and frame):
        raise FormationError(f"marker_frame: expected the name of a frame, found {frame!r}")
