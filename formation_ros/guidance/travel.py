"""Sharing one velocity of the whole formation out among its robots."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.control.drive import load, motion_for
from formation_ros.control.law import Triple, height_gain
from formation_ros.guidance.braking import Braking
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

Twist = tuple[float, float, float, float]
STALE_AFTER = 0.5  #: seconds
_HEADROOM = 0.8  # of each robot's limits; the law needs the rest
_STALE_HEADING = 0.12  # radians that a base may turn within the latency; more bends the shape
_CRAWL = 0.02  # of the speed limit
_RAMP = 1.5  # seconds from rest to the speed limit


class Travel:
    """The formation's own motion: (x, y, z, turn) in the shared frame, about the centroid."""

    def __init__(self, geometry: SwarmGeometry) -> None:
        self.lift = 0.0  #: metres by which it has raised the heights that robots hold
        self.is_held_back = False  #: whether an obstacle left the last `step` no more than a crawl
        self._geometry = geometry
        self._wanted: Floats = np.zeros(4)
        self._applied: Floats = np.zeros(4)
        self._asked = -math.inf
        self._speeds = np.minimum(geometry.speeds, _speed_to_stop_in_shape(geometry) / _HEADROOM)
        self._accelerations = geometry.mission.max_accelerations
        control = geometry.mission.control
        self._settling = min(height_gain(control, base) for base in geometry.bases) / 2
        # The ramp takes half of a base's acceleration, and going round takes a quarter.
        ramps = 2 * self._speeds / self._accelerations
        self._ramp = max(_RAMP, ramps.max(), 4 * np.ptp(geometry.mission.response_times))
        #: What the slowest robot may be asked for, in m/s and in m/s^2.
        self.top_speed = _HEADROOM * float(self._speeds.min())
        self.acceleration = float(self._speeds.min() / self._ramp)
        obstacles, self._eases_off = geometry.obstacles, False
        self._braking = Braking(geometry, obstacles, self.acceleration) if obstacles else None

    @property
    def twist(self) -> Twist:
        """The one that is applied now."""
        x, y, z, turn = self._applied.tolist()
        return x, y, z, turn

    @property
    def is_moving(self) -> bool:
        """Whether it still has to `step`, though nothing is asked: after `ease_off`, until rest."""
        return self._eases_off and bool(self._applied.any())

    def ask(self, now: float, twist: Twist) -> None:
        usable = all(abs(value) < 1e9 for value in twist)
        self._wanted, self._asked = np.array(twist) if usable else np.zeros(4), now
        self._eases_off = False
        if not self._geometry.mission.can_be_lifted:
            self._wanted[2] = 0.0

    def ease_off(self) -> None:
        """Let `step` ramp down to rest."""
        self._wanted, self._eases_off = np.zeros(4), True

    def end(self) -> None:
        self._wanted, self._applied = np.zeros(4), np.zeros(4)

    def is_asked(self, now: float) -> bool:
        return 0 <= now - self._asked <= STALE_AFTER and bool(self._wanted.any())

    def step(self, poses: Floats) -> list[Triple]:
        """Each robot's feed-forward velocity, for one period."""
        geometry, control = self._geometry, self._geometry.mission.control
        points = geometry.points(poses)
        arms = on_floor(points - points.mean(axis=0))
        # By the time that an order acts, the formation has turned further.
        lag, response_times = geometry.latency + 0.5 / control.rate, geometry.mission.response_times
        turn = self._applied[3]
        arms *= np.exp(1j * turn * lag) * (1 + 1j * turn * response_times)

        def shared_out(twist: Floats) -> Floats:
            level = twist[0] + 1j * twist[1] + 1j * twist[3] * arms
            return np.column_stack([level.real, level.imag, np.full(len(arms), twist[2])])

        def speed_share(twist: Floats) -> float:
            return float((np.linalg.norm(shared_out(twist), axis=1) / self._speeds).max())

        inwards = abs(self._wanted[3]) * np.sqrt(4 * np.abs(arms) / self._accelerations).max()
        excess = max(1.0, speed_share(self._wanted) / _HEADROOM, inwards)
        change = self._wanted / excess - self._applied
        self._applied = self._applied + change / max(
            1.0, speed_share(change) * self._ramp * control.rate
        )
        states = zip(
            geometry.bases, shared_out(self._applied).tolist(), poses[:, 3].tolist(), strict=True
        )
        motions = [(base, motion_for(base, velocity, yaw)) for base, velocity, yaw in states]
        worst = max(load(base, motion) for base, motion in motions)
        swings = (
            abs(turn) * (lag + base.response_time)
            for base, (_, _, turn) in motions
            if base.differential
        )
        self._applied /= max(1.0, worst / _HEADROOM, max(swings, default=0) / _STALE_HEADING)
        if self._braking:
            share = self._braking.share(poses, on_floor(shared_out(self._applied)))
            self._applied *= share
            self.is_held_back = share < 1 and speed_share(self._applied) < _CRAWL
        if geometry.mission.can_be_lifted:
            self._climb(poses)
        return [(x, y, z) for x, y, z in shared_out(self._applied).tolist()]

    def _climb(self, poses: Floats) -> None:
        """It slows down so early that no base coasts below its drawn height, or out of the area."""
        geometry, mission = self._geometry, self._geometry.mission
        below = self.lift if mission.holds_heights else geometry.lift_of(poses)
        highest = geometry.high[2] - geometry.border - mission.control.tolerance
        above = max(0.0, highest - geometry.target[:, 2].max() - below)
        down, up = (
            min(self._settling * room, math.sqrt(room * self._accelerations.min())) if room else 0.0
            for room in (below, above)
        )
        if geometry.obstacles and geometry.obstacles.in_a_column(poses).any():
            down = up = 0.0
        self._applied[2] = np.clip(self._applied[2], -down, up)
        if mission.holds_heights:
            self.lift += float(self._applied[2]) / mission.control.rate


def _speed_to_stop_in_shape(geometry: SwarmGeometry) -> float:
    """Bases that differ in inertia coast unlike distances, which must leave half of any gap."""
    speed = float(geometry.speeds.max())
    room = max(0.01, geometry.target_gap / 2)
    while speed * np.ptp(geometry.coasting_times(np.full(len(geometry.bases), speed))) > room:
        speed *= 0.95
    return speed
