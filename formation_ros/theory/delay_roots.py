"""The roots of a block under one mix of delays, and the search for a mix with one that grows."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, diags, identity
from scipy.sparse.linalg import splu

from formation_ros.theory.framework import Floats, Ints, Spectrum
from formation_ros.theory.lag import Lag
from formation_ros.theory.mixed_delays import CyclicBlock, DelayMix

#: Most states (coordinates times two more than the longest delay) for which all roots are found.
ROOTS_LIMIT = 1200
# The rigid motions have roots at 1, which rounding moves.
GROWS = 1 + 1e-7
_STARTS, _ROUNDS, _NEWTON_STEPS = 12, 4, 12


def has_few_roots(block: CyclicBlock, longest: int) -> bool:
    return len(block.pulls) * (longest + 2) <= ROOTS_LIMIT


def largest_root(block: CyclicBlock, step: float, mix: DelayMix) -> float | None:
    """Its size, leaving out the rigid motions' roots at 1. None if the block is too large."""
    tail_delays, head_delays = block.delays_of(mix)
    size, count = len(block.pulls), 1 + max(tail_delays.max(), head_delays.max())
    if not has_few_roots(block, count - 1):
        return None
    commands = np.zeros((size, count + 1, size))
    for delay in range(count):
        rows = block.tail_rows * (tail_delays == delay)[:, None]
        rows += block.head_rows * (head_delays == delay)[:, None]
        commands[:, delay] = -step * block.pulls @ rows
    # The state is the places, from the newest to the oldest, and then the velocities.
    lag = Lag(block.lag.periods[np.abs(block.pulls).argmax(axis=1), None])
    update, commanded = np.eye(size * (count + 1), k=-size), commands.reshape(size, -1)
    update[:size], update[-size:] = (1 - lag.carried) * commanded, (1 - lag.kept) * commanded
    update[:size, :size] += np.eye(size)
    update[:size, -size:], update[-size:, -size:] = (
        np.eye(size) * lag.carried,
        np.eye(size) * lag.kept,
    )
    roots = np.linalg.eigvals(update)
    rigid = size - block.bending.shape[1]
    return float(np.abs(roots[np.argsort(np.abs(roots - 1))[rigid:]]).max())


def find_unstable_mix(block: CyclicBlock, step: float, longest: int) -> DelayMix | None:
    """Follow a root, and give each pose the delay that pushes it outwards most. A local search."""
    framework, edges = block.framework, block.edges
    equation, generator = _Equation(block, step), np.random.default_rng(0)
    choices = np.unique(np.linspace(0, longest, 9).round().astype(int))
    for angle in np.geomspace(0.3, 3.0, _STARTS) / (longest + 0.5):
        own = generator.choice([0, longest, longest], framework.size)
        mix = DelayMix(own, generator.choice([0, longest], len(framework.edges)))
        root = np.exp(1j * angle)
        for _ in range(_ROUNDS):
            if not (found := equation.root_near(root, *block.delays_of(mix))):
                break
            root, by_tail, by_head = found
            if abs(root) > GROWS:
                return mix
            for delays, places, pushes in (
                (mix.own, framework.tails[edges], by_tail),
                (mix.sensed, edges, by_head + block.by_sightings * by_tail),
            ):
                push = np.zeros(len(delays), complex)
                np.add.at(push, places, pushes)
                delays[:] = choices[(push[:, None] * root**-choices).real.argmax(axis=1)]
    return None


class _Equation:
    """T(z) = z - 1 + step * pulls L(z) (z^-a tail_rows + z^-c head_rows), sparse."""

    def __init__(self, block: CyclicBlock, step: float) -> None:
        self._pulls = csr_matrix(np.hstack([block.pulls, block.pulls]) * step)
        self._rows = csr_matrix(np.vstack([block.tail_rows, block.head_rows]))
        self._lag = Lag(np.tile(block.lag.periods, 2))
        self._identity = identity(len(block.pulls), format="csr")
        self._guess: Floats = np.random.default_rng(0).normal(size=len(block.pulls))

    def root_near(
        self, z: complex, tail_delays: Ints, head_delays: Ints
    ) -> tuple[complex, Spectrum, Spectrum] | None:
        """By Newton's method. Also d(log z) / d(z^-delay) for the rows of tails and of heads."""
        delays = np.concatenate([tail_delays, head_delays])
        right = left = self._guess.astype(complex)
        for _ in range(_NEWTON_STEPS):
            if not 0.5 < abs(z) ** (delays.max() + 1) < 1e3:
                z /= abs(z)
            lagged, late = self._lag.response(z), z**-delays
            matrix = (z - 1) * self._identity + self._pulls @ diags(lagged * late) @ self._rows
            slopes = (self._lag.slope(z) - delays * lagged / z) * late
            try:
                factors = splu(matrix.tocsc())
            except RuntimeError:  # exactly singular, as at a rigid motion's root
                return None
            right = factors.solve(right + self._pulls @ (slopes * (self._rows @ right)))
            left = factors.solve(left + self._rows.T @ (slopes * (self._pulls.T @ left)), "T")
            right, left = right / np.linalg.norm(right), left / np.linalg.norm(left)
            couplings = (self._pulls.T @ left) * (self._rows @ right)
            slope, residual = left @ right + couplings @ slopes, matrix @ right
            if not np.isfinite(slope) or not slope:
                return None
            if np.linalg.norm(residual) < 1e-9 * abs(slope):
                by_tail, by_head = np.split(-couplings * lagged / slope / z, 2)
                return z, by_tail, by_head
            z -= left @ residual / slope
        return None
