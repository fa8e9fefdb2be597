"""One process of a simulated swarm."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count

from formation_ros.control.controller import MissionCopy, RobotController
from formation_ros.control.messages import RobotReport, Sightings
from formation_ros.control.pose import Pose
from formation_ros.control.sight import tracks_for
from formation_ros.control.stops import StopLedger
from formation_ros.control.timing import Moment
from formation_ros.control.tracking import PoseTracks
from formation_ros.mission.model import Mission
from formation_ros.supervision.messages import PlannerReport, Push
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.starting import StartChooser
from formation_ros.supervision.supervisor import Supervisor
from formation_ros.supervision.view import SwarmView

#: The robot whose controller gave them, or "" for the supervisor; and the outputs.
Outputs = Iterator[tuple[str, list]]


@dataclass(slots=True)
class PoseSamples:
    """By robot, what its pose source says: a pose, or why that is none."""

    poses: Mapping[str, Pose | str]
    stamp: float = 0.0
    observer: str = ""  #: in whose frame they are, if they are sightings


class Host:
    """The state machines of one process, which hear the same poses and the same stops."""

    def __init__(self, mission: Mission, instance: int) -> None:
        self.tracks, self.stops = PoseTracks(mission), StopLedger(instance, mission.namespace)
        self.controllers: dict[str, RobotController] = {}
        self.supervisor: Supervisor | None = None
        self._instance, self._instances = instance, count(instance + 1)

    def add_controller(self, name: str, read: Callable[[], MissionCopy]) -> None:
        instance, copy = next(self._instances), read()
        tracks = tracks_for(copy[0], name, self.tracks)
        self.controllers[name] = RobotController(copy, name, instance, tracks, self.stops, read)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """Each of its robots, with each neighbour that it senses now."""
        controllers = self.controllers.items()
        return [(name, head) for name, x in controllers for head in x.pilot.tuning.neighbors]

    def add_supervisor(
        self, moment: Moment, plan: Callable[[], PlannedMission], choose_start: StartChooser
    ) -> Supervisor:
        planned = plan()
        view = SwarmView(planned, self._instance, moment, self.tracks, self.stops)
        self.supervisor = Supervisor(view, planned, choose_start, plan)
        return self.supervisor

    def hear(self, moment: Moment, message: object) -> Outputs:
        if isinstance(message, PoseSamples):
            if message.observer and message.observer not in self.controllers:
                return
            observer = self.controllers.get(message.observer)
            for name, track in (observer.pilot.tracks if observer else self.tracks).items():
                if pose := message.poses.get(name):
                    track.offer(moment.mission, pose, message.stamp)
        elif isinstance(message, Push):
            if controller := self.controllers.get(message.robot):
                yield message.robot, controller.hear(moment, message.tuning)
        else:
            if self.supervisor:
                yield "", self.supervisor.hear(moment, message)
            if not isinstance(message, RobotReport | PlannerReport | Sightings):
                for name, controller in self.controllers.items():
                    if outputs := controller.hear(moment, message):
                        yield name, outputs
