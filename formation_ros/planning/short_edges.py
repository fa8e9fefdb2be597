"""Edges that are short as seen from above, as in a tower that is not quite straight.

The law is cubic. In a swing that is longer than an edge, the edge pulls far harder than its slope
at the target says, and the robot can swing for good on its speed limit. In a level shape, the
bodies keep edges longer than that.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats

_CUBE_AS_SLOPE = 0.75  # over a swing of r, on average, times r^2


def _swings(mission: Mission) -> tuple[Floats, Floats, Floats]:
    """By robot: the widest swing that its speed limit sustains; its gain limit and best gain."""
    speeds = mission.max_speeds
    lags, kinds = np.unique(
        mission.response_times + speeds / (2 * mission.max_accelerations), return_inverse=True
    )
    loops = [replace(mission.control.loop, response_time=lag) for lag in lags]
    limits = np.array([loop.gain_limit([1.0]) for loop in loops])[kinds]
    best = np.array([loop.auto_gain([1.0]) for loop in loops])[kinds]
    return 4 / np.pi * speeds / limits, limits, best


def short_lengths(mission: Mission) -> Floats:
    """By robot, the length below which two edges cannot be given their full weight."""
    if not mission.is_stacked:
        return np.zeros(len(mission.robots))
    swings, limits, best = _swings(mission)
    return swings * np.sqrt(2 * _CUBE_AS_SLOPE * best / limits)


def steep_gain(mission: Mission) -> float:
    """The highest at which such a swing takes at most half of any robot's gain limit."""
    if not mission.is_stacked:
        return np.inf
    framework, (swings, limits, _) = mission.framework, _swings(mission)
    is_short = ~framework.pins & (framework.lengths < 2 * swings[framework.tails])
    weights = np.abs(mission.weights[: len(is_short)]) * is_short
    slopes = _CUBE_AS_SLOPE * swings**2 * np.bincount(framework.tails, weights, framework.size)
    with np.errstate(divide="ignore"):
        return float((limits / 2 / slopes).min())
