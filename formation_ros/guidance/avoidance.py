"""The layer that makes a gathering progress; `room` is the one that makes it safe.

It bends wanted velocities so that robots slide past each other, and so that one that has arrived
steps aside.
"""

from __future__ import annotations

import numpy as np

from formation_ros.guidance.downwash import Downwash
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.theory.framework import Floats, Ints

_COMFORT = 0.08  # metres beyond the kept gap, where the target leaves that much
_ROUNDS = 6
_SIDESTEP = 0.7
_TOGETHER = 1.5  # times the strongest push
_NOISE_ROOM = 8  # standard deviations


def stopping_times(geometry: SwarmGeometry, speeds: Floats) -> Floats:
    """Once ordered to these speeds, a robot may go as far as it would at them in this time."""
    return geometry.reaction_time + geometry.coasting_times(speeds)


def closing_time(geometry: SwarmGeometry) -> float:
    """The least time in which `give_way` lets a gap close."""
    return 1.5 * float(stopping_times(geometry, geometry.speeds).max())


def kept_gap(geometry: SwarmGeometry) -> float:
    """What a gathering leaves between hulls, by the estimated poses."""
    least = 1.5 * geometry.margin
    return max(least, min(least + _NOISE_ROOM * geometry.noise, 0.45 * geometry.target_gap))


def comfortable_gap(geometry: SwarmGeometry) -> float:
    """What robots leave each other when they give way."""
    return kept_gap(geometry) + _COMFORT


def dots(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i", first, second)


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(dots(vectors, vectors))


def shortened(velocities: Floats, speeds: Floats) -> Floats:
    excess = lengths(velocities) / speeds
    return velocities / np.maximum(excess, 1.0)[:, None]


def give_way(
    geometry: SwarmGeometry,
    downwash: Downwash,
    points: Floats,
    radii: Floats,
    goals: Floats,
    wanted: Floats,
    floor: Floats,
) -> Floats:
    """Velocities near `wanted` under which no pair closes faster than its gap allows."""
    closing = closing_time(geometry)
    hulls = radii + comfortable_gap(geometry) / 2
    pairs, normals, apart = downwash.near(points, hulls, 2 * geometry.speeds.max() * closing)
    first, second = pairs.T
    too_tight = hulls[first] + hulls[second] - 0.95 * lengths(downwash.offsets(goals, pairs))
    allowed = (apart + np.maximum(too_tight, 0)) / closing

    # Whoever has further to go has the right of way.
    haste = lengths(goals - points) + 0.2 * geometry.spacing
    yielding = geometry.driven / haste
    first_share = yielding[first] / (yielding[first] + yielding[second])
    pushes = normals + _SIDESTEP * _passing_sides(normals, wanted[first] - wanted[second])

    inset = radii[:, None]
    slowest = (np.minimum(np.maximum(geometry.low, floor) + inset, goals) - points) / closing
    fastest = (np.maximum(geometry.high - inset, goals) - points) / closing
    velocities = wanted.copy()
    for _ in range(_ROUNDS):
        excess = np.maximum(dots(velocities[first] - velocities[second], normals) - allowed, 0)
        bent = np.flatnonzero(excess)
        push, share = excess[bent, None] * pushes[bent], first_share[bent, None]
        by_robot = np.concatenate([-share * push, (1 - share) * push])
        velocities += _combined(by_robot, pairs[bent].T.ravel(), len(points))
        velocities = shortened(
            np.clip(velocities, slowest, fastest) * geometry.axes, geometry.speeds
        )
        if not len(bent):
            break
    return velocities


def _combined(pushes: Floats, robots: Ints, count: int) -> Floats:
    """Many that point one way would add up to more than any needs, and shake a dense shape."""
    sums, longest = np.zeros((count, pushes.shape[1])), np.full(count, 1e-12)
    np.add.at(sums, robots, pushes)
    np.maximum.at(longest, robots, lengths(pushes))
    return shortened(sums, _TOGETHER * longest)


def _passing_sides(normals: Floats, relative: Floats) -> Floats:
    """Against the way that each pair already slips past; head on, both keep to their right."""
    head_on = np.maximum(dots(relative, normals), 0)[:, None]
    right = np.zeros_like(normals)
    right[:, 0], right[:, 1] = normals[:, 1], -normals[:, 0]
    if normals.shape[1] == 3:
        right[:, 0] += normals[:, 2] * (np.abs(normals[:, 2]) > 0.9)
    slip = relative - dots(relative, normals)[:, None] * normals + 0.2 * head_on * right
    sides = -slip / np.maximum(lengths(slip), 1e-9)[:, None]
    return sides * (head_on > 0)
