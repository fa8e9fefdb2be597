"""Bringing every robot to its place, one period at a time."""

from __future__ import annotations

from collections import deque

import numpy as np

from formation_ros.control.drive import limited, motion_for
from formation_ros.control.law import Triple, height_gain
from formation_ros.guidance.avoidance import give_way, reaction_time, shortened, speed_shares
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.mission.model import Base
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats

STUCK_AFTER = 10.0  #: seconds without progress
_SETTLING = 0.5
_GOOD_ENOUGH_AFTER = 3.0


class Gathering:
    """The steering of all robots to their places. Call `step` until `arrived` or `stuck` is set."""

    def __init__(self, geometry: SwarmGeometry, goals: Floats, poses: Floats) -> None:
        control = geometry.mission.control
        self.arrived = False
        self.stuck: str | None = None
        self._geometry, self._goals = geometry, goals
        self._period = 1 / control.rate
        self._pull = min(5.0, 1 / (control.latency + 3 * self._period))
        # Orders that the poses do not show yet. Counting them in allows a brisk final approach.
        self._under_way: deque[Floats] = deque(maxlen=control.loop.delay)
        self._centres_under_way: deque[Floats] = deque(maxlen=control.loop.delay)
        self._floor = geometry.low.copy()
        if geometry.dimension == 3:
            self._floor[2] = max(geometry.low[2], min(poses[:, 2].min(), goals[:, 2].min()))
        self._best, self._best_time, self._last_off = np.inf, -np.inf, -np.inf

    def step(self, now: float, poses: Floats) -> list[Triple]:
        """Each robot's motion."""
        geometry = self._geometry
        points, goals = geometry.points(poses), self._goals
        for leader in geometry.mission.externals:
            goals = goals + points[leader] - goals[leader]
        climbs = np.nan_to_num(geometry.heights - poses[:, 2])
        self._judge(now, np.hypot(np.linalg.norm(goals - points, axis=1), climbs))

        ahead = points + self._period * sum(self._under_way)
        wanted = shortened(self._pull * (goals - ahead), geometry.speeds)
        velocities = np.zeros((len(points), 3))
        velocities[:, 2] = np.clip(
            height_gain(geometry.mission.control.loop) * climbs, -geometry.speeds, geometry.speeds
        )
        velocities[:, : geometry.dimension] = give_way(geometry, ahead, goals, wanted, self._floor)
        states = zip(geometry.bases, velocities.tolist(), poses[:, 3].tolist(), strict=True)
        motions = [_briskly(base, (x, y, z), yaw) for base, (x, y, z), yaw in states]
        return [(x, y, z) for x, y, z in self._made_safe(np.array(motions), poses).tolist()]

    def pause(self, now: float) -> None:
        """No order goes out this period. That is no lack of progress."""
        self._under_way.clear()
        self._centres_under_way.clear()
        self._best_time = now

    def _made_safe(self, motions: Floats, poses: Floats) -> Floats:
        geometry, axes = self._geometry, self._geometry.dimension
        wheeled = geometry.reaches > 0
        turns = np.where(wheeled, motions[:, 2], 0.0)
        cos, sin = np.cos(poses[:, 3]), np.sin(poses[:, 3])
        rolling = motions[:, :1] * np.column_stack([cos, sin, 0 * cos])
        velocities = np.where(wheeled[:, None], rolling, motions)[:, :axes]
        swings = np.abs(turns) * reaction_time(geometry)
        # The measured centres make it safe; the expected ones make it brake in good time.
        centres = geometry.centres(poses)
        expected = centres + self._period * sum(self._centres_under_way)
        shares = np.minimum(
            *(speed_shares(geometry, at, velocities, swings) for at in (centres, expected))
        )[:, None]
        self._centres_under_way.append(velocities * shares)
        # A round base may always turn on the spot, and that is how it gets free.
        motions[:, :axes] *= shares
        swinging = (turns * geometry.reaches)[:, None] * np.column_stack([-sin, cos, 0 * cos])
        self._under_way.append(velocities * shares + swinging[:, :axes])
        return motions

    def _judge(self, now: float, distances: Floats) -> None:
        tolerance = self._geometry.mission.control.tolerance
        near = max(tolerance, min(0.05, 0.05 * self._geometry.spacing))
        if distances.sum() < self._best - min(0.02, 0.1 * distances.sum()):
            self._best, self._best_time = distances.sum(), now
        if distances.max() > tolerance / 2:
            self._last_off = now
        idle = now - self._best_time
        # Noisy poses may never all be within half the tolerance at once.
        if now - self._last_off >= _SETTLING or (
            idle > _GOOD_ENOUGH_AFTER and distances.max() <= near
        ):
            self.arrived = True
        elif idle > STUCK_AFTER:
            names = self._geometry.mission.named(np.flatnonzero(distances > near))
            self.stuck = (
                f"the gathering made no progress for {STUCK_AFTER:g} s; stuck: {listed(names, 50)}"
            )


def _briskly(base: Base, velocity: Triple, yaw: float) -> Triple:
    """A gathering need not keep the direction as the law does: roll on while turning."""
    x, y, z = motion_for(base, velocity, yaw)
    if base.differential:
        z = max(-base.max_turn_rate, min(base.max_turn_rate, z))
    return limited(base, (x, y, z))
