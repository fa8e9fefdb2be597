"""A primal-dual interior-point method for an SDP whose terms have rank one.

    maximise g  subject to  sum_e w_e F_e >= g I,  w >= 0,  sum(w) = 1,

where F_e is the symmetric part of a_e b_e^T. Its dual minimises t subject to <F_e, X> + z_e = t,
z >= 0, X >= 0 and trace(X) = 1. Steps follow the HKM direction with Mehrotra's correction. Rank one
turns the Schur complement into four elementwise products, so that an iteration costs O(m^3).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, cholesky, eigh
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dsygst, dtrtri

from formation_ros.planning import activity
from formation_ros.theory.framework import Floats


@dataclass(frozen=True)
class Terms:
    """The columns a_e and b_e, (N, m) each."""

    left: Floats
    right: Floats

    def combine(self, weights: Floats) -> Floats:
        return _symmetric((self.left * weights) @ self.right.T)

    def measure(self, symmetric: Floats) -> Floats:
        """<F_e, matrix> for each e."""
        return np.einsum("ij,ij->j", self.left, symmetric @ self.right)

    def margin(self, weights: Floats) -> float:
        return _least_eigenvalue(self.combine(weights))


class _Point(NamedTuple):
    """An iterate or a direction, in the letters above. `slack` is sum_e w_e F_e - g I."""

    w: Floats
    slack: Floats
    z: Floats
    x: Floats


def maximise_margin(terms: Terms, gap: float, iterations: int = 60) -> tuple[Floats, float]:
    """The weights, and an upper bound on the optimum that holds however the iteration ended."""
    size, count = terms.left.shape
    weights, x = np.full(count, 1 / count), np.eye(size) / size
    start = terms.combine(weights)
    spread = max(np.abs(start).sum(axis=0).max(), 1e-12)
    measured = terms.measure(x)
    slack = start + (0.1 * spread - _least_eigenvalue(start)) * np.eye(size)
    point = _Point(weights, slack, measured.max() + 0.3 * spread - measured, x)
    bound = float(measured.max())
    for iteration in range(iterations):
        activity.announce(f"solving the SDP, step {iteration + 1}")
        try:
            system = _NewtonSystem(terms, point)
        except LinAlgError:
            break
        weights = point.w
        bound = min(bound, float(system.measured.max() / np.trace(point.x)))
        if _complementarity(point) < gap:
            break
        point = system.advance()
    return weights / weights.sum(), bound


class _NewtonSystem:
    """The factorised equations for a step from one iterate."""

    def __init__(self, terms: Terms, point: _Point) -> None:
        self._terms, self._point = terms, point
        self._slack_factor = cholesky(point.slack, lower=True, check_finite=False)
        self._x_factor = cholesky(point.x, lower=True, check_finite=False)
        inverse_factor = dtrtri(self._slack_factor, lower=1)[0]
        self._inverse = inverse_factor.T @ inverse_factor
        a, b = terms.left, terms.right
        xa, xb = (dtrmm(1.0, self._x_factor, each, lower=1, trans_a=1) for each in (a, b))
        sa, sb = (dtrmm(1.0, inverse_factor, each, lower=1) for each in (a, b))
        crossed = xa.T @ xb
        self.measured = np.diag(crossed).copy()
        crossed *= sb.T @ sa
        count = len(point.w)
        schur = np.empty((count + 1, count + 1))
        straight = (xa.T @ xa) * (sb.T @ sb) + (xb.T @ xb) * (sa.T @ sa)
        schur[:count, :count] = (crossed + crossed.T + straight) / 4
        mixed = _symmetric(point.x @ self._inverse)
        schur[count, :count] = schur[:count, count] = -terms.measure(mixed)
        schur[count, count] = np.trace(mixed)
        schur[np.arange(count), np.arange(count)] += point.z / point.w
        # Scaling w and g together is nearly free. sum(w) is fixed, so a penalty on it is harmless.
        schur[:count, :count] += np.median(np.diag(schur)) / count
        schur[np.diag_indices(count + 1)] *= 1 + 1e-14
        self._schur = cho_factor(schur, overwrite_a=True, check_finite=False)
        self._along_sum = cho_solve(self._schur, np.append(np.ones(count), 0.0), check_finite=False)

    def advance(self) -> _Point:
        point = self._point
        guess = self._direction(np.zeros_like(point.x), np.zeros_like(point.w))
        now = _complementarity(point)
        shrink = _complementarity(self._moved(guess, 1.0)) / now
        target = max(shrink, 0.0) ** 2 * now / (len(point.w) + len(point.x))
        step = self._direction(
            target * self._inverse - _symmetric(guess.x @ guess.slack @ self._inverse),
            (target - guess.z * guess.w) / point.w,
        )
        return self._moved(step, 0.98 - 0.08 * min(shrink, 1.0))

    def _direction(self, x_goal: Floats, z_goal: Floats) -> _Point:
        point, terms = self._point, self._terms
        wanted = np.append(terms.measure(x_goal) + z_goal, 1 - np.trace(x_goal))
        free = cho_solve(self._schur, wanted, check_finite=False)
        step = free - self._along_sum * (free[:-1].sum() / self._along_sum[:-1].sum())
        w, slack = step[:-1], terms.combine(step[:-1])
        slack[np.diag_indices(len(slack))] -= step[-1]
        x = x_goal - point.x - _symmetric(point.x @ slack @ self._inverse)
        return _Point(w, slack, z_goal - point.z - point.z / point.w * w, x)

    def _moved(self, step: _Point, fraction: float) -> _Point:
        point = self._point
        primal = _length(self._slack_factor, step.slack, step.w / point.w, fraction)
        dual = _length(self._x_factor, step.x, step.z / point.z, fraction)
        return _Point(
            point.w + primal * step.w,
            point.slack + primal * step.slack,
            point.z + dual * step.z,
            point.x + dual * step.x,
        )


def _length(factor: Floats, change: Floats, relative: Floats, fraction: float) -> float:
    """`fraction` of the way to the cone's boundary, and at most a whole step."""
    worst = min(_least_eigenvalue(dsygst(change, factor, lower=1)[0]), float(relative.min()))
    return 1.0 if worst > -fraction else -fraction / worst


def _complementarity(point: _Point) -> float:
    return float(np.vdot(point.x, point.slack) + point.w @ point.z)


def _least_eigenvalue(lower: Floats) -> float:
    return float(eigh(lower, eigvals_only=True, subset_by_index=(0, 0), check_finite=False)[0])


def _symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.T) / 2
