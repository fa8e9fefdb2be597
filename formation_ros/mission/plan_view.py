"""A shape in space as the planar law sees it."""

import numpy as np

from formation_ros.theory.framework import Floats

_SAME_POINT = 1e-6  # metres


def plan_view(places: Floats, tolerance: float) -> Floats:
    """From above, with robots that stand over each other in exactly one point.

    A tower that is straight to within half the tolerance is taken to be straight: distances so
    short would be lost in the noise.
    """
    points = places[:, :2]
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    if np.linalg.norm(points - middle, axis=1).max() <= tolerance / 2:
        return np.tile(middle, (len(points), 1))
    return np.column_stack([_merged(values) for values in points.T])


def _merged(values: Floats) -> Floats:
    """Those that differ only by rounding take the least one's value."""
    distinct, numbers = np.unique(values, return_inverse=True)
    begins = np.diff(distinct, prepend=-np.inf) > _SAME_POINT
    return distinct[begins][np.cumsum(begins) - 1][numbers]
