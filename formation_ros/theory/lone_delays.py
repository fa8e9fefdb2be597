"""A robot outside every cycle, whose sightings each have a delay of their own from 0 to H periods.

Its own position is then as late as each sighting. With v the direction of a root z,

    -(z - 1) / L(z) = a c + e,

where a is at most the largest eigenvalue of its block, times gain / rate, and c is a mean of the
z^-delay. With positive weights and no sides e is 0, and no mix is worse than equal delays of H.
But a side compares two sightings, between which the robot has moved and turned, and a negative
weight cancels another. These give |e| <= skew |1 - z^-H|. So there is no root on the unit circle,
at this gain or any below, if the left side stays further than that from the sector of all a c.
"""

from __future__ import annotations

import numpy as np

from formation_ros.theory.framework import Floats, Framework
from formation_ros.theory.lag import Lag

_CELLS = 160


def side_parts(framework: Framework) -> tuple[Floats, Floats, Floats]:
    """By side: its pull; half of the difference of its probes; and what a radian of turning
    between its two sightings adds to that."""
    couplings, count = framework.couplings, len(framework.sides)
    start = len(couplings.terms) - 2 * count
    first, last = np.split(couplings.probes[start:], 2)
    by_turn = -np.sqrt(2) * (first * last).sum(axis=1)
    return couplings.pulls[start : start + count], (first - last) / 2, by_turn


def skews(framework: Framework, weights: Floats, swivels: Floats) -> Floats:
    """By robot, at gain 1. `swivels` bound how far each turns as it moves, in radians per metre."""
    pulls, apart, by_turn = side_parts(framework)
    lengths, of_sides = np.linalg.norm(pulls, axis=1), slice(len(framework.edges), None)
    # The first is the numerical radius of a matrix of rank one.
    sizes = (np.abs((pulls * apart).sum(axis=1)) + lengths * np.linalg.norm(apart, axis=1)) / 2
    sizes += lengths * np.abs(by_turn) * swivels[framework.sides[:, 0]]
    by_term = np.maximum(-weights, 0) * framework.stiffnesses
    by_term[of_sides] += np.abs(weights[of_sides]) * sizes
    return 2.0 * np.bincount(framework.term_tails, by_term, framework.size)


def margins(steps: Floats, skew_steps: Floats, lags: Floats, longest: int) -> Floats:
    """By robot; positive is a proof. The steps are its largest eigenvalue and its skew, each times
    gain / rate. Every term is taken at its worst end of a cell of angles, so there are no gaps."""
    kinds, kind_of = np.unique(lags, return_inverse=True)
    angles = np.geomspace(1e-3 / (1 + longest + kinds.max()), np.pi, _CELLS)
    response = Lag(kinds[:, None]).response(np.exp(1j * angles))
    phases = (longest + 0.5) * angles - np.unwrap(np.angle(response))
    gaps = np.maximum(0, np.pi / 2 - np.maximum.accumulate(phases, axis=1))[kind_of]
    # All is divided by the size of the left side. The first cell begins at 0.
    inverse = np.abs(response[:, :-1]) / (2 * np.sin(angles[:-1] / 2))
    spreads = 2 * np.sin(np.minimum(angles[:-1] * longest, np.pi) / 2) * inverse
    inverse, spreads = (
        np.column_stack([np.full(len(kinds), at_zero), values])[kind_of]
        for at_zero, values in ((1e300, inverse), (longest, spreads))
    )
    nearest = np.minimum(np.cos(gaps), steps[:, None] * inverse)
    distances = np.hypot(np.cos(gaps) - nearest, np.sin(gaps))
    return (distances - skew_steps[:, None] * spreads).min(axis=1)
