"""The poses of a whole swarm from what its robots see of each other, by least squares.

Sightings fix the swarm only up to a shift and a turn. Where the robots are expected settles that,
and places any robot that is out of sight.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from formation_ros.control.pose import compose, inverse
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

#: Of x, y, z and yaw. A tag's heading is far less sure than its place, so it counts only where
#: places say nothing: for a robot that sees no one.
_WEIGHTS = np.array([1.0, 1.0, 1.0, 0.02])
#: How unwilling each of x, y, z and yaw is to change, where the sightings leave a choice.
_DAMPING = 1e-7 * np.array([1.0, 1.0, 1.0, 0.01])
_ADRIFT = 1e-6  # of that, for a robot whose commands are unknown
_SETTLED, _MOST_STEPS = 3e-3, 25  # the error that is left goes with the square of the last step
_SUSPECT = np.array([0.05, 0.05, 0.05, 1.0])  # a misfit that may be a wrong minimum
_DENSE_UP_TO = 30  # robots
_DRAWS = 100


class Seen(NamedTuple):
    """Robot `tails[e]` sees robot `heads[e]` at `poses[e]` in its own frame."""

    tails: Ints
    heads: Ints
    poses: Floats


def misfits(seen: Seen, poses: Floats) -> Floats:
    """(sightings, 4): by how much each differs from these poses, in metres and radians."""
    own, other = poses[seen.tails], poses[seen.heads]
    level = on_floor(seen.poses) * np.exp(1j * own[:, 3])
    left = other - own - np.column_stack([level.real, level.imag, seen.poses[:, 2:]])
    left[:, 3] = np.angle(np.exp(1j * left[:, 3]))
    return left


def pieced(seen: Seen, expected: Floats, driven: np.ndarray) -> Floats:
    """The poses that fit the sightings best, and among those the nearest to `expected`."""
    dampings = _DAMPING * np.where(driven, 1.0, _ADRIFT)[:, None]
    found = _refined(seen, expected, dampings.ravel())
    if (np.abs(misfits(seen, found)) > _SUSPECT).any():
        afresh = _refined(seen, chained(seen, found, int(seen.tails[0]))[0], dampings.ravel())
        found = min(found, afresh, key=lambda poses: _cost(seen, poses))
    return _laid_over(found, expected, dampings)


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
    return float(((misfits(seen, poses) * _WEIGHTS) ** 2).sum())


def _laid_over(poses: Floats, expected: Floats, weights: Floats) -> Floats:
    """Shifted and turned as one body."""
    shares = weights[:, 0] / weights[:, 0].sum()
    own, wanted = ((each[:, :3] - shares @ each[:, :3]) for each in (poses, expected))
    arms = on_floor(own)
    by_places = np.vdot(arms, weights[:, 0] * on_floor(wanted))
    turn = np.angle(by_places + weights[:, 3] @ np.exp(1j * (expected[:, 3] - poses[:, 3])))
    arms *= np.exp(1j * turn)
    places = np.column_stack([arms.real, arms.imag, own[:, 2]]) + shares @ expected[:, :3]
    return np.column_stack([places, poses[:, 3] + turn])


def scatters(seen: Seen, poses: Floats, noises: Floats) -> Floats:
    """By robot, the standard deviation of its pieced place on its worst axis, to first order.

    `noises` are by sighting. They add up along a chain, and turn all that hangs on it.
    """
    draws = np.random.default_rng(0).normal(size=(len(noises), 4, _DRAWS))
    draws *= np.outer(noises, [1, 1, 1, 0])[:, :, None]
    steps = _step(_slopes(seen, poses), draws.reshape(-1, _DRAWS), np.tile(_DAMPING, len(poses)))
    return np.sqrt((steps**2).mean(axis=1)).reshape(-1, 4)[:, :3].max(axis=1)


def _refined(seen: Seen, poses: Floats, dampings: Floats) -> Floats:
    """By Gauss-Newton steps."""
    for _ in range(_MOST_STEPS):
        step = _step(_slopes(seen, poses), (misfits(seen, poses) * _WEIGHTS).ravel(), dampings)
        poses = poses - step.reshape(-1, 4)
        if np.abs(step).max() < _SETTLED:
            break
    return poses


def _slopes(seen: Seen, poses: Floats) -> tuple[Floats, tuple[Ints, Ints]]:
    """Of the weighted misfits by the poses: the entries, with their rows and columns."""
    count, axes = len(seen.tails), np.arange(4)
    weights, of_edges, yaws = np.tile(_WEIGHTS, count), np.arange(4 * count), 4 * seen.tails + 3
    rows = np.concatenate([of_edges, of_edges, of_edges[::4], of_edges[1::4]])
    ends = [(4 * robots[:, None] + axes).ravel() for robots in (seen.heads, seen.tails)]
    # With the arms as pieced, and not as seen, a turn of the whole swarm has no slope at all.
    arms = poses[seen.heads] - poses[seen.tails]
    entries = np.concatenate([weights, -weights, arms[:, 1], -arms[:, 0]])
    return entries, (rows, np.concatenate([*ends, yaws, yaws]))


def _step(entries: tuple[Floats, tuple[Ints, Ints]], left: Floats, dampings: Floats) -> Floats:
    shape = len(left), len(dampings)
    if len(dampings) <= 4 * _DENSE_UP_TO:
        slopes = np.zeros(shape)
        slopes[entries[1]] = entries[0]
        return np.linalg.solve(slopes.T @ slopes + np.diag(dampings), slopes.T @ left)
    matrix = sparse.csc_matrix(entries, shape=shape)
    return spsolve(sparse.csc_matrix(matrix.T @ matrix + sparse.diags(dampings)), matrix.T @ left)
