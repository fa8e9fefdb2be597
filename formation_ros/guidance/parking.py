"""Steering differential robots by their centres, where there is no room for them to swing.

A round base that turns on the spot needs no room. So each drives to where its base is to stand,
forwards or backwards, and there turns to its heading.
"""

from __future__ import annotations

import numpy as np

from formation_ros.guidance.avoidance import lengths
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor


def _headings(geometry: SwarmGeometry, goals: Floats, yaws: Floats) -> Floats:
    if geometry.headings is None or not np.ptp(geometry.reaches):
        return np.full(len(yaws), np.angle(np.exp(1j * yaws).sum()))  # any common heading does
    drawn, laid = on_floor(geometry.target), on_floor(goals)
    return geometry.headings + np.angle(np.vdot(drawn - drawn.mean(), laid - laid.mean()))


class Parking:
    """A base is in place once it is `there` from its goal."""

    def __init__(self, geometry: SwarmGeometry, goals: Floats, poses: Floats, there: float) -> None:
        self._geometry, self._there = geometry, there
        self.headings = _headings(geometry, goals, poses[:, 3])
        control = geometry.mission.control
        periods = control.loop.delay + 1 + geometry.mission.is_relative
        late = periods / control.rate + geometry.mission.response_times
        self._gains = np.minimum(5.0, 0.7 / late)
        self._turn_rates = np.array([base.max_turn_rate for base in geometry.bases])
        self._parked = np.zeros(len(goals), bool)

    def motions(self, velocities: Floats, misses: Floats, pushes: Floats, yaws: Floats) -> Floats:
        """(forward, 0, turn) for these velocities of the centres.

        They are `misses` from their goals, and would be `pushes` further to give way, in metres.
        """
        off = np.maximum(lengths(misses[:, :2]), lengths(pushes[:, :2]))
        self._parked = off < self._there * np.where(self._parked, 0.9, 0.5)
        own = on_floor(velocities) * np.exp(-1j * yaws)
        askew = np.angle(own**2) / 2  # from the nearer of ahead and astern
        turns = np.where(self._parked, np.angle(np.exp(1j * (self.headings - yaws))), askew)
        turns = np.clip(self._gains * turns, -self._turn_rates, self._turn_rates)
        forward = own.real * np.cos(askew) ** 4
        # The limit on speed is the steered point's.
        reaches, speeds = self._geometry.reaches, self._geometry.speeds
        excess = np.maximum(np.hypot(forward, turns * reaches) / speeds, 1.0)
        return np.column_stack([forward, 0 * forward, turns]) / excess[:, None]
