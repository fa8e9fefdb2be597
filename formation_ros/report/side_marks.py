"""How a side is drawn, in the report and in RViz alike."""

import numpy as np

from formation_ros.theory.framework import Floats, Ints

_STEPS = 13


def side_marks(points: Floats, sides: Ints) -> Floats:
    """For each side a bow round its robot, from its first edge to its second: (k, steps, d).

    The triangle itself would not show, since a side is most needed where it has no area.
    """
    own = points[sides[:, 0]]
    first, second = (points[sides[:, end]] - own for end in (1, 2))
    lengths = np.linalg.norm([first, second], axis=2, keepdims=True) + 1e-12
    first, second = np.array([first, second]) / lengths
    shares = np.linspace(0, 1, _STEPS)[:, None, None]
    across = np.zeros_like(own)
    across[:, 0], across[:, 1] = -first[:, 1], first[:, 0]
    across /= np.linalg.norm(across, axis=1, keepdims=True) + 1e-12
    across *= np.where((across * second).sum(axis=1, keepdims=True) < -1e-9, -1, 1)
    bows = (1 - shares) * 0.25 * first + shares * 0.35 * second
    bows += 0.8 * shares * (1 - shares) * across
    return (own + lengths.min(axis=0) * bows).transpose(1, 0, 2)
