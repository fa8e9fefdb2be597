"""Keeping robots apart while they gather, in two layers.

`give_way` makes progress: it bends wanted velocities so that robots slide past each other, and so
that one that has arrived steps aside. `speed_shares` makes it safe whatever the first layer did:
no robot may cover more than half of a gap before a new order or a time-out can reach it.
"""

from __future__ import annotations

import numpy as np

from formation_ros.control.steering import order_life
from formation_ros.guidance.estimation import smoothing_times
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.planning.clearance import gaps
from formation_ros.theory.framework import Floats

_COMFORT = 0.08  # metres beyond the kept gap, where the target leaves that much
_ROUNDS = 6
_SIDESTEP = 0.7
_NOISE_ROOM = 8  # standard deviations


def reaction_time(geometry: SwarmGeometry) -> float:
    """No shorter than the contact guard looks ahead, or that would trip on every approach."""
    control = geometry.mission.control
    unordered = control.latency + 1 / control.rate + order_life(control.rate)
    smoothing = smoothing_times(geometry.mission)
    return max(unordered, float((geometry.warning_times + smoothing).max()))


def closing_time(geometry: SwarmGeometry) -> float:
    """The least time in which `give_way` lets a gap close."""
    return 1.5 * (reaction_time(geometry) + float(geometry.coasting_times(geometry.speeds).max()))


def kept_gap(geometry: SwarmGeometry) -> float:
    """What a gathering leaves between hulls, by the estimated poses."""
    least = 1.5 * geometry.margin
    return max(least, min(least + _NOISE_ROOM * geometry.noise, 0.45 * geometry.target_gap))


def _dots(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i", first, second)


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(_dots(vectors, vectors))


def shortened(velocities: Floats, speeds: Floats) -> Floats:
    excess = _lengths(velocities) / speeds
    return velocities / np.maximum(excess, 1.0)[:, None]


def give_way(
    geometry: SwarmGeometry, points: Floats, goals: Floats, wanted: Floats, floor: Floats
) -> Floats:
    """Velocities near `wanted` under which no pair closes faster than its gap allows."""
    closing = closing_time(geometry)
    hulls = geometry.radii + geometry.reaches + (kept_gap(geometry) + _COMFORT) / 2
    pairs, _ = gaps(points, hulls, 2 * geometry.speeds.max() * closing)
    first, second = pairs.T
    offsets = points[second] - points[first]
    apart = np.maximum(_lengths(offsets), 1e-9)
    normals = offsets / apart[:, None]
    goals_apart = _lengths(goals[second] - goals[first])
    allowed = (apart - np.minimum(hulls[first] + hulls[second], 0.95 * goals_apart)) / closing

    # Whoever has further to go has the right of way.
    haste = _lengths(goals - points) + 0.2 * geometry.spacing
    yielding = geometry.driven / haste
    first_share = yielding[first] / (yielding[first] + yielding[second])
    pushes = normals + _SIDESTEP * _passing_sides(normals, wanted[first] - wanted[second])

    inset = (geometry.radii + geometry.reaches)[:, None]
    slowest = (np.minimum(floor + inset, goals) - points) / closing
    fastest = (np.maximum(geometry.high - inset, goals) - points) / closing
    velocities = wanted.copy()
    for _ in range(_ROUNDS):
        excess = np.maximum(_dots(velocities[first] - velocities[second], normals) - allowed, 0)
        bent = np.flatnonzero(excess)
        push, share = excess[bent, None] * pushes[bent], first_share[bent, None]
        np.subtract.at(velocities, first[bent], share * push)
        np.add.at(velocities, second[bent], (1 - share) * push)
        velocities = shortened(np.clip(velocities, slowest, fastest), geometry.speeds)
        if not len(bent):
            break
    return velocities * geometry.driven[:, None]


def _passing_sides(normals: Floats, relative: Floats) -> Floats:
    """Against the way that each pair already slips past; head on, both keep to their right."""
    head_on = np.maximum(_dots(relative, normals), 0)[:, None]
    right = np.zeros_like(normals)
    right[:, 0], right[:, 1] = normals[:, 1], -normals[:, 0]
    if normals.shape[1] == 3:
        right[:, 0] += normals[:, 2] * (np.abs(normals[:, 2]) > 0.9)
    slip = relative - _dots(relative, normals)[:, None] * normals + 0.2 * head_on * right
    sides = -slip / np.maximum(_lengths(slip), 1e-9)[:, None]
    return sides * (head_on > 0)


def speed_shares(
    geometry: SwarmGeometry,
    centres: Floats,
    radii: Floats,
    velocities: Floats,
    swings: Floats,
    times: Floats,
) -> tuple[Floats, Floats]:
    """The share of its centre's velocity that each robot may have, and which way to veer.

    It may keep that for its `times`, and turn meanwhile by its `swings`, in radians. The second
    result is 1 where a robot would get clear by veering left, -1 for right, and 0 if none is near.
    """
    margin = kept_gap(geometry)
    speeds = _lengths(velocities)
    headings = velocities / np.maximum(speeds, 1e-12)[:, None]
    shares, veers = np.ones(len(centres)), np.zeros(len(centres))

    def cap(robots: np.ndarray, normals: Floats, room: Floats) -> None:
        cosines = _dots(headings[robots], normals)
        angles = np.maximum(np.arccos(np.clip(cosines, -1, 1)) - swings[robots], 0)
        covered = speeds[robots] * np.cos(angles) * times[robots]
        allowed = np.where(covered > 1e-12, np.maximum(room, 0) / np.maximum(covered, 1e-12), 1.0)
        np.minimum.at(shares, robots, allowed)
        sides = normals[..., 0] * headings[robots, 1] - normals[..., 1] * headings[robots, 0]
        binding = (allowed == shares[robots]) & (allowed < 1)
        veers[robots[binding]] = np.copysign(1.0, sides[binding])

    pairs, apart = gaps(centres, radii, margin + 2 * (speeds * times).max())
    for own, other in (pairs.T, pairs.T[::-1]):
        offsets = centres[other] - centres[own]
        normals = offsets / np.maximum(_lengths(offsets), 1e-12)[:, None]
        cap(own, normals, (apart - margin) / 2)
    everyone = np.arange(len(centres))
    insets = radii - geometry.radii + geometry.border
    for axis in np.flatnonzero(np.isfinite(geometry.low)):
        outwards = np.eye(geometry.dimension)[axis]
        cap(everyone, -outwards, centres[:, axis] - geometry.low[axis] - insets)
        cap(everyone, outwards, geometry.high[axis] - centres[:, axis] - insets)
    return shares, veers
