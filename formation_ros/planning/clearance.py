"""How much room the robots have between them in the target."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats, Ints


def _nearest(mission: Mission) -> Floats:
    positions = mission.framework.positions
    return cKDTree(positions).query(positions, 2)[0][:, 1]


def spacing(mission: Mission) -> float:
    """The usual distance from a robot to its nearest, in metres."""
    return float(np.median(_nearest(mission)))


def gaps(centres: Floats, radii: Floats, within: float) -> tuple[Ints, Floats]:
    """The pairs of robots whose hulls are less than `within` apart, and how far apart they are."""
    pairs = cKDTree(centres).query_pairs(2 * radii.max() + within, output_type="ndarray")
    first, second = pairs.T
    apart = np.linalg.norm(centres[first] - centres[second], axis=1) - radii[first] - radii[second]
    return pairs[apart < within], apart[apart < within]


def touching(mission: Mission, radii: Floats) -> Ints:
    """The pairs that overlap in the target, the worst first."""
    positions = mission.framework.positions
    # Looking at nearest neighbours alone keeps this linear when the radii dwarf the shape.
    apart, others = cKDTree(positions).query(positions, min(len(positions), 7))
    overlaps = radii[:, None] + radii[others[:, 1:]] - apart[:, 1:]
    robots, ranks = np.nonzero(overlaps >= 0)
    pairs = np.sort(np.column_stack([robots, others[robots, ranks + 1]]))
    pairs, first = np.unique(pairs, axis=0, return_index=True)
    return pairs[np.argsort(-overlaps[robots, ranks][first], kind="stable")]


def written_radii(mission: Mission) -> Floats:
    """Zero where the mission does not write a radius."""
    return np.array([each.base.radius * mission.wrote("radius", each) for each in mission.robots])


def working_radii(mission: Mission) -> Floats:
    """The radii that gathering and the guard keep to.

    Where the shape is too tight for the default radius, the robots are evidently smaller, so the
    default shrinks to fit. A radius that is written, or comes from a platform, never does.
    """
    radii = np.array([robot.base.radius for robot in mission.robots])
    known = [mission.wrote("radius", each) or bool(each.base.platform) for each in mission.robots]
    if len(touching(mission, radii)):
        return np.where(known, radii, np.minimum(radii, 0.3 * _nearest(mission).min()))
    return radii
