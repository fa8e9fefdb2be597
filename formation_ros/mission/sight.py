"""Whom a robot's own sensor can see. Offsets and centres are of bases, in the plane or in space."""

from __future__ import annotations

import numpy as np

from formation_ros.mission.model import Mission, Sensing
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor


def in_view(sensing: Sensing, offsets: Floats, yaws: Floats | float) -> np.ndarray:
    """For offsets (..., d), whether each is in range and in the field of view about its yaw."""
    seen = np.linalg.norm(offsets, axis=-1) <= sensing.furthest
    if sensing.field_of_view and sensing.is_narrow:
        bearings = np.angle(on_floor(offsets) * np.exp(-1j * yaws))
        seen = seen & (np.abs(bearings) <= sensing.field_of_view / 2)
    return seen


def sight_clearances(
    centres: Floats, radii: Floats, tails: np.ndarray, heads: np.ndarray
) -> Floats:
    """(pairs, robots): by how much each pair's line of sight misses each hull. Negative hides."""
    lines = centres[heads] - centres[tails]
    return passing_distances(lines[:, None], centres[None] - centres[tails][:, None]) - radii


def passing_distances(lines: Floats, others: Floats) -> Floats:
    """Of points from lines of sight, both (..., d) from the observer. Infinite beyond the ends."""
    along = (others * lines).sum(axis=-1) / ((lines**2).sum(axis=-1) + 1e-300)
    distances = np.linalg.norm(others - along[..., None] * lines, axis=-1)
    return np.where((along > 1e-9) & (along < 1 - 1e-9), distances, np.inf)


def facing(offsets: Floats) -> tuple[float, float]:
    """The middle and the width of the narrowest arc that holds all these offsets, (k, d)."""
    bearings = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    gaps = np.diff(bearings, append=bearings[0] + 2 * np.pi)
    widest = int(np.argmax(gaps))
    width = 2 * np.pi - float(gaps[widest])
    return float(bearings[widest]) - width / 2, width


def facing_yaws(mission: Mission, centres: Floats) -> Floats:
    """By robot, the heading at which it faces its neighbours; NaN if it senses no one."""
    yaws = np.full(len(centres), np.nan)
    for number, robot in enumerate(mission.robots):
        if heads := [mission.index[name] for name in robot.senses]:
            yaws[number] = facing(centres[heads, :2] - centres[number, :2])[0]
    return yaws
