"""The roots of a block under one mix of delays, and the search for a mix with one that grows."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, diags, identity
from scipy.sparse.linalg import splu

from formation_ros.theory.framework import Floats, Ints, Spectrum
from formation_ros.theory.mixed_delays import CyclicBlock, DelayMix

#: Most states (coordinates times one more than the longest delay) for which all roots are found.
ROOTS_LIMIT = 1200
# The rigid motions have roots at 1, which rounding moves.
_GROWS = 1 + 1e-7
_STARTS, _ROUNDS, _NEWTON_STEPS = 12, 4, 12


def grows_under(block: CyclicBlock, step: float, mix: DelayMix) -> bool | None:
    """None if the block is too large to tell."""
    tail_delays, head_delays = block.delays_of(mix)
    size, count = len(block.pulls), 1 + max(tail_delays.max(), head_delays.max())
    if size * count > ROOTS_LIMIT:
        return None
    update = np.eye(size * count, k=-size)
    update[:size, :size] = np.eye(size)
    for delay in range(count):
        rows = block.tail_rows * (tail_delays == delay)[:, None]
        rows += block.head_rows * (head_delays == delay)[:, None]
        update[:size, delay * size : (delay + 1) * size] -= step * block.pulls @ rows
    return bool(np.abs(np.linalg.eigvals(update)).max() > _GROWS)


def find_unstable_mix(block: CyclicBlock, step: float, longest: int) -> DelayMix | None:
    """Follow a root, and give each pose the delay that pushes it outwards most. A local search."""
    framework, edges = block.framework, block.group.edges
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
            if abs(root) > _GROWS:
                return mix
            by_robot = np.zeros(framework.size, complex)
            np.add.at(by_robot, framework.tails[edges], by_tail)
            for delays, places, push in ((mix.own, ..., by_robot), (mix.sensed, edges, by_head)):
                delays[places] = choices[(push[:, None] * root**-choices).real.argmax(axis=1)]
    return None


class _Equation:
    """T(z) = z - 1 + step * pulls (z^-a tail_rows + z^-c head_rows), sparse."""

    def __init__(self, block: CyclicBlock, step: float) -> None:
        self._pulls = csr_matrix(np.hstack([block.pulls, block.pulls]) * step)
        self._rows = csr_matrix(np.vstack([block.tail_rows, block.head_rows]))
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
            matrix = (z - 1) * self._identity + self._pulls @ diags(z**-delays) @ self._rows
            slopes = -delays * z ** (-delays - 1)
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
                by_tail, by_head = np.split(-couplings / slope / z, 2)
                return z, by_tail, by_head
            z -= left @ residual / slope
        return None
