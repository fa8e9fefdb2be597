"""A shape in space as the planar law sees it."""

import numpy as np

from formation_ros.theory.framework import Floats

_SAME_POINT = 1e-6  # metres
_STRAIGHT = 0.7  # of the tolerance


def plan_view(places: Floats, tolerance: float) -> Floats:
    """From above, with robots that stand over each other in exactly one point.

    A tower that is straight to well within the tolerance is taken to be straight: distances so
    short would be lost in the noise.
    """
    points = places[:, :2]
    if off_straight(places) <= _STRAIGHT * tolerance:
        return np.tile(points.mean(axis=0), (len(points), 1))
    return np.column_stack([_merged(values) for values in points.T])


def off_straight(places: Floats) -> float:
    """How far a robot stands at most from the vertical through the centroid."""
    return float(np.linalg.norm(places[:, :2] - places[:, :2].mean(axis=0), axis=1).max())


def _merged(values: Floats) -> Floats:
    """Those that differ only by rounding take the least one's value."""
    distinct, numbers = np.unique(values, return_inverse=True)
    begins = np.diff(distinct, prepend=-np.inf) > _SAME_POINT
    return distinct[begins][np.cumsum(begins) - 1][numbers]
