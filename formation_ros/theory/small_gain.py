"""A proof that a block is stable under every mix of delays from 0 to H periods.

Blend any mix into equal delays of H with the block's longest lag, which must be known to be stable.
A root can only leave the unit circle through some z = exp(i a). There, each row's delay and lag are
z^(-H/2) L(z) (1 + e), for a middling lag L. With one lag, |e| <= 2 sin(min(a H / 4, pi / 2)).
With s = (z - 1) z^(H/2) / L(z), B = step * pulls and C = [D; R - D],

    M(s) = s C (s + B R)^-1 [B B],

there is no root at z if |e / s| |S M S^-1| < 1 for some diagonal S. M has no pole at s = 0, so the
rigid motions' roots stay at z = 1 and no other joins them. The resolvent identity bounds how far M
moves within an interval of angles, so the intervals leave no gap.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import cholesky, solve_continuous_lyapunov, solve_triangular

from formation_ros.theory.framework import Floats, Spectrum
from formation_ros.theory.lag import Lag
from formation_ros.theory.mixed_delays import CyclicBlock

#: Most edges out of the robots of one block.
PROOF_LIMIT = 120
_MOST_INTERVALS = 600
_AT_ONCE = 32


def holds_for_every_mix(block: CyclicBlock, step: float, longest: int) -> bool:
    """`step` is gain / rate, and `longest` is H. False means only that there is no proof."""
    if longest == 0 and not block.lags_differ:
        return True
    if len(block.edges) > PROOF_LIMIT:
        return False
    try:
        transfer = _Transfer(block, step, longest)
    except np.linalg.LinAlgError:  # Hurwitz only just
        return False
    ends = np.concatenate(
        [[0.0], np.geomspace(0.02 / (longest + 2 * block.lag.periods.max() + 0.01), np.pi, 16)]
    )
    waiting, looked_at = np.column_stack([ends[:-1], ends[1:]]), 0
    while len(waiting):
        intervals, waiting = waiting[:_AT_ONCE], waiting[_AT_ONCE:]
        at_middle, throughout = transfer.gains(intervals)
        looked_at += len(intervals)
        if not (at_middle < 1).all() or looked_at > _MOST_INTERVALS:
            return False
        low, high = intervals[~(throughout < 1 - 1e-6)].T
        middle = (low + high) / 2
        waiting = np.vstack([waiting, np.c_[low, middle], np.c_[middle, high]])
    return True


class _Transfer:
    """M(s) = [Y Y], with Y = direct - out (s + A)^-1 into."""

    def __init__(self, block: CyclicBlock, step: float, longest: int) -> None:
        pulls, rows = step * block.pulls, np.vstack([block.tail_rows, block.head_rows])
        corrections = pulls @ (block.tail_rows + block.head_rows) @ block.bending
        operator = block.bending.T @ corrections
        # In Lyapunov's coordinates A is nearer to normal, so the intervals can be far wider.
        to_block = cholesky(solve_continuous_lyapunov(operator, np.eye(len(operator))), lower=True)
        self._operator = solve_triangular(to_block, operator @ to_block, lower=True)
        self._into = solve_triangular(to_block, block.bending.T @ pulls, lower=True)
        self._direct, self._out = rows @ pulls, rows @ corrections @ to_block
        self._longest = longest
        lags = np.unique(block.lag.periods)
        self._lags, self._nominal = Lag(lags[:, None]), Lag((lags[0] + lags[-1]) / 2)

    def gains(self, intervals: Floats) -> tuple[Floats, Floats]:
        """The scaled gain at the middle of each interval of angles, and a bound for all of it."""
        low, high = intervals.T
        middle, order, nominal = (low + high) / 2, self._longest + 1, self._nominal
        first, z, last = np.exp(1j * low), np.exp(1j * middle), np.exp(1j * high)
        s = 2j * np.sin(middle / 2) * np.exp(0.5j * order * middle) / nominal.response(z)
        # How far s gets from there, by the largest |ds / da|.
        weakest = np.abs(nominal.response(last))
        by_lag = np.abs((last - 1) * nominal.slope(first)) / weakest
        reach = (high - low) / 2 * (np.hypot(1, order * np.sin(high / 2)) + by_lag) / weakest
        resolvent = np.linalg.inv(self._operator + s[:, None, None] * np.eye(len(self._operator)))
        out, into = self._out @ resolvent, resolvent @ self._into
        values = self._direct - out @ self._into
        left, right = _scalings(np.abs(values))
        size, out, into = _norms(left * values * right), left * out, into * right
        share = reach * _norms(resolvent)
        beyond = np.where(share < 1, share / np.maximum(1 - share, 1e-100), np.inf)
        rest = _norms(out) * _norms(into) * beyond
        most = size + reach * (_norms(out @ into) + rest)
        least = np.abs((first - 1) / nominal.response(first))
        most = np.minimum(most, self._far_out(least, left, right))
        return size * self._spread(middle, middle), most * self._spread(low, high)

    def _far_out(self, least: Floats, left: Floats, right: Floats) -> Floats:
        """A bound for all |s| >= `least`. Under a long delay, s circles there many times."""
        direct, out, into = (
            np.linalg.norm(each, axis=(1, 2))
            for each in (left * self._direct * right, left * self._out, self._into * right)
        )
        room = least - np.linalg.norm(self._operator)
        return np.where(room > 0, direct + out * into / np.maximum(room, 1e-100), np.inf)

    def _spread(self, low: Floats, high: Floats) -> Floats:
        """The largest |e / s| between these angles."""
        lags, nominal = self._lags, self._nominal
        first, z = np.exp(1j * low), np.exp(0.5j * (low + high))
        by_delay = np.maximum(self._delay_spread(low), self._delay_spread(high))
        by_lag = np.abs(lags.shortfall(z) - nominal.shortfall(z))
        if len(lags.periods) > 1:
            steepest = [each.carried / np.abs(first - each.kept) ** 2 for each in (lags, nominal)]
            by_lag += (high - low) / 2 * sum(steepest)
        return (by_lag + by_delay * np.abs(lags.response(first))).max(axis=0)

    def _delay_spread(self, angles: Floats) -> Floats:
        """With no lag. It is monotonic in the angle."""
        angles = np.maximum(angles, 1e-9)
        return np.sin(np.minimum(angles * self._longest / 4, np.pi / 2)) / np.sin(angles / 2)


def _scalings(sizes: Floats) -> tuple[Floats, Floats]:
    """S from the Perron vectors of |M|, and what S^-1 comes to for the two halves of M together."""
    count = sizes.shape[2]
    # A wilder scaling would gain little at one angle, and hold for no interval.
    sizes = sizes + 1e-3 * sizes.max(axis=(1, 2), keepdims=True)
    folded = sizes[:, :count] + sizes[:, count:]
    for _ in range(5):
        folded /= folded.max(axis=(1, 2), keepdims=True)
        folded = folded @ folded
    by_row = np.tile(folded.sum(axis=1), 2)[:, :, None]
    squares = by_row / (sizes @ folded.sum(axis=2)[:, :, None])
    together = 1 / squares[:, :count] + 1 / squares[:, count:]
    return np.sqrt(squares), np.sqrt(together).transpose(0, 2, 1)


def _norms(matrices: Spectrum) -> Floats:
    adjoints = matrices.conj().transpose(0, 2, 1)
    grams = adjoints @ matrices if matrices.shape[1] > matrices.shape[2] else matrices @ adjoints
    return np.sqrt(np.linalg.eigvalsh(grams)[:, -1])
