"""The nonlinear loop without ROS: the nodes' own steering on simulated bases, with latency."""

from __future__ import annotations

from collections import deque

import numpy as np

from formation_ros.control.drive import STILL, Command
from formation_ros.control.law import ZERO, Triple
from formation_ros.control.pose import Pose, steered_point
from formation_ros.control.steering import Steering
from formation_ros.mission.model import Mission
from formation_ros.sim.motion import advance
from formation_ros.theory.framework import Floats


class Swarm:
    """Each of `form`, `follow` and `stand` advances it by one period."""

    def __init__(self, mission: Mission, poses: Floats) -> None:
        self.periods = 0
        self._rate = mission.control.rate
        self._poses = [Pose(*pose) for pose in poses.tolist()]
        self._steerings = [Steering(mission, name) for name in mission.names]
        self._bases = [robot.base for robot in mission.robots]
        self._heads = [[mission.index[head] for head in robot.senses] for robot in mission.robots]
        self._queue = deque([[STILL] * len(poses)] * mission.control.loop.delay)

    @property
    def time(self) -> float:
        return self.periods / self._rate

    @property
    def poses(self) -> Floats:
        return np.array(self._poses)

    def form(self, travel: list[Triple] | None = None, share: float = 1.0) -> None:
        """Run the law."""
        states = zip(self._poses, self._bases, strict=True)
        points = [steered_point(pose, base.reach) for pose, base in states]
        robots = zip(
            self._steerings, self._poses, self._heads, travel or [ZERO] * len(points), strict=True
        )
        self._act(
            [
                steering.command(pose, [points[head] for head in heads], velocity, share)
                for steering, pose, heads, velocity in robots
            ]
        )

    def follow(self, motions: list[Triple]) -> None:
        """Follow a gathering's orders."""
        robots = zip(self._steerings, motions, self._poses, strict=True)
        self._act([steering.drive.command(motion, pose.yaw) for steering, motion, pose in robots])

    def stand(self) -> None:
        self._act([STILL] * len(self._poses))

    def _act(self, commands: list[Command]) -> None:
        self._queue.append(commands)
        robots = zip(self._bases, self._poses, self._queue.popleft(), strict=True)
        period = 1 / self._rate
        self._poses = [advance(base, pose, command, period) for base, pose, command in robots]
        self.periods += 1
