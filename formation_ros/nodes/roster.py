"""The swarm as its reports show it, for the planner and the command line alike."""

from __future__ import annotations

import math
import os
import time
from collections import deque
from collections.abc import Iterable

from rclpy.node import Node

from formation_ros.nodes import protocol
from formation_ros.nodes.protocol import PlannerReport, Request, RobotReport

#: Seconds without a report after which a node counts as missing.
SILENCE = 2.5


class Roster:
    def __init__(self, node: Node) -> None:
        self.swarm: dict[str, None] = {}  #: every robot that was heard, or that a report named
        self.reports: dict[str, RobotReport] = {}
        self.answered: set[str] = set()  #: the robots that are known to hear requests
        self._stops: dict[str, deque[str]] = {}
        self.send = protocol.sender(node, protocol.REQUESTS)
        self._planner: PlannerReport | None = None
        self._planner_heard = -math.inf
        self._heard: dict[str, float] = {}
        self._replaced: set[str] = set()
        self._doubled: dict[str, float] = {}
        self._asked: dict[str, float] = {}
        protocol.listen(node, protocol.REPORTS, 2000, self._on_report)

    def _on_report(self, report: RobotReport | PlannerReport) -> None:
        if isinstance(report, RobotReport):
            self._on_robot(report)
        else:
            self._on_planner(report)

    def _on_robot(self, report: RobotReport) -> None:
        now, before = time.monotonic(), self.reports.get(report.robot)
        if before and before.instance != report.instance:
            if report.instance in self._replaced:
                self._doubled[report.robot] = now
            self._replaced.add(before.instance)
        self.reports[report.robot], self._heard[report.robot] = report, now
        self.swarm.update(dict.fromkeys(report.swarm or [report.robot]))
        if report.swarm:
            self.answered.add(report.robot)
        stops = self._stops.setdefault(report.robot, deque(maxlen=8))
        if report.stopped_by not in stops:
            stops.append(report.stopped_by)

    def _on_planner(self, report: PlannerReport) -> None:
        self._planner, self._planner_heard = report, time.monotonic()
        self.swarm.update(dict.fromkeys(report.swarm))

    @property
    def planner(self) -> PlannerReport | None:
        return self._planner if time.monotonic() - self._planner_heard <= SILENCE else None

    def fresh(self, name: str, within: float = SILENCE) -> RobotReport | None:
        recent = time.monotonic() - self._heard.get(name, -math.inf) <= within
        return self.reports[name] if recent else None

    def is_doubled(self, name: str) -> bool:
        """Whether two controllers claim this robot."""
        return time.monotonic() - self._doubled.get(name, -math.inf) <= SILENCE

    def repeat(self, request: Request, every: float = 0.0) -> None:
        """Send, unless one of its kind went out just now. Large swarms answer slowly."""
        now, key = time.monotonic(), f"{request.verb}{request.id}"
        if now - self._asked.get(key, -math.inf) >= max(every, len(self.swarm) / 400):
            self._asked = {**dict(list(self._asked.items())[-8:]), key: now}
            self.send(request)

    def not_stopped_by(self, request: Request, names: Iterable[str]) -> list[str]:
        return [name for name in names if request.id not in self._stops.get(name, ())]


def stop_request(reason: str) -> Request:
    return Request("stop", os.urandom(4).hex(), reason)
