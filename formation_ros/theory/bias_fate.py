"""What becomes of a swarm that starts in its shape, under one set of biases."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from formation_ros.theory.biased_loop import BiasedLoop, Settled, Slopes
from formation_ros.theory.framework import Floats

_MOST_STEPS, _SETTLED = 40, 1e-5  # the second is a share of the bias
_TIME_CONSTANTS, _MOST_TIME_STEPS = 40, 300


class Fate(NamedTuple):
    """Where the swarm is in the long run."""

    states: list[Settled]  #: several if it may never settle; none if nothing is known
    slopes: Slopes | None = None  #: at a steady state that is known to be stable


def fate(loop: BiasedLoop, biases: Floats, thorough: bool) -> Fate:
    """To be `thorough` takes dense matrices."""
    state = _settled(loop, biases)
    if not thorough:
        return Fate([state] if state else [])
    if state and _decay_rate(slopes := Slopes(loop, state)) > 0:
        return Fate([state], slopes)
    return Fate(_followed(loop, biases))


def _settled(loop: BiasedLoop, biases: Floats) -> Settled | None:
    """By Newton's method, with new slopes only when it slows. None once its steps grow."""
    state, slopes, before = loop.target._replace(biases=biases), loop.slopes, np.inf
    for _ in range(_MOST_STEPS):
        lack = loop.law(state)[0].ravel() - loop.motions(state.positions) @ state.rates
        step, rates = slopes.solve(lack)
        if not (size := np.abs(step).max()) < 2 * before:
            return None
        positions = state.positions + step.reshape(state.positions.shape)
        state = Settled(biases, positions, state.rates + rates)
        if size <= _SETTLED * np.abs(biases).max():
            return state
        try:
            slopes, before = (Slopes(loop, state) if size > before / 3 else slopes), size
        except (RuntimeError, np.linalg.LinAlgError):  # singular
            return None
    return None


def _decay_rate(slopes: Slopes) -> float:
    bending = np.linalg.svd(slopes.motions)[0][:, slopes.motions.shape[1] :]
    return -float(np.linalg.eigvals(bending.T @ (slopes.by_position @ bending)).real.max())


def _followed(loop: BiasedLoop, biases: Floats) -> list[Settled]:
    """Where no stable shape is near: the law in time, less its rigid motion. The second half."""
    from scipy.integrate import BDF  # it loads slowly

    def state_at(flat: Floats) -> Settled:
        return Settled(biases, flat.reshape(loop.target.positions.shape), loop.target.rates)

    def bending(_: float, flat: Floats) -> Floats:
        state = state_at(flat)
        velocities, motions = loop.law(state)[0].ravel(), loop.motions(state.positions)
        rates = np.linalg.lstsq(loop.rigid.T @ motions, loop.rigid.T @ velocities, rcond=None)[0]
        return velocities - motions @ rates

    end = _TIME_CONSTANTS / _decay_rate(loop.slopes)
    path: list[tuple[float, Floats]] = []
    try:
        start, close = loop.target.positions.ravel(), 1e-3 * np.abs(biases).max()
        solver = BDF(bending, 0.0, start, end, rtol=1e-5, atol=close)
        while solver.status == "running" and len(path) < _MOST_TIME_STEPS:
            solver.step()
            path.append((solver.t, solver.y.copy()))
    except (ValueError, np.linalg.LinAlgError):  # it overflowed
        return []
    late = [state_at(flat) for time, flat in path if time >= solver.t / 2]
    return [] if solver.status == "failed" else late
