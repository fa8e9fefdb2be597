"""The layer that makes a gathering safe, whatever the others did.

No robot may cover more than half of a gap before a new order or a time-out can reach it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from formation_ros.guidance.avoidance import dots, kept_gap, lengths, stopping_times
from formation_ros.guidance.downwash import Downwash
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.momentum import Momentum
from formation_ros.planning.clearance import gaps
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

_SLIDES = 4


class Room(NamedTuple):
    """Row by row, a robot, a direction, and the metres that it may cover in that direction."""

    robots: Ints
    normals: Floats
    metres: Floats

    def along(self, axes: Floats) -> Room:
        """For robots that move only along their `axes`: nothing above stops one on wheels."""
        normals = self.normals * axes[self.robots]
        sizes = lengths(normals)
        rows = np.flatnonzero(sizes > 1e-9)
        robots, metres = self.robots[rows], self.metres[rows] / sizes[rows]
        return Room(robots, normals[rows] / sizes[rows, None], metres)


def floor_under(geometry: SwarmGeometry, poses: Floats, goals: Floats) -> Floats:
    """By axis. No flier goes lower than the lowest begins or ends: the ground may be there."""
    floor = np.full(geometry.dimension, -np.inf)
    if geometry.dimension == 3:
        heights = np.minimum(poses[:, 2], goals[:, 2])
        floor[2] = heights.min(where=geometry.axes[:, 2] > 0, initial=heights.max())
    return floor


def room_for(
    geometry: SwarmGeometry, downwash: Downwash, momentum: Momentum, poses: Floats, floor: Floats
) -> Room:
    """What the others, their downwash, obstacles, the area and the floor leave to each robot."""
    way = float((geometry.speeds * stopping_times(geometry, geometry.speeds)).max())
    centres, halves = geometry.centres(poses), momentum.coasts(poses) / 2
    middles = centres + momentum.under_way() + halves
    low, high = np.maximum(geometry.low + geometry.border, floor), geometry.high - geometry.border
    # The centres make it safe; looking from the way that each has yet to go makes it brake in time.
    return _joined(
        _between(geometry, downwash, centres, geometry.radii, way),
        _within(centres, low, high, way),
        _between(geometry, downwash, middles, geometry.radii + lengths(halves), way),
        _within(middles, low + np.abs(halves), high - np.abs(halves), way),
        *_before_obstacles(geometry, poses, centres, geometry.radii, way),
        *_before_obstacles(geometry, poses, middles, geometry.radii + lengths(halves), way),
    ).along(geometry.axes)


def _joined(*rooms: Room) -> Room:
    robots, normals, metres = map(np.concatenate, zip(*rooms, strict=True))
    return Room(robots, normals, np.maximum(metres, 0))


def _between(
    geometry: SwarmGeometry, downwash: Downwash, centres: Floats, radii: Floats, way: float
) -> Room:
    """From each other, for robots that cover at most `way`."""
    margin = kept_gap(geometry)
    pairs, normals, apart = downwash.near(centres, radii, margin + 2 * way)
    if downwash.deepest and (apart < margin).any():
        # The column keeps bodies apart only from outside.
        close, between = gaps(centres, radii, margin + 2 * way)
        inside = np.isin(close @ [len(centres), 1], pairs[apart < margin] @ [len(centres), 1])
        offsets = centres[close[inside, 1]] - centres[close[inside, 0]]
        pairs, apart = np.vstack([pairs, close[inside]]), np.append(apart, between[inside])
        normals = np.vstack([normals, offsets / np.maximum(lengths(offsets), 1e-12)[:, None]])
    halves = (apart - margin) / 2
    return _joined(Room(pairs[:, 0], normals, halves), Room(pairs[:, 1], -normals, halves))


def _before_obstacles(
    geometry: SwarmGeometry, poses: Floats, centres: Floats, radii: Floats, way: float
) -> Iterator[Room]:
    if obstacles := geometry.obstacles:
        kept = obstacles.kept_gap
        near = obstacles.near(on_floor(centres), radii, obstacles.passes(poses), kept + 2 * way)
        normals = np.zeros((len(near.robots), geometry.dimension))
        normals[:, 0], normals[:, 1] = near.normals.real, near.normals.imag
        yield Room(near.robots, normals, (near.gaps - kept) / 2)


def _within(centres: Floats, low: Floats, high: Floats, way: float) -> Room:
    """From the walls of each robot's box."""
    axes = np.eye(centres.shape[1])
    metres = np.hstack([centres - low, high - centres])
    robots, walls = np.nonzero(metres < way)
    return _joined(Room(robots, np.vstack([-axes, axes])[walls], metres[robots, walls]))


def slid(room: Room, velocities: Floats, times: Floats) -> Floats:
    """Bent along whatever is in the way. If they were only slowed, a crowd would lock."""
    robots, normals, metres = room
    velocities, allowed = velocities.copy(), metres / times[robots]
    for _ in range(_SLIDES):
        excess = dots(velocities[robots], normals) - allowed
        over = np.flatnonzero(excess > 1e-9)
        if not len(over):
            break
        over = over[np.argsort(-excess[over])]
        worst = over[np.unique(robots[over], return_index=True)[1]]
        velocities[robots[worst]] -= excess[worst, None] * normals[worst]
    return velocities


def speed_shares(room: Room, velocities: Floats, swings: Floats, times: Floats) -> Floats:
    """The share of its centre's velocity that each robot may have.

    It may keep that for its `times`, and turn meanwhile by its `swings`, in radians.
    """
    robots, normals, metres = room
    speeds = lengths(velocities)
    headings = (velocities / np.maximum(speeds, 1e-12)[:, None])[robots]
    angles = np.maximum(np.arccos(np.clip(dots(headings, normals), -1, 1)) - swings[robots], 0)
    covered = (speeds * times)[robots] * np.cos(angles)
    shares = np.ones(len(speeds))
    np.minimum.at(shares, robots, np.where(covered > 1e-8, metres / np.maximum(covered, 1e-8), 1))
    return shares
