"""Keeping robots apart while they gather, in two layers.

`give_way` makes progress: it bends wanted velocities so that robots slide past each other, and so
that one that has arrived steps aside. `speed_shares` makes it safe whatever the first layer did:
no robot may cover more than half of a gap before a new order or a time-out can reach it.
"""

from __future__ import annotations

import numpy as np

from formation_ros.control.steering import order_life
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.planning.clearance import gaps
from formation_ros.theory.framework import Floats

_COMFORT = 0.12  # metres between hulls, where the target leaves that much
_ROUNDS = 6
_SIDESTEP = 0.7


def reaction_time(geometry: SwarmGeometry) -> float:
    control = geometry.mission.control
    return control.latency + 1 / control.rate + order_life(control.rate)


def shortened(velocities: Floats, speeds: Floats) -> Floats:
    excess = np.sqrt((velocities**2).sum(axis=1)) / speeds
    return velocities / np.maximum(excess, 1.0)[:, None]


def give_way(
    geometry: SwarmGeometry, points: Floats, goals: Floats, wanted: Floats, floor: Floats
) -> Floats:
    """Velocities near `wanted` under which no pair closes faster than its gap allows."""
    closing_time = 1.5 * reaction_time(geometry)
    hulls = geometry.radii + geometry.reaches + _COMFORT / 2
    pairs, _ = gaps(points, hulls, 2 * geometry.speeds.max() * closing_time)
    first, second = pairs.T
    offsets = points[second] - points[first]
    apart = np.maximum(np.linalg.norm(offsets, axis=1), 1e-9)
    normals = offsets / apart[:, None]
    goals_apart = np.linalg.norm(goals[second] - goals[first], axis=1)
    allowed = (apart - np.minimum(hulls[first] + hulls[second], 0.95 * goals_apart)) / closing_time

    # Whoever has further to go has the right of way.
    haste = np.linalg.norm(goals - points, axis=1) + 0.2 * geometry.spacing
    yielding = geometry.driven / haste
    first_share = yielding[first] / (yielding[first] + yielding[second])
    pushes = normals + _SIDESTEP * _passing_sides(normals, wanted[first] - wanted[second])

    inset = (geometry.radii + geometry.reaches)[:, None]
    slowest = (np.minimum(floor + inset, goals) - points) / closing_time
    fastest = (np.maximum(geometry.high - inset, goals) - points) / closing_time
    velocities = wanted.copy()
    for _ in range(_ROUNDS):
        excess = np.maximum(
            ((velocities[first] - velocities[second]) * normals).sum(axis=1) - allowed, 0
        )
        np.subtract.at(velocities, first, (excess * first_share)[:, None] * pushes)
        np.add.at(velocities, second, (excess * (1 - first_share))[:, None] * pushes)
        velocities = shortened(np.clip(velocities, slowest, fastest), geometry.speeds)
        if not excess.any():
            break
    return velocities * geometry.driven[:, None]


def _passing_sides(normals: Floats, relative: Floats) -> Floats:
    """Against the way that each pair already slips past; head on, both keep to their right."""
    head_on = np.maximum((relative * normals).sum(axis=1), 0)[:, None]
    right = np.zeros_like(normals)
    right[:, 0], right[:, 1] = normals[:, 1], -normals[:, 0]
    if normals.shape[1] == 3:
        right[:, 0] += normals[:, 2] * (np.abs(normals[:, 2]) > 0.9)
    slip = relative - (relative * normals).sum(axis=1)[:, None] * normals + 0.2 * head_on * right
    sides = -slip / np.maximum(np.linalg.norm(slip, axis=1), 1e-9)[:, None]
    return sides * (head_on > 0)


def speed_shares(
    geometry: SwarmGeometry, centres: Floats, velocities: Floats, swings: Floats
) -> Floats:
    """The share of its centre's velocity that each robot may have.

    `swings` is how far, in radians, that velocity's direction may turn meanwhile.
    """
    reaction = reaction_time(geometry)
    margin = 1.5 * geometry.margin
    speeds = np.linalg.norm(velocities, axis=1)
    headings = velocities / np.maximum(speeds, 1e-12)[:, None]
    shares = np.ones(len(centres))

    def cap(robots: np.ndarray, cosines: Floats, room: Floats) -> None:
        angles = np.maximum(np.arccos(np.clip(cosines, -1, 1)) - swings[robots], 0)
        covered = speeds[robots] * np.cos(angles) * reaction
        closing = covered > 1e-12
        np.minimum.at(shares, robots[closing], np.maximum(room[closing], 0) / covered[closing])

    pairs, apart = gaps(centres, geometry.radii, margin + 2 * speeds.max() * reaction)
    for own, other in (pairs.T, pairs.T[::-1]):
        offsets = centres[other] - centres[own]
        normals = offsets / np.maximum(np.linalg.norm(offsets, axis=1), 1e-12)[:, None]
        cap(own, (headings[own] * normals).sum(axis=1), (apart - margin) / 2)
    everyone = np.arange(len(centres))
    for axis in np.flatnonzero(np.isfinite(geometry.low)):
        cap(everyone, -headings[:, axis], centres[:, axis] - geometry.low[axis] - margin)
        cap(everyone, headings[:, axis], geometry.high[axis] - centres[:, axis] - margin)
    return shares
