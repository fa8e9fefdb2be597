"""The poses of a whole swarm from what its robots see of each other, by least squares.

Sightings fix the swarm only up to a shift and a turn. A faint pull towards where the robots are
expected settles that, and holds any robot that is out of sight.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from formation_ros.control.pose import compose, inverse
from formation_ros.theory.framework import Floats, Ints

#: Metres per radian. A tag's heading is far less sure than its place, so it counts only where
#: places say nothing: for a robot that sees no one.
_HEADING_WEIGHT = 0.02
_PULL = 3e-4 * np.array([1.0, 1.0, 1.0, 0.1])
_ADRIFT = 1e-3  # of the pull, for a robot whose commands are unknown
_SETTLED, _MOST_STEPS = 3e-3, 12  # the error that is left goes with the square of the last step
_SUSPECT = 0.1  # metres of misfit, which may be a wrong minimum
_DENSE_UP_TO = 30  # robots


class Seen(NamedTuple):
    """Robot `tails[e]` sees robot `heads[e]` at `poses[e]` in its own frame."""

    tails: Ints
    heads: Ints
    poses: Floats


def misfits(seen: Seen, poses: Floats) -> Floats:
    """(sightings, 4): by how much each differs from these poses, in metres and radians."""
    own, other = poses[seen.tails], poses[seen.heads]
    level = (seen.poses[:, 0] + 1j * seen.poses[:, 1]) * np.exp(1j * own[:, 3])
    left = other - own - np.column_stack([level.real, level.imag, seen.poses[:, 2:]])
    left[:, 3] = np.angle(np.exp(1j * left[:, 3]))
    return left


def pieced(seen: Seen, expected: Floats, driven: np.ndarray) -> Floats:
    """The poses that fit the sightings best, and among those the nearest to `expected`."""
    pulls = _PULL * np.where(driven, 1.0, _ADRIFT)[:, None]
    found = _refined(seen, expected, expected, pulls)
    if _cost(seen, found) > _SUSPECT**2:
        start = chained(seen, expected, int(np.argmax(driven)))[0]
        found = min(found, _refined(seen, start, expected, pulls), key=lambda x: _cost(seen, x))
    return found


def chained(seen: Seen, poses: Floats, first: int) -> tuple[Floats, np.ndarray]:
    """Each robot placed by one sighting, outwards from `first`; and which of them that reaches."""
    steps: dict[int, list[tuple[int, tuple[float, ...]]]] = {}
    for tail, head, pose in zip(*(each.tolist() for each in seen), strict=True):
        steps.setdefault(tail, []).append((head, pose))
        steps.setdefault(head, []).append((tail, inverse(pose)))
    poses, reached, waiting = poses.copy(), np.arange(len(poses)) == first, deque([first])
    while waiting:
        robot = waiting.popleft()
        for other, pose in steps.get(robot, ()):
            if not reached[other]:
                poses[other], reached[other] = compose(tuple(poses[robot].tolist()), pose), True
                waiting.append(other)
    return poses, reached


def _cost(seen: Seen, poses: Floats) -> float:
    return float(((misfits(seen, poses) * [1, 1, 1, _HEADING_WEIGHT]) ** 2).sum())


def _refined(seen: Seen, poses: Floats, expected: Floats, pulls: Floats) -> Floats:
    """By Gauss-Newton steps."""
    count, axes = len(seen.tails), np.arange(4)
    weights = np.tile([1, 1, 1, _HEADING_WEIGHT], count)
    of_edges, yaws = np.arange(4 * count), 4 * seen.tails + 3
    rows = np.concatenate([of_edges, of_edges, of_edges[::4], of_edges[1::4]])
    ends = [(4 * robots[:, None] + axes).ravel() for robots in (seen.heads, seen.tails)]
    columns = np.concatenate([*ends, yaws, yaws])
    for _ in range(_MOST_STEPS):
        # With the arms as pieced, and not as seen, a turn of the whole swarm has no slope at all.
        arms, strays = poses[seen.heads] - poses[seen.tails], poses - expected
        strays[:, 3] = np.angle(np.exp(1j * strays[:, 3]))
        slopes = np.concatenate([weights, -weights, arms[:, 1], -arms[:, 0]])
        left = misfits(seen, poses).ravel() * weights
        step = _step((slopes, (rows, columns)), left, pulls.ravel() ** 2, strays.ravel())
        poses = poses - step.reshape(-1, 4)
        if np.abs(step).max() < _SETTLED:
            break
    return poses


def _step(
    entries: tuple[Floats, tuple[Ints, Ints]], left: Floats, pulls: Floats, strays: Floats
) -> Floats:
    shape = len(left), len(pulls)
    if len(pulls) <= 4 * _DENSE_UP_TO:
        slopes = np.zeros(shape)
        slopes[entries[1]] = entries[0]
        return np.linalg.solve(slopes.T @ slopes + np.diag(pulls), slopes.T @ left + pulls * strays)
    matrix = sparse.csc_matrix(entries, shape=shape)
    normal = sparse.csc_matrix(matrix.T @ matrix + sparse.diags(pulls))
    return spsolve(normal, matrix.T @ left + pulls * strays)
