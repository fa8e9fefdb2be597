"""The tracks of a robot that has no pose, and sees its neighbours in its own frame."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.control.drive import Command
from formation_ros.control.law import lateness
from formation_ros.control.pose import Pose, steered_point
from formation_ros.control.tracking import PoseTrack, PoseTracks
from formation_ros.mission.base import Base
from formation_ros.mission.model import Control, Mission, Vector

ORIGIN = Pose(0.0, 0.0, 0.0, 0.0)
_TILTED = (
    "is tilted by over 45 degrees, as in an optical frame, of the tag itself, or by a wrong mount"
)
_FAR = 30.0  # metres
_REMEMBERED_FOR = 1.5  # seconds, beside its braking


class OwnMotion:
    """How fast the observer may lately have gone, which moves all that it sees."""

    __slots__ = ("base", "speed", "turn")

    def __init__(self, base: Base) -> None:
        self.base = base
        self.let_go()

    def let_go(self) -> None:
        """A stopped robot may be driven by hand."""
        self.speed, self.turn = self.base.max_speed, self.base.max_turn_rate

    def note(self, command: Command, seconds: float) -> None:
        kept = math.exp(-seconds / (_REMEMBERED_FOR + self.base.braking_time))
        self.speed = max(kept * self.speed, math.hypot(*command[:3]))
        self.turn = max(kept * self.turn, abs(command.turn))


class SightTrack(PoseTrack):
    """Of the neighbour whose `base` this is. Its noise is the observer's."""

    __slots__ = ("_furthest", "_own")

    def __init__(self, base: Base, control: Control, own: OwnMotion, furthest: float) -> None:
        self._own, self._furthest = own, furthest
        super().__init__(base, control)

    @property
    def noise(self) -> float:
        return self._own.base.pose_noise

    @property
    def _needs_heading(self) -> bool:
        return True  # the planner pieces the swarm together by it

    def decode(self, sample: Vector | str) -> Pose | str:
        if isinstance(pose := super().decode(sample), str) or isinstance(sample, str):
            return pose
        x, y, z, w = sample[3:]
        upwards = (w * w + z * z - x * x - y * y) / (w * w + z * z + x * x + y * y)
        return pose if upwards > math.sqrt(0.5) else _TILTED

    def offer(
        self, now: float, pose: Pose | str, stamp: float = 0.0, delay: float = math.inf
    ) -> bool:
        if not isinstance(pose, str) and math.hypot(*pose[:3]) > self._furthest:
            pose = f"is over {self._furthest:.0f} m away, as if in millimetres or centimetres"
        return super().offer(now, pose, stamp, delay)

    def _has_jumped(self, pose: Pose, before: Pose, seconds: float) -> bool:
        """A turn of the observer swings a neighbour round it, but leaves the distance."""
        reach = self._leeway + 1.5 * (self.base.max_speed + self._own.speed) * seconds
        apart, earlier = math.hypot(*pose[:3]), math.hypot(*before[:3])
        swing = min(apart, earlier) * 1.5 * self._own.turn * seconds
        return abs(apart - earlier) > reach or math.dist(pose[:3], before[:3]) > reach + swing

    @property
    def _turn_rate(self) -> float:
        return self.base.max_turn_rate + self._own.turn


class OwnFrame(PoseTrack):
    """Stands for the robot's own pose, which in its own frame is never in doubt."""

    __slots__ = ()

    def forget(self) -> None:
        super().forget()
        self.pose = self.earlier = ORIGIN
        self.point = steered_point(ORIGIN, self.base.reach)
        self.arrived = self.good_until = math.inf


class SightTracks(PoseTracks):
    """What one robot sees, by neighbour."""

    def __init__(self, mission: Mission, observer: str) -> None:
        super().__init__(mission)
        self._observer, self.own_motion = observer, OwnMotion(mission.robot(observer).base)
        self[observer] = OwnFrame(self.own_motion.base, mission.control)

    def __missing__(self, name: str) -> PoseTrack:
        mission, base = self._mission, self._mission.robot(name).base
        width = max(
            math.hypot(*np.ptp(mission.shaped(x).places, axis=0)) for x in mission.shape_names
        )
        self[name] = SightTrack(base, mission.control, self.own_motion, max(_FAR, 3 * width))
        return self[name]

    def reset(self, mission: Mission | None = None) -> None:
        self.own_motion.base = (mission or self._mission).robot(self._observer).base
        super().reset(mission)


def tracks_for(mission: Mission, name: str, shared: PoseTracks) -> PoseTracks:
    """Poses can be shared by the controllers of a process; sightings cannot."""
    return SightTracks(mission, name) if mission.is_relative else shared


def turn_to_face(control: Control, base: Base, seen: list[Pose]) -> float:
    """In rad/s, towards the middle of the outermost two."""
    bearings = [math.atan2(pose.y, pose.x) for pose in seen]
    turn = min(3.0, 0.35 / lateness(control, base)) * (min(bearings) + max(bearings)) / 2
    return max(-base.max_turn_rate, min(base.max_turn_rate, turn))
