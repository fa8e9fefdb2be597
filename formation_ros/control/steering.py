"""One robot's step in formation, as both the node and the rehearsal take it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from formation_ros.control.drive import Command, Drive, motion_for
from formation_ros.control.law import ZERO, Triple, Tuning, height_gain, law_velocity
from formation_ros.control.messages import Stance
from formation_ros.control.pose import Pose, steered_point
from formation_ros.mission.model import Mission

#: Seconds over which the law fades in after a gathering.
HAND_OVER = 1.0


class Steering:
    """The law, the held height and the drive of one robot."""

    __slots__ = (
        "_height_gain", "_heights", "_reach", "base", "drive", "height", "lift", "planar", "tuning",
    )  # fmt: skip

    def __init__(self, mission: Mission, name: str) -> None:
        robot = mission.robot(name)
        self.base = robot.base
        self.tuning = Tuning.of(mission, name)
        self.drive = Drive(robot.base)
        self._reach = robot.base.reach
        self.planar = mission.dimension == 2
        self.height = mission.held_height(robot)
        self.lift = 0.0  #: metres by which travel has raised the held height
        self._height_gain = height_gain(mission.control, robot.base)
        #: By robot, as drawn, if it has no height of its own but those of its neighbours.
        self._heights: Mapping[str, float] | None = {} if mission.is_relative else None

    def take_stance(self, stance: Stance, name: str) -> None:
        self.planar, self.lift = stance.dimension == 2, 0.0
        holds = self.planar and self.base.drive == "holonomic"
        self.height = stance.heights.get(name) if holds else None
        if self._heights is not None:
            self._heights = stance.heights

    def command(
        self, pose: Pose, others: Sequence[Triple], travel: Triple = ZERO, share: float = 1.0
    ) -> Command:
        """`share` of the law, plus `travel`. `others` are the neighbours' steered points."""
        (x, y, z), planar = steered_point(pose, self._reach), self.planar
        offsets = [(a - x, b - y, 0.0 if planar else c - z) for a, b, c in others]
        x, y, z = law_velocity(offsets, self.tuning)
        if self.height is not None:
            z = self._height_gain * self._climb(self.height, pose, others)
        velocity = (share * x + travel[0], share * y + travel[1], share * z + travel[2])
        return self.drive.command(motion_for(self.base, velocity, pose.yaw), pose.yaw)

    def _climb(self, height: float, pose: Pose, others: Sequence[Triple]) -> float:
        if self._heights is None:
            return height + self.lift - pose.z
        pairs = zip(self.tuning.neighbors, others, strict=True)
        rises = [other[2] - self._heights.get(name, height) + height for name, other in pairs]
        return sum(rises) / max(1, len(rises))


def order_life(rate: float) -> float:
    """How long a controller follows one order from the planner, in seconds."""
    return max(0.2, 3 / rate)
