"""Curves for what straight lines would hide, in a shape whose robots stand in line."""

import numpy as np

from formation_ros.theory.framework import Floats, Ints

_SHARES = np.linspace(0, 1, 17)[:, None, None]


def _across(vectors: Floats) -> Floats:
    """Level unit vectors at right angles to them. Opposite ones get the same."""
    turned = np.zeros_like(vectors)
    turned[:, 0], turned[:, 1] = -vectors[:, 1], vectors[:, 0]
    turned[~turned.any(axis=1), 0] = 1.0
    turned *= np.where(turned[:, :2] @ [0.01, 1] < 0, -1, 1)[:, None]
    return turned / np.linalg.norm(turned, axis=1, keepdims=True)


def _bows(starts: Floats, ends: Floats, bulges: Floats) -> Floats:
    """(k, steps, d)"""
    curves = (1 - _SHARES) * starts + _SHARES * ends + 4 * _SHARES * (1 - _SHARES) * bulges
    return curves.transpose(1, 0, 2)


def edge_paths(points: Floats, edges: Ints) -> Floats:
    """Straight, but round any robot that stands in the way."""
    tails, heads = points[edges[:, 0]], points[edges[:, 1]]
    lengths = np.linalg.norm(heads - tails, axis=1)
    first, second = (np.linalg.norm(points[:, None] - ends, axis=2) for ends in (tails, heads))
    is_blocked = ((first + second < 1.002 * lengths) & (first * second > 0)).any(axis=0)
    return _bows(tails, heads, _across(heads - tails) * (0.16 * lengths * is_blocked)[:, None])


def side_marks(points: Floats, sides: Ints) -> Floats:
    """For each side, a bow by its robot, from its first edge to its second.

    The triangle itself would not show, since a side is most needed where it has no area.
    """
    own = points[sides[:, 0]]
    offsets = points[sides[:, 1:].T] - own
    lengths = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-12
    size = lengths.min(initial=np.inf)
    first, second = own + offsets / lengths * size * np.where(lengths > lengths[::-1], 0.45, 0.25)
    return _bows(first, second, -0.2 * size * _across(offsets[0]))
