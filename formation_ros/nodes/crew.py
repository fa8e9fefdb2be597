"""What the planner knows of the robots: their poses, their parameters, and their certificate."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np
from rclpy.node import Node

from formation_ros.control.law import Tuning
from formation_ros.control.pilot import STOPPED
from formation_ros.control.pose import PoseTrack
from formation_ros.errors import RefusalError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.placement import reassigned, successors
from formation_ros.mission.model import Mission
from formation_ros.mission.writer import checksum
from formation_ros.nodes.protocol import Request, RobotReport
from formation_ros.nodes.pusher import Pusher
from formation_ros.nodes.roster import SILENCE, Roster
from formation_ros.nodes.timebase import Timebase
from formation_ros.nodes.wire import PoseFeed
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.live import certify_live
from formation_ros.theory.framework import Floats, Ints


class Crew:
    def __init__(self, node: Node, time: Timebase, mission: Mission) -> None:
        self.roster = Roster(node)
        self.time = time
        self.feeds = {
            robot.name: PoseFeed(
                node, PoseTrack(robot.base, mission.control), time.now, time.stamp_now
            )
            for robot in mission.robots
        }
        self.pushers = {name: Pusher(node, name) for name in mission.driven}
        self.mission, self.checksum = mission, checksum(mission)
        self.geometry = SwarmGeometry(mission)
        #: Of what the robots run; None if that is not certified, and then `lost` says why.
        self.certificate: Certificate | None = None
        self.lost = ""
        self._tunings: dict[str, Tuning] = {}
        self._reload: Request | None = None
        self._met: set[str] = set()

    def take_plan(self, mission: Mission, plan: Mission) -> None:
        """`plan` is the certified form of `mission`, which is what the controllers have read."""
        if checksum(mission) != self.checksum:
            self.mission, self.checksum = mission, checksum(mission)
            for robot in mission.robots:
                self.feeds[robot.name].track = PoseTrack(robot.base, mission.control)
        self._reload = Request("reload", os.urandom(4).hex(), checksum=self.checksum)
        self._push(plan, {name: Tuning.of(plan, name) for name in mission.driven})

    def swap_places(self, places: Ints) -> None:
        live = self.geometry.mission
        taken_by = successors(live, places)
        tunings = {
            taken_by[name]: replace(
                tuning, neighbors=tuple(taken_by[head] for head in tuning.neighbors)
            )
            for name, tuning in self._tunings.items()
        }
        self._push(reassigned(live, places), tunings)

    def _push(self, shape: Mission, tunings: dict[str, Tuning]) -> None:
        self.geometry = SwarmGeometry(shape)
        self._recertify(tunings, None)
        for name, tuning in tunings.items():
            self.pushers[name].want(tuning)

    def report(self, name: str, within: float = SILENCE) -> RobotReport | None:
        """A fresh report from a controller that has this mission."""
        report = self.roster.fresh(name, within)
        return report if report and report.checksum == self.checksum else None

    def active(self) -> list[RobotReport]:
        reports = (self.report(name) for name in self.mission.driven)
        return [report for report in reports if report and report.state != STOPPED]

    def unpushed(self) -> list[str]:
        pairs = ((name, self.report(name)) for name in self.pushers)
        return [name for name, each in pairs if not (each and self.pushers[name].is_done(each))]

    def poll(self) -> None:
        """Push where that is due, and certify anew if any robot was tuned."""
        tunings = dict(self._tunings)
        for name, pusher in self.pushers.items():
            if not (report := self.report(name)):
                if self._reload and self.roster.fresh(name):
                    self.roster.repeat(self._reload, every=1.0)
                continue
            if name not in self._met and report.state != STOPPED:
                pusher.accept(report)  # a planner that comes back must not retune moving robots
            self._met.add(name)
            pusher.poll(report)
            if pusher.is_done(report) and tunings:
                tunings[name] = report.running_tuning()
        if tunings != self._tunings:
            poses = self.poses()
            self._recertify(tunings, None if poses is None else self.geometry.points(poses))

    def _recertify(self, tunings: dict[str, Tuning], standing: Floats | None) -> None:
        self._tunings = tunings
        try:
            self.certificate = certify_live(self.geometry.mission, tunings, standing)
        except RefusalError as refusal:
            self.certificate, self.lost = None, str(refusal)
            return
        self.geometry, self.lost = SwarmGeometry(self.certificate.mission), ""
        for name, tuning in tunings.items():
            self.pushers[name].wanted = tuning  # what a restarted controller gets

    def pose_faults(self) -> dict[str, str]:
        now = self.time.now()
        return {
            name: fault for name, feed in self.feeds.items() if (fault := feed.track.fault(now))
        }

    def poses(self) -> Floats | None:
        """The last good pose of each, however old; None until every robot has had one."""
        poses = [self.feeds[name].track.pose for name in self.mission.names]
        return None if None in poses else np.array(poses)
