"""When one robot may drive, and when it must stand still."""

from __future__ import annotations

import math
import os

from formation_ros.control.drive import STILL, Command
from formation_ros.control.law import ZERO, Triple, Tuning
from formation_ros.control.pose import RESUME_GAP, PoseTrack, steered_point
from formation_ros.control.steering import HAND_OVER, Steering, order_life
from formation_ros.mission.model import Mission

STOPPED, ARMED, GATHERING, RUNNING, HOLDING = "stopped", "armed", "gathering", "running", "holding"
ZEROS_FOR = 1.0  #: seconds
ARMED_FOR = 8.0


class Pilot:
    """stopped -> armed -> (gathering ->) running; a fault holds it, or stops it until a start.

    Arming takes the current `token`, which every stop changes. So a start that was decided
    before a stop can never undo it.
    """

    def __init__(self, mission: Mission, name: str) -> None:
        self.mission, self.name = mission, name
        self.steering = Steering(mission, name)
        self.tracks: dict[str, PoseTrack] = {}
        self.estopped = False
        self.hold: str | None = None  #: a fault outside the poses that holds the robot still
        self.run = 0
        self._phase = STOPPED
        self._since = self._law_since = self._order_time = -math.inf
        self._order = ZERO
        self._order_gathers = False
        self._order_life = order_life(mission.control.rate)
        self._track()
        self.stop("waiting for a start")

    @property
    def state(self) -> str:
        return HOLDING if self.reason and self._phase != STOPPED else self._phase

    @property
    def tuning(self) -> Tuning:
        return self.steering.tuning

    def retune(self, tuning: Tuning) -> None:
        moved = tuning.neighbors != self.tuning.neighbors
        self.steering.tuning = tuning
        if moved:
            self._track()
            if self._phase != STOPPED:
                self.stop("its neighbors were changed")

    def _track(self) -> None:
        self.tracks = {
            name: self.tracks.get(name)
            or PoseTrack(self.mission.robot(name).base, self.mission.control)
            for name in (self.name, *self.tuning.neighbors)
        }

    def stop(self, reason: str) -> None:
        self._phase, self.reason, self.run = STOPPED, reason, 0
        self.token = os.urandom(4).hex()
        self.repeat_zeros()

    def repeat_zeros(self) -> None:
        self._zeros_left = math.ceil(ZEROS_FOR * self.mission.control.rate)

    def obstacle(self, now: float) -> str | None:
        """Why this robot cannot start now."""
        if self.estopped:
            return "/formation/estop is set"
        if self.tuning.gain is None:
            return "its parameters have not been pushed"
        return self.hold or self._pose_fault(now)

    def arm(self, now: float, token: str, run: int) -> None:
        if self._phase == STOPPED and token == self.token and not self.obstacle(now):
            self._phase, self.reason, self.run, self._since = ARMED, "", run, now
            self._order_time = self._law_since = -math.inf
            for track in self.tracks.values():
                track.forgive()

    def go(self, now: float, run: int, gather: bool) -> None:
        if run != self.run:
            return
        if self._phase == ARMED:
            self._phase, self._since = GATHERING if gather else RUNNING, now
        elif self._phase == GATHERING and not gather:
            self._phase, self._law_since = RUNNING, now

    def take_order(self, now: float, run: int, gathers: bool, order: Triple) -> None:
        """A motion to make while gathering, or else a velocity to add to the law."""
        if run == self.run and math.isfinite(sum(order)):
            self._order, self._order_gathers, self._order_time = order, gathers, now

    def has_order(self, now: float) -> bool:
        return now - self._order_time <= self._order_life

    def step(self, now: float) -> Command | None:
        """This period's command; None is silence, so that people can drive the robot by hand."""
        if self._phase != STOPPED and (reason := self._reason_to_stop(now)):
            self.stop(reason)
        if self._phase == STOPPED:
            self._zeros_left -= 1
            return STILL if self._zeros_left >= 0 else None
        self.reason = self.hold or self._pose_fault(now) or ""
        pose = self.tracks[self.name].pose
        if self.reason or self._phase == ARMED or pose is None:
            return STILL
        gathering = self._phase == GATHERING
        order = self._order if self.has_order(now) and self._order_gathers == gathering else ZERO
        if gathering:
            return self.steering.drive.command(order, pose.yaw)
        share = min(1.0, (now - self._law_since) / HAND_OVER)
        return self.steering.command(pose, self._points()[1:], order, share)

    def worst_distance_error(self, now: float) -> float | None:
        if self._pose_fault(now):
            return None
        own, *others = (point[: self.mission.dimension] for point in self._points())
        pairs = zip(others, self.tuning.distances, strict=True)
        return max((abs(math.dist(own, other) - wanted) for other, wanted in pairs), default=0.0)

    def _points(self) -> list[Triple]:
        tracks = (self.tracks[name] for name in (self.name, *self.tuning.neighbors))
        return [steered_point(track.pose, track.base.reach) for track in tracks if track.pose]

    def _pose_fault(self, now: float) -> str | None:
        for name, track in self.tracks.items():
            if fault := track.fault(now):
                return f"the pose of {name} {fault}"
        return None

    def _reason_to_stop(self, now: float) -> str | None:
        for name, track in self.tracks.items():
            if track.was_lost(now):
                fault = track.fault(now) or "was stale"
                return f"the pose of {name} {fault}; none for {track.patience:g} s"
        area, pose = self.mission.area, self.tracks[self.name].pose
        if area and pose and not area.contains(pose[: 3 if self.mission.has_heights else 2]):
            return "it left the area"
        if self._phase == ARMED and now - self._since > ARMED_FOR:
            return "the planner did not finish the start"
        waited = now - max(self._since, self._order_time)
        if self._phase == GATHERING and waited > max(RESUME_GAP, self._order_life):
            return "the planner fell silent during the gathering"
        return None
