"""What makes the planner stop a moving swarm."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

import numpy as np

from formation_ros.guidance.estimation import (
    CAUTION,
    NEVER_BY_CHANCE,
    SwarmEstimate,
    forecast_noises,
)
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacle_guard import ObstacleGuard
from formation_ros.phrases import listed
from formation_ros.planning.clearance import gaps
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import tilted_fit

_GROWING_FOR = 4


class ContactGuard:
    """Trips when a hull would meet another, or an obstacle, on the way to a stop.

    Noise makes it trip earlier, to be in time, but never so early that noise alone could trip it.
    `kept_gap` is the least that the robots are meant to have between them.
    """

    def __init__(self, geometry: SwarmGeometry, kept_gap: float) -> None:
        self._geometry, self._kept_gap = geometry, kept_gap
        self._widest = -np.inf  # that the least gap has been: robots may begin closer
        self._obstacles = (
            ObstacleGuard(geometry, geometry.obstacles) if geometry.obstacles else None
        )

    def check(self, estimate: SwarmEstimate) -> str | None:
        geometry = self._geometry
        centres, velocities = (
            geometry.centres(estimate.poses),
            geometry.centres(estimate.velocities),
        )
        speeds = np.linalg.norm(velocities, axis=1)
        ahead = geometry.warning_times + estimate.intervals + geometry.coasting_times(speeds)
        noises = np.maximum(
            forecast_noises(geometry.mission, estimate.intervals, ahead),
            geometry.mission.pose_noises / np.sqrt(estimate.samples),
        )
        if self._obstacles and (reason := self._obstacles.check(estimate, ahead, noises)):
            return reason
        if self._widest < self._kept_gap:
            least = geometry.least_gap(centres, self._kept_gap + 3 * geometry.noise)
            self._widest = max(self._widest, least - 3 * geometry.noise)
        usual = min(self._kept_gap, self._widest)
        margin = min(geometry.margin, max(0.0, usual) / 2)

        moves = velocities * ahead[:, None]
        within = margin + 1.5 * CAUTION * noises.max() + 2 * (speeds * ahead).max()
        pairs, _ = gaps(centres, geometry.radii, within)
        if not len(pairs):
            return None
        first, second = pairs.T
        offsets, changes = centres[second] - centres[first], moves[second] - moves[first]
        when = -(offsets * changes).sum(axis=1) / ((changes**2).sum(axis=1) + 1e-18)
        nearest = np.linalg.norm(offsets + np.clip(when, 0, 1)[:, None] * changes, axis=1)
        left = nearest - geometry.radii[first] - geometry.radii[second]
        noise = np.hypot(noises[first], noises[second])
        spare = left - np.minimum(margin + CAUTION * noise, usual - NEVER_BY_CHANCE * noise)
        if spare.min() >= 0:
            return None
        return f"{listed(geometry.mission.named(pairs[np.argmin(spare)]))} are about to touch"


class ErrorGuard:
    """Trips when the shape's error keeps growing, stays large for long, or is a tilt.

    A stable formation's error can rise before it falls, so `expected_peak`, which the rehearsal
    gives, is allowed for.
    """

    def __init__(
        self, geometry: SwarmGeometry, decay_rate: float, expected_peak: float = 0.0
    ) -> None:
        self._geometry = geometry
        # Followers trail an external leader by design.
        self._floor = max(
            5 * geometry.mission.control.tolerance,
            10 * geometry.noise,
            0.0 if geometry.driven.all() else geometry.spacing / 2,
        )
        self._expected_peak = expected_peak
        self._patience = max(20.0, 10 / decay_rate)
        self._peaks: deque[float] = deque(maxlen=_GROWING_FOR + 1)  # one a second
        self._peak, self._second = 0.0, -np.inf
        self._best, self._best_time = np.inf, -np.inf

    def check(self, now: float, poses: Floats, lifted: bool = False) -> str | None:
        error = self._geometry.error(poses, lifted)
        self._peak = max(self._peak, error)
        if now - self._second < 1:
            return None
        peak, self._peak, self._second = self._peak, 0.0, now
        lasts = bool(self._peaks) and self._peaks[-1] > self._floor
        self._peaks.append(peak)
        if peak <= self._floor:
            # What comes after the shape was reached is a new disturbance, which nobody rehearsed.
            self._best, self._best_time = np.inf, now
            if peak <= self._geometry.mission.control.tolerance:
                self._expected_peak = 0.0
            return None
        if lasts and error > self._floor and (reason := self._tilt(poses)):
            return reason
        if peak < 0.9 * self._best:
            self._best, self._best_time = peak, now
        rises = sum(after > 1.02 * before for before, after in pairwise(self._peaks))
        if rises == _GROWING_FOR and peak > 1.5 * max(self._expected_peak, self._peaks[0]):
            return f"the error keeps growing: {peak:.2f} m, most at {self._furthest(poses, lifted)}"
        if now - self._best_time > self._patience:
            return f"the error stays at {peak:.2f} m, most at {self._furthest(poses, lifted)}"
        return None

    def _tilt(self, poses: Floats) -> str | None:
        """The law in space does not see one, so once its own work is done, no waiting helps."""
        geometry = self._geometry
        if geometry.mission.dimension == 2:
            return None
        left, angle = tilted_fit(geometry.target, geometry.points(poses))
        if left > self._floor / 2:
            return None
        return (
            f"the formation has tilted by {math.degrees(angle):.0f} degrees, which the law in "
            "space cannot undo. Start again, or set `control.hold_heights: true`"
        )

    def _furthest(self, poses: Floats, lifted: bool) -> str:
        apart = np.linalg.norm(self._geometry.misses(poses, lifted), axis=1)
        return self._geometry.mission.names[int(np.argmax(apart))]
