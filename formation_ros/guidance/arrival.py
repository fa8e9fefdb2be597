"""Whether a gathering is done, or stuck."""

from __future__ import annotations

import numpy as np

from formation_ros.guidance.avoidance import closing_time
from formation_ros.guidance.estimation import steady_noise
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats

_PATIENCE, _PATIENCE_IN_CLOSINGS = 10.0, 8  # seconds without progress, and closing times
_SETTLING = 0.5
_GOOD_ENOUGH_AFTER = 3.0


class Arrival:
    """Judges how far each robot is from its goal, period by period."""

    def __init__(self, geometry: SwarmGeometry) -> None:
        self.is_done = False
        self.is_stalled = False  #: halfway to being `stuck`
        self.stuck: str | None = None
        self._mission, tolerance = geometry.mission, geometry.mission.control.tolerance
        #: The distance within which a robot has arrived.
        self.there = max(tolerance / 2, 5 * steady_noise(geometry.mission))
        self._near = max(tolerance, min(0.05, 0.05 * geometry.spacing), 5 * geometry.noise)
        # Robots that must be steered slowly also take longer to get round each other.
        self.patience = max(_PATIENCE, round(_PATIENCE_IN_CLOSINGS * closing_time(geometry)))
        self._best, self._best_time, self._last_off = np.inf, -np.inf, -np.inf
        self._own_bests = np.full(len(geometry.bases), np.inf)

    def excuse(self, now: float) -> None:
        """The time until now was no lack of progress."""
        self._best_time = now

    def judge(self, now: float, distances: Floats) -> None:
        if distances.sum() < self._best - min(0.02, 0.1 * distances.sum()):
            self._best, self._best_time = distances.sum(), now
        # While one gets through, those that make way for it may lose more than it gains.
        if (gained := distances < self._own_bests - self._near).any():
            self._own_bests[gained], self._best_time = distances[gained], now
        if distances.max() > self.there:
            self._last_off = now
        idle = now - self._best_time
        self.is_stalled = idle > self.patience / 2 and distances.max() > self._near
        # Noisy poses may never all be within half the tolerance at once.
        if now - self._last_off >= _SETTLING or (
            idle > _GOOD_ENOUGH_AFTER and distances.max() <= self._near
        ):
            self.is_done = True
        elif idle > self.patience:
            names = self._mission.named(np.flatnonzero(distances > self._near))
            self.stuck = (
                f"the gathering made no progress for {self.patience:g} s; "
                f"stuck: {listed(names, 50)}"
            )
