"""Nonnegative weights that make A Hurwitz, and the sampled loop as fast as can be found.

Each block of J is designed alone, then scaled so that all are at their best at one gain.
The margin is not smooth in the weights, so a cyclic block maximises a stand-in: the shift s at
which (B - sI) X + X (B - sI)^T = I has a given trace. It nears the margin as that trace grows,
and on the way it prefers weights whose transients are small.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize

from formation_ros.mission.model import Mission
from formation_ros.planning import activity
from formation_ros.planning.short_edges import short_lengths
from formation_ros.planning.sighting_delays import SightingDelays
from formation_ros.theory.components import own_blocks, partition
from formation_ros.theory.framework import Floats, Framework, Ints, Spectrum
from formation_ros.theory.mixed_delays import cyclic_blocks


class _Stage(NamedTuple):
    """How smooth the objective is in one round of the search."""

    trace: float  #: per eigenvalue, with the fastest mode at 1
    sharpness: float  #: of the soft maximum over modes
    blur: float  #: radians; rounds the kink where two real eigenvalues turn complex


_STAGES = (
    _Stage(1e1, 8, 0.3),
    _Stage(1e2, 16, 0.3),
    _Stage(1e3, 24, 0.2),
    _Stage(1e4, 48, 0.1),
    _Stage(1e5, 96, 0.05),
    _Stage(1e7, 200, 0.02),
)
_LOG_RANGE = 5.5
_LEAST_PHASE_MARGIN = 0.3
_LEAST_SHARE, _LEAST_SHARE_WITH_A_SIDE = 0.05, 0.5


def design_hurwitz(mission: Mission, evaluations: int | None = None) -> Floats:
    """Weights that sum to m. They are the best that were found: certify them.

    With `evaluations`, each block's search ends after that many, or as soon as it is stable.
    """
    framework, loop, times = mission.framework, mission.control.loop, mission.response_times
    groups, singles = partition(framework)
    # A short edge gets no more weight than its robot can bear in a swing.
    sizes = framework.stiffnesses.copy()
    sizes[: len(framework.edges)] += short_lengths(mission)[framework.tails] ** 2 * ~framework.pins
    weights, lags = _rounded_out(framework, sizes, singles), times[framework.term_tails]
    for group in groups:
        if len(group.couplings):
            left, right = group.factors(framework)
            terms, owners = np.unique(
                framework.couplings.terms[group.couplings], return_inverse=True
            )
            lags[terms] = lag = lags[terms].max()
            delay = loop.delay + lag * loop.rate
            search = _BlockSearch(left / sizes[terms[owners]], right, owners, delay, evaluations)
            weights[terms] = search.run() / sizes[terms]
    for lag in np.unique(lags):
        weights[lags == lag] *= replace(loop, response_time=lag).auto_gain([1.0])
    if mission.is_relative and len(framework.sides):
        weights *= _for_uneven_sightings(mission.with_weights(weights))[framework.term_tails]
    return weights * (len(weights) / weights.sum()) if len(weights) else weights


def _for_uneven_sightings(mission: Mission) -> Floats:
    """By robot. Those whose sides bear less gain get less weight, so that the rest stay fast."""
    framework, lags = mission.framework, mission.response_times
    blocks = cyclic_blocks(framework, mission.weights, lags * mission.control.rate)
    loop = replace(mission.control.loop, response_time=lags[framework.tails].min())
    highest = loop.gain_limit([1.0]) / 2 / loop.auto_gain([1.0])
    return SightingDelays(mission, blocks).bearable_shares(highest, loop.delay)


def evened(mission: Mission) -> Floats:
    """Its Hurwitz weights, with every block slowed to the slowest one's margin.

    That costs no decay, and the blocks that were faster pass on less noise.
    """
    framework, weights = mission.framework, mission.weights
    margins = np.linalg.eigvalsh(own_blocks(framework, weights))[framework.term_tails, 0]
    for group in partition(framework)[0]:
        terms = framework.couplings.terms[group.couplings]
        margins[terms] = np.linalg.eigvals(group.block(framework, weights)).real.min()
    return weights / margins * (len(weights) / (weights / margins).sum())


def _rounded_out(framework: Framework, squares: Floats, singles: Ints) -> Floats:
    """Make each lone robot's d x d block as near to the identity as its edges and sides allow."""
    tails, couplings = framework.term_tails, framework.couplings
    shares = np.ones(len(tails))
    lone = np.isin(tails, singles)
    # With a side, only the second edge tells a robot on which side of the first it belongs.
    floors = np.where(np.isin(tails, framework.sides[:, 0]), _LEAST_SHARE_WITH_A_SIDE, _LEAST_SHARE)
    ridge = 1e-9 * np.eye(framework.dimension)
    # This is the multiplicative update for a D-optimal design. The floor keeps every edge in use,
    # because it is the spare one that tells a robot from its mirror image.
    for _ in range(30):
        inverses = np.linalg.inv(own_blocks(framework, shares / squares) + ridge)
        parts = np.einsum(
            "ci,cij,cj->c", couplings.pulls, inverses[couplings.tails], couplings.probes
        )
        leverage = np.bincount(couplings.terms, parts) / squares
        shares = np.maximum(shares * leverage * 2, floors)
    fastest = np.linalg.eigvalsh(own_blocks(framework, shares / squares))[:, -1]
    return np.where(lone, shares / squares / fastest[tails], 0.0)


