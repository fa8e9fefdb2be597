"""When one robot may drive, and when it must stand still."""

from __future__ import annotations

import math
from collections.abc import Mapping

from formation_ros.control.chase_check import ChaseCheck
from formation_ros.control.drive import STILL, Command
from formation_ros.control.law import ZERO, Triple, Tuning
from formation_ros.control.messages import ARMED, GATHERING, RUNNING, STOPPED, Arm, Orders, Stance
from formation_ros.control.motion_check import MotionCheck
from formation_ros.control.neighbor_guard import NeighborGuard
from formation_ros.control.pose import Pose
from formation_ros.control.sight import turn_to_face
from formation_ros.control.steering import HAND_OVER, Steering, order_life
from formation_ros.control.timing import ZEROS_FOR
from formation_ros.control.tracking import RESUME_GAP, PoseTracks
from formation_ros.mission.model import Area, Mission

ARMED_FOR = 8.0  #: seconds
_LENT_FOR = 0.4


class Pilot:
    """What one robot is commanded in each phase: stopped -> armed -> (gathering ->) running.

    A fault holds it, or stops it until a start.
    """

    __slots__ = (
        "_all_tracks", "_armed", "_chase", "_faces", "_guards", "_law_since", "_lent_until",
        "_motion", "_next_look", "_order", "_order_gathers", "_order_life", "_order_time",
        "_others", "_own", "_radii", "_since", "_zeros_left", "hold", "lost", "mission", "name",
        "phase", "reason", "run", "stance", "steering", "tracks",
    )  # fmt: skip

    def __init__(self, mission: Mission, name: str, tracks: PoseTracks) -> None:
        self.mission, self.name = mission, name
        self.steering = Steering(mission, name)
        self.hold: str | None = None  #: a fault outside the poses that holds the robot still
        self._all_tracks = tracks
        self._armed = self._since = self._law_since = self._order_time = -math.inf
        self._order = ZERO
        self._order_gathers = False
        self._order_life = order_life(mission.control.rate)
        self._motion: MotionCheck | None = None
        self._chase: ChaseCheck | None = None
        self._faces = (
            mission.is_relative
            and mission.sensing.is_narrow
            and not self.steering.base.differential
        )
        self._radii: Mapping[str, float] = {}
        self.stance: Stance | None = None  #: of its last run
        self._lent_until = -math.inf
        self._follow_neighbors()
        self.stop("waiting for a start")

    @property
    def tuning(self) -> Tuning:
        return self.steering.tuning

    def retune(self, tuning: Tuning) -> None:
        moved = tuning.neighbors != self.tuning.neighbors
        self.steering.tuning = tuning
        self._forget_guards()
        if moved:
            self._follow_neighbors()
            if self.phase != STOPPED:
                self.stop("its neighbors were changed")

    def _follow_neighbors(self) -> None:
        if self.mission.is_relative:  # an old sighting of a new neighbour says nothing now
            for name in self._all_tracks.keys() - {self.name, *self.tuning.neighbors}:
                self._all_tracks[name].forget()
        self.tracks = {name: self._all_tracks[name] for name in (self.name, *self.tuning.neighbors)}
        self._own, *self._others = self.tracks.values()
        self._forget_guards()

    def _forget_guards(self) -> None:
        self._guards: dict[str, NeighborGuard] | None = None
        self._next_look = -math.inf

    def stop(self, reason: str, lost: tuple[str, ...] = ()) -> None:
        self.phase, self.reason, self.run, self.lost = STOPPED, reason, 0, lost
        self.repeat_zeros()

    def repeat_zeros(self) -> None:
        self._zeros_left = math.ceil(ZEROS_FOR * self.mission.control.rate)

    def lend(self, now: float) -> None:
        """Leave the base to a calibration for a moment. If that falls silent, zeros follow."""
        self._lent_until = now + _LENT_FOR
        self.repeat_zeros()

    def arm(self, now: float, arm: Arm) -> None:
        self.phase, self.reason, self.run = ARMED, "", arm.run
        self._radii, self.stance, self.lost = arm.radii, arm.stance, ()
        self.steering.take_stance(arm.stance, self.name)
        self._armed = self._since = now
        self._order_time = self._law_since = -math.inf
        self._motion = self._chase = None
        if self.mission.is_relative:
            others = {name: self.tracks[name] for name in self.tuning.neighbors}
            self._chase = ChaseCheck(self.mission, self.steering.base, others)
        self._forget_guards()

    def go(self, now: float, run: int, gather: bool) -> None:
        if run != self.run:
            return
        if self.phase == ARMED:
            self.phase, self._since = GATHERING if gather else RUNNING, now
        elif self.phase == GATHERING and not gather:
            self.phase, self._law_since = RUNNING, now

    def take_order(self, now: float, orders: Orders, order: Triple) -> None:
        """`order` is this robot's part of `orders`."""
        if orders.run == self.run and math.isfinite(sum(order) + orders.lift):
            self._order, self._order_gathers, self._order_time = order, orders.gathers, now
            self.steering.lift = orders.lift

    def step(self, now: float) -> Command | None:
        """This period's command; None is silence, so that people can drive the robot by hand."""
        self.judge(now)
        if self.phase != STOPPED and (pose := self._own.pose):
            fault = self._motion_fault(now, pose)
            # A gathering is the planner's to keep safe, and ends without it.
            if not fault and self.phase == RUNNING and now >= self._next_look:
                fault = self._closing_in(now)
            if not fault:
                command = STILL if self.reason or self.phase == ARMED else self._steer(now, pose)
                if self._motion:
                    self._motion.note(command)
                elif self._chase:
                    by_the_law = self.phase == RUNNING and not self._is_ordered(now)
                    self._chase.note(command, 1 / self.mission.control.rate, by_the_law)
                return command
            self.stop(fault)
        if self.phase != STOPPED:
            return STILL
        if now < self._lent_until:
            return None
        self._zeros_left -= 1
        streams = self.steering.base.when_stopped == "zeros"
        return STILL if self._zeros_left >= 0 or streams else None

    def _motion_fault(self, now: float, pose: Pose) -> str | None:
        if self._chase:
            longest = max(self.tuning.distances, default=0.0)
            return self._chase.fault(self.worst_distance_error(), longest)
        self._motion = self._motion or MotionCheck(
            self.steering.base, self.mission.control, self.mission.has_heights, now, pose
        )
        return self._motion.fault(now, pose, self._own.arrived)

    def _closing_in(self, now: float) -> str | None:
        if not (self._radii and (stance := self.stance)):
            return None
        if self._guards is None:
            tuning, own = self.tuning, self._radii[self.name]
            self._guards = {
                name: NeighborGuard(
                    self.mission.control,
                    not stance.is_level,
                    (self._own, self.tracks[name]),
                    own + self._radii[name],
                    self._apart(stance, name, distance),
                )
                for name, distance in zip(tuning.neighbors, tuning.distances, strict=True)
            }
        for name, guard in self._guards.items():
            if now >= guard.next_look and guard.is_closing_in(now):
                return f"it is about to touch {name}"
        self._next_look = min([each.next_look for each in self._guards.values()], default=math.inf)
        return None

    def _apart(self, stance: Stance, name: str, distance: float) -> float:
        """In space, where the law's `distance` may be as seen from above."""
        if stance.is_level or stance.dimension == 3:
            return distance
        return math.hypot(distance, stance.heights[name] - stance.heights[self.name])

    def _is_ordered(self, now: float) -> bool:
        is_for_now = self._order_gathers == (self.phase == GATHERING)
        return is_for_now and now - self._order_time <= self._order_life

    def _steer(self, now: float, pose: Pose) -> Command:
        order, steering = self._order if self._is_ordered(now) else ZERO, self.steering
        if self.phase == GATHERING:
            command = steering.drive.command(order, pose.yaw)
        else:
            share = min(1.0, (now - self._law_since) / HAND_OVER)
            command = steering.command(pose, [track.point for track in self._others], order, share)
        if self._faces and (seen := [track.pose for track in self._others if track.pose]):
            return command._replace(turn=turn_to_face(self.mission.control, steering.base, seen))
        return command

    def pose_fault(self, now: float) -> tuple[str, str] | None:
        """A robot whose pose this one needs and lacks, and why."""
        for name, track in self.tracks.items():
            if now > track.good_until:
                return name, track.fault(now) or ""
        return None

    def whereabouts(self, now: float) -> tuple[float, ...]:
        """Its last good x, y and z, and how far its commands may have taken it from there."""
        own = self._own
        if own.pose is None or self.mission.is_relative:
            return ()
        unseen = self._motion.unseen_way if self._motion and now > own.good_until else 0.0
        return *own.pose[:3], unseen

    def worst_distance_error(self) -> float:
        axes, worst = 2 if self.steering.planar else 3, 0.0
        own = self._own.point[:axes]
        for track, wanted in zip(self._others, self.tuning.distances, strict=True):
            worst = max(worst, abs(math.dist(own, track.point[:axes]) - wanted))
        return worst

    def _is_outside(self, area: Area) -> bool:
        """By two poses running, and by more than their noise."""
        own = self._own
        axes = 3 if self.mission.has_heights and not own.base.differential else 2
        slack, poses = 3 * own.base.pose_noise, (own.pose, own.earlier)
        return all(pose and not area.contains(pose[:axes], slack) for pose in poses)

    def judge(self, now: float) -> None:
        """Bring `phase` and `reason` up to date."""
        if self.phase == STOPPED:
            return
        self.reason = self.hold or ""
        for name, track in self.tracks.items():
            if now > track.good_until or track.found_again > self._armed:
                what = "its sighting" if self.mission.is_relative else "the pose"
                fault = f"{what} of {name} {track.fault(now) or 'was stale'}"
                if track.was_lost(now, self._armed):
                    lost = () if self.mission.is_relative else (name,)  # it may be the observer
                    self.stop(f"{fault}; none for {track.patience:g} s", lost)
                    return
                self.reason = self.reason or fault
        if self.mission.area and self._is_outside(self.mission.area):
            self.stop("it left the area")
        elif self.phase == ARMED and now - self._since > ARMED_FOR:
            self.stop("the planner did not finish the start")
        elif self.phase == GATHERING and (
            now - max(self._since, self._order_time) > max(RESUME_GAP, self._order_life)
        ):
            self.stop("the planner fell silent during the gathering")
