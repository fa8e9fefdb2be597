"""How well a choice of neighbours holds one robot, from 0 to 1. `offsets` lead from it to them."""

from __future__ import annotations

from functools import cache
from itertools import combinations

import numpy as np

from formation_ros.theory.framework import Floats, Ints

#: The quality from which distances alone hold a robot well.
WELL_HELD = 0.25


@cache
def subsets(count: int, size: int) -> Ints:
    return np.array(list(combinations(range(count), size)))


def _directions(offsets: Floats, short: float) -> Floats:
    """Unit vectors, but less for offsets that are not well above `short`: noise turns those."""
    return offsets / np.sqrt((offsets**2).sum(axis=-1, keepdims=True) + short**2 + 1e-300)


def _evenness(directions: Floats) -> Floats:
    _, count, dimension = directions.shape
    stiffness = np.linalg.eigvalsh(directions.transpose(0, 2, 1) @ directions)
    return stiffness[:, max(0, dimension - count)] / np.maximum(stiffness[:, -1], 1.0)


def by_distances(offsets: Floats, spacing: float, short: float = 0.0) -> Floats:
    """For (choices, k, d): how evenly each holds it, and less if its mirror position is near."""
    evenness = _evenness(_directions(offsets, short))
    if offsets.shape[1] < offsets.shape[2]:
        return evenness
    return evenness * np.minimum(1.0, mirror_clearances(offsets) / (0.7 * spacing))


def with_a_side(offsets: Floats, short: float = 0.0) -> Floats:
    """For (choices, 2, 2). It is less outside the pair, where the side levers up their errors."""
    bases = offsets[:, 1] - offsets[:, 0]
    across = bases[:, None, ::-1] * (-1, 1)
    evenness = _evenness(_directions(np.concatenate([offsets, across], axis=1), short))
    arms = np.linalg.norm(offsets, axis=2).max(axis=1)
    return evenness * np.minimum(1.0, np.linalg.norm(bases, axis=1) / (arms + 1e-300))


def mirror_clearances(offsets: Floats) -> Floats:
    """About how far a robot can stray before its mirror image draws it. `offsets` is (..., k, d).

    Neighbours on one line (in 3D, one plane) mirror a robot exactly; their spread off it helps.
    """
    centres = offsets.mean(axis=-2)
    centred = offsets - centres[..., None, :]
    spreads, axes = np.linalg.eigh(np.swapaxes(centred, -1, -2) @ centred)
    heights = np.einsum("...i,...i->...", centres, axes[..., 0])
    return np.sqrt(heights**2 + np.abs(spreads[..., 0]))
