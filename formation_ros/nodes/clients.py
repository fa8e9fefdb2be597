"""What the command line does to a running swarm."""

from __future__ import annotations

import math
import os
import time
from collections import deque
from dataclasses import dataclass

from rclpy.node import Node
from std_srvs.srv import Trigger

from formation_ros.control.drive import STILL
from formation_ros.control.pose import Pose, PoseTrack
from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.nodes.protocol import Request
from formation_ros.nodes.roster import Roster, stop_request
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.wire import CommandOutlet, PoseFeed

_LONGEST_START = 600.0  # seconds; a large swarm takes a while to rehearse


@dataclass(frozen=True)
class Stopped:
    acknowledged: list[str]
    zeroed: list[str]  #: no controller answered, but the base was sent zeros and stands still
    unreached: list[str]


class Client:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        name = f"_formation_cli_{os.urandom(4).hex()}"
        self._node = runtime.add(Node(name, start_parameter_services=False, enable_rosout=False))
        self.roster = Roster(self._node)

    def start(self, seconds: float) -> tuple[bool, str]:
        """Asks once only: a second call could undo somebody's stop."""
        service = self._node.create_client(Trigger, "/formation/start")
        if not self._runtime.spin(
            lambda: self.roster.planner and service.service_is_ready(), seconds
        ):
            raise RefusalError(
                f"no planner answered within {seconds:g} s. Is it running, on this ROS_DOMAIN_ID?"
            )
        before = self.roster.planner.starts if self.roster.planner else 0
        future = service.call_async(Trigger.Request())

        def answer() -> tuple[bool, str] | None:
            if future.done():
                return future.result().success, future.result().message
            # A reply can get lost; the planner's reports carry it too.
            planner = self.roster.planner
            if planner and planner.starts > before and planner.last_start:
                return planner.last_start[0], planner.last_start[1]
            return None

        self._runtime.spin(lambda: answer() or not self.roster.planner, _LONGEST_START)
        if result := answer():
            return result
        self._runtime.interrupted = False
        self.stop(2.0, reason="`formation start` got no answer")
        raise RefusalError("the start was interrupted, or the planner fell silent; a stop was sent")

    def survey(self, seconds: float) -> None:
        """Listen until every robot that the swarm names has reported."""
        began = time.monotonic()

        def complete() -> bool:
            self.roster.repeat(Request("report"), every=0.2)
            named = self.roster.answered or self.roster.planner
            everyone = all(self.roster.fresh(name) for name in self.roster.swarm)
            # The planner may be absent, so it gets only a short wait.
            return bool(
                named and everyone and (self.roster.planner or time.monotonic() - began > 2)
            )

        self._runtime.spin(complete, seconds)

    def stop(
        self,
        seconds: float,
        mission: Mission | None = None,
        reason: str = "`formation stop` was run",
    ) -> Stopped:
        """Every controller stops as soon as it is found. With `mission`, bases get zeros too."""
        roster, request = self.roster, stop_request(reason)
        bases = (
            {name: _Base(self._node, mission, name) for name in mission.driven} if mission else {}
        )
        roster.swarm.update(dict.fromkeys(bases))

        def done() -> bool:
            roster.repeat(request)
            waiting = roster.not_stopped_by(request, roster.swarm)
            for name in bases.keys() & set(waiting):
                bases[name].zero()
            return bool(bases or roster.answered) and not waiting

        self._runtime.spin(done, seconds)
        waiting = roster.not_stopped_by(request, roster.swarm)
        zeroed = [name for name in waiting if name in bases and bases[name].stands_still()]
        acknowledged = [name for name in roster.swarm if name not in waiting]
        return Stopped(acknowledged, zeroed, [name for name in waiting if name not in zeroed])


class _Base:
    """A subscriber to the zeros may be a mere recorder, so only the pose proves a stop."""

    _WINDOW = 1.0  # seconds
    _DRIFT, _TURN = 0.01, 0.05  # metres and radians in that time

    def __init__(self, node: Node, mission: Mission, name: str) -> None:
        base = mission.robot(name).base
        self._outlet = CommandOutlet(node, base)
        self._track = PoseTrack(base, mission.control)
        self._feed = PoseFeed(node, self._track, time.monotonic, time.time)
        self._seen: deque[tuple[float, Pose]] = deque()

    def zero(self) -> None:
        self._outlet.send(STILL)
        now = time.monotonic()
        if self._track.pose and not self._track.fault(now):
            self._seen.append((now, self._track.pose))
        while len(self._seen) > 1 and now - self._seen[1][0] >= self._WINDOW:
            self._seen.popleft()

    def stands_still(self) -> bool:
        now = time.monotonic()
        if not self._outlet.listeners or not self._seen or self._track.fault(now):
            return False
        (then, first), (_, last) = self._seen[0], self._seen[-1]
        turned = abs(math.remainder(last.yaw - first.yaw, math.tau))
        return (
            now - then >= self._WINDOW
            and math.dist(first[:3], last[:3]) < self._DRIFT
            and turned < self._TURN
        )
