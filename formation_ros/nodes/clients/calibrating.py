"""Carrying a calibration's messages."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from formation_ros.commissioning.calibration import PERIOD, Calibration, Nudge
from formation_ros.control.drive import STILL
from formation_ros.mission.model import Mission
from formation_ros.nodes.base import FormationNode, new_instance
from formation_ros.nodes.clients.backstop import Backstop
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport import private_topics, robot_topics
from formation_ros.nodes.transport.subscriptions import every
from formation_ros.supervision.messages import Notice, SurveyTopics


class CalibrationNode(FormationNode):
    """Stands in for the controllers, one robot at a time."""

    def __init__(self, mission: Mission, backstop: Backstop, say: Callable[[str], None]) -> None:
        instance = new_instance()
        super().__init__(f"_formation_calibrate_{instance:x}", "/", {})
        self._mission, self._backstop, self._say = mission, backstop, say
        self._bases = {
            name: robot_topics.CommandPublisher(self, mission.robot(name).base)
            for name in mission.driven
        }
        self._commanded: set[str] = set()
        self._private = private_topics.PrivateSender(self)
        self.calibration = Calibration(mission, instance, time.monotonic())
        for name, track in self.calibration.floor.tracks.items():
            robot_topics.feed_track(self, track, then=partial(self._note_pose, name))
        for topic in (private_topics.REQUESTS, private_topics.REPORTS):
            private_topics.listen(self, topic, self._hear)
        private_topics.listen_for_estop(self, mission.namespace, self._hear)
        every(self, PERIOD, self._tick)

    def _note_pose(self, name: str) -> None:
        self.calibration.floor.note_pose(time.monotonic(), name)

    def _hear(self, message: object) -> None:
        self.calibration.hear(time.monotonic(), message)

    def _tick(self) -> None:
        for output in self.calibration.tick(time.monotonic()):
            if isinstance(output, Nudge):
                if output.command != STILL and not self._backstop.watch_over(output.robot):
                    self.calibration.cancel("its second process, which guards it, has ended")
                    continue
                self._commanded.add(output.robot)
                self._bases[output.robot].send(output.command)
            elif isinstance(output, Notice):
                self._say("Warning: " * (output.level == "warning") + output.text)
            elif isinstance(output, SurveyTopics):
                self._hear(robot_topics.survey_topics(self, self._mission, own=1))
            else:
                self._private.send(output)

    def farewell(self) -> None:
        for name in self._commanded:
            self._bases[name].send(STILL)

    def await_delivery(self, seconds: float) -> None:
        for name in self._commanded:
            self._bases[name].await_delivery(seconds / len(self._commanded))


def calibrate(mission: Mission, path: str, say: Callable[[str], None]) -> Calibration:
    with Backstop(path) as backstop, Runtime() as runtime:
        calibration = runtime.add(CalibrationNode(mission, backstop, say)).calibration
        if not runtime.spin(lambda: calibration.is_over):
            calibration.cancel("it was interrupted")
    return calibration