class _EnoughError(Exception):
    """Ends a search from inside the optimiser."""


class _BlockSearch:
    """Works on B = left * diag(exp(x[owners])) * right^T, and remembers the best x so far."""

    def __init__(
        self, left: Floats, right: Floats, owners: Ints, delay: float, evaluations: int | None
    ) -> None:
        self._left, self._right, self._order = left, right, 2 * delay + 1
        self._owners, self._evaluations = owners, evaluations
        self._best = (-np.inf, np.ones(owners.max() + 1))

    def run(self) -> Floats:
        """Weights under which the most demanding mode asks as much of the loop as a real 1."""
        size = len(self._left)
        generator = np.random.default_rng(0)
        # Symmetric shapes have defective eigenvalues at equal weights; a nudge splits them.
        # Small blocks are cheap enough to try from elsewhere too, against local optima.
        starts = [(0.01, 0), (1.0, 1), (1.0, 2), (2.0, 2)] if 3 < size <= 24 else [(0.01, 0)]
        for spread, first in starts:
            if self._has_enough():
                break
            with suppress(_EnoughError, np.linalg.LinAlgError):
                self._descend(
                    spread * generator.standard_normal(len(self._best[1])), _STAGES[first:]
                )
        return self._best[1]

    def _descend(self, logs: Floats, stages: tuple[_Stage, ...]) -> None:
        steps = 60 if len(self._left) <= 100 else 25
        for number, stage in enumerate(stages, 1):
            activity.announce(f"designing weights, stage {number} of {len(stages)}")
            logs = minimize(
                self._cost,
                logs,
                args=(stage,),
                jac=True,
                method="L-BFGS-B",
                bounds=[(-_LOG_RANGE, _LOG_RANGE)] * len(logs),
                options={"maxiter": steps, "maxfun": 2 * steps, "maxcor": 30, "ftol": 1e-7},
            ).x

    def _cost(self, logs: Floats, stage: _Stage) -> tuple[float, Floats]:
        weights = np.exp(logs)
        weighted = self._left * weights[self._owners]
        values, vectors = np.linalg.eig(weighted @ self._right.T)
        values = np.where(values == 0, 1e-300, values).astype(complex)
        self._remember(values, weights)
        inverse = np.linalg.inv(vectors)
        into, out_of = inverse @ weighted, vectors.T @ self._right

        demands, by_angle = self._demands(values, _LEAST_PHASE_MARGIN, stage.blur)
        shares = (demands / demands.max()) ** stage.sharpness
        scale = demands.max() * shares.sum() ** (1 / stage.sharpness)
        scale_slope = (
            (shares / shares.sum() * (1 - 1j * by_angle) / values) @ (into * out_of)
        ).real

        shift, by_mode = _smoothed_margin(
            values / scale, vectors, inverse, stage.trace * len(values)
        )
        slope = np.einsum("ie,ie->e", out_of, by_mode @ into).real / scale - shift * scale_slope
        if not np.isfinite(slope).all():
            raise _EnoughError
        return -100 * shift, -100.0 * np.bincount(self._owners, slope)

    def _demands(self, values: Spectrum, least_margin: float, blur: float) -> tuple[Floats, Floats]:
        """The real eigenvalue with each mode's gain limit, and its log's slope in the angle."""
        angles = np.angle(values)
        sizes = np.hypot(angles, blur)
        margins = np.maximum(np.pi / 2 + blur - sizes, least_margin)
        demands = np.abs(values) * np.sin(np.pi / 2 / self._order) / np.sin(margins / self._order)
        slopes = angles / sizes / np.tan(margins / self._order) / self._order
        return demands, np.where(margins > least_margin, slopes, 0.0)

    def _remember(self, values: Spectrum, weights: Floats) -> None:
        margin = values.real.min()
        scale = self._demands(values, 1e-9, 1e-12)[0].max() if margin > 0 else np.abs(values).max()
        if margin / scale > self._best[0]:
            self._best = (margin / scale, weights / scale)
        if self._evaluations is not None:
            self._evaluations -= 1
        if self._has_enough():
            raise _EnoughError

    def _has_enough(self) -> bool:
        return self._evaluations is not None and (self._evaluations <= 0 or self._best[0] > 1e-3)


def _smoothed_margin(
    values: Spectrum, vectors: np.ndarray, inverse: np.ndarray, trace: float
) -> tuple[float, Spectrum]:
    """The shift that gives this trace, and its derivative by the block, in the eigenbasis."""
    inputs, outputs = inverse @ inverse.conj().T, vectors.conj().T @ vectors
    margin = values.real.min()
    sums = values[:, None] + values.conj() - 2 * margin
    coupling = inputs * outputs.T

    def excess(log_distance: float) -> float:
        total = (coupling / (sums + 2 * np.exp(log_distance))).sum().real
        return float(np.log(max(total, 1e-300) / trace))

    # The slowest mode alone gives a trace of at least 1 / (2 * distance).
    near, far = np.log(0.25 / trace), np.log(100.0)
    if not excess(near) > 0 > excess(far):
        raise _EnoughError
    distance = np.exp(brentq(excess, near, far, xtol=1e-9))
    gramians = (inputs / (sums + 2 * distance)) @ (outputs / (sums + 2 * distance).conj())
    return float(margin - distance), gramians / np.trace(gramians).real
