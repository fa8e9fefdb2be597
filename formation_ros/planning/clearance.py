"""How much room the robots have between them in the target."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats, Ints

_NEAREST, _MOST_SIZES = 7, 32


def _nearest(mission: Mission) -> Floats:
    return cKDTree(mission.places).query(mission.places, 2)[0][:, 1]


def spacing(mission: Mission) -> float:
    """The usual distance from a robot to its nearest, in metres."""
    return float(np.median(_nearest(mission)))


def gaps(centres: Floats, radii: Floats, within: float) -> tuple[Ints, Floats]:
    """The pairs of robots whose hulls are less than `within` apart, and how far apart they are."""
    tree = cKDTree(centres, balanced_tree=False, compact_nodes=False)  # it is asked only once
    pairs = tree.query_pairs(2 * radii.max() + within, output_type="ndarray")
    first, second = pairs.T
    offsets = centres.take(first, axis=0) - centres.take(second, axis=0)
    apart = np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) - radii[first] - radii[second]
    return pairs.compress(apart < within, axis=0), apart[apart < within]


def _tightest(mission: Mission, radii: Floats) -> tuple[Ints, Floats]:
    """Pairs in the target with their gaps, among them one that is about the tightest of each robot.

    Of those that are alike in size, only the nearest count. That keeps this linear when the radii
    dwarf the shape.
    """
    positions, pairs = mission.places, []
    sizes = np.unique(radii, return_inverse=True)[1]
    if sizes.max() >= _MOST_SIZES:
        sizes = np.floor(_MOST_SIZES * radii / radii.max()).astype(int)
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        ranks = list(range(1, min(len(alike), _NEAREST) + 1))
        others = alike[cKDTree(positions[alike]).query(positions, ranks)[1]]
        pairs.append(
            np.column_stack([np.repeat(np.arange(len(radii)), len(ranks)), others.ravel()])
        )
    first, second = np.concatenate(pairs).T
    first, second = first[first != second], second[first != second]
    apart = np.linalg.norm(positions[first] - positions[second], axis=1)
    return np.column_stack([first, second]), apart - radii[first] - radii[second]


def touching(mission: Mission, radii: Floats) -> Ints:
    """The pairs that overlap in the target, the worst first."""
    if not radii.any():
        return np.zeros((0, 2), dtype=int)
    pairs, apart = _tightest(mission, radii)
    overlapping, first = np.unique(np.sort(pairs[apart <= 0]), axis=0, return_index=True)
    return overlapping[np.argsort(apart[apart <= 0][first], kind="stable")]


def least_gap_in_target(mission: Mission) -> float:
    return float(_tightest(mission, working_radii(mission))[1].min())


def known_radii(mission: Mission) -> Floats:
    """Zero where the mission gives neither a radius nor a platform."""
    return np.array(
        [
            robot.base.radius * (mission.wrote("radius", robot) or bool(robot.base.platform))
            for robot in mission.robots
        ]
    )


def working_radii(mission: Mission) -> Floats:
    """The radii that gathering and the guard keep to.

    Where the shape is too tight for the default radius, the robots are evidently smaller, so the
    default shrinks to fit. A radius that is written, or comes from a platform, never does.
    """
    radii = np.array([robot.base.radius for robot in mission.robots])
    if len(touching(mission, radii)):
        shrunk = np.minimum(radii, 0.3 * _nearest(mission).min())
        return np.where(known_radii(mission), radii, shrunk)
    return radii
