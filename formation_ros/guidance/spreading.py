"""Undoing a jam in a shape that is too dense to get through."""

from __future__ import annotations

import numpy as np

from formation_ros.guidance.avoidance import comfortable_gap
from formation_ros.guidance.downwash import Downwash
from formation_ros.guidance.footprint import Footprint
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

_TRIES = 2
_WIDER = 1.5


def is_jam(geometry: SwarmGeometry, downwash: Downwash, poses: Floats, late: np.ndarray) -> bool:
    """Whether one of the `late` has another in its way. If not, no spreading will move it."""
    hulls, within = geometry.radii + geometry.reaches, 2 * comfortable_gap(geometry)
    return bool(late[downwash.near(geometry.points(poses), hulls, within)[0]].any())


def spreads(geometry: SwarmGeometry, goals: Floats) -> list[Floats]:
    """Shifts that move the goals apart, each wider than the last, as far as the area allows.

    The first leaves a lane between any two neighbours. From there, all close in on straight lines
    that do not cross.
    """
    hulls = geometry.radii + geometry.reaches
    lane = 2 * (2 * hulls.max() + comfortable_gap(geometry))
    first = max(_WIDER, lane / (geometry.target_gap + 2 * geometry.radii.max()))
    flat, inset = goals[:, :2], hulls.max() + geometry.border
    low, high = geometry.low[:2] + inset, geometry.high[:2] - inset
    leaders = geometry.mission.externals
    middle = flat[leaders[0]] if leaders else flat.mean(axis=0)
    before, beyond = (np.maximum(x, 1e-9) for x in (middle - flat.min(0), flat.max(0) - middle))
    if leaders:
        most = np.minimum((middle - low) / before, (high - middle) / beyond)
    else:
        most = (high - low) / (before + beyond)
    found = []
    for number in range(_TRIES):
        spread = middle + np.maximum(np.minimum(first * _WIDER**number, most), 1) * (flat - middle)
        if not leaders:
            spread += np.maximum(low - spread.min(0), 0) - np.maximum(spread.max(0) - high, 0)
        found.append(np.pad(spread - flat, [(0, 0), (0, geometry.dimension - 2)]))
    return found


def unobstructed(geometry: SwarmGeometry, poses: Floats, goals: Floats, shifts: Floats) -> Floats:
    """Each of the `shifts`, as far as no obstacle is in its way."""
    if not geometry.obstacles:
        return shifts
    footprint = Footprint.of_shape(geometry, poses, geometry.obstacles.travel_gap)
    looks = 2 + int(4 * np.abs(on_floor(shifts)).max() / footprint.hulls.min())
    spares = footprint.spares_at(on_floor(goals + np.linspace(0, 1, looks)[:, None, None] * shifts))
    is_clear = np.logical_and.accumulate(spares[1:] >= np.minimum(spares[0], 0))
    return shifts * is_clear.mean(axis=0)[:, None]
