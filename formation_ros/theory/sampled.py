"""The loop as robots run it: sampled at a rate, and acting some periods late.

Each eigenvalue s of A gives the roots of z^(h+1) - z^h + c, where c = gain * s / rate. They lie
inside the unit circle exactly when |c| < 2 sin((pi/2 - |arg c|) / (2h + 1)).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from formation_ros.theory.framework import Floats, Spectrum

_GOLDEN = (math.sqrt(5) - 1) / 2
# Past this delay, the search for a gain uses the continuous delay equation, which is then close.
_LONG_DELAY = 12


@dataclass(frozen=True)
class SampledLoop:
    """A loop at `rate` Hz, whose bases act `latency` seconds after a pose was measured."""

    rate: float
    latency: float

    @property
    def delay(self) -> int:
        """h, in periods. The slack keeps 0.15 s at 20 Hz from rounding up to four."""
        return max(0, math.ceil(self.latency * self.rate - 1e-9))

    def decay_rate(self, eigenvalues: ArrayLike, gain: float) -> float:
        """-rate * ln(largest |z|), in 1/s. The loop is stable when it is positive."""
        companion = np.eye(self.delay + 1, k=-1, dtype=complex)
        companion[0, 0] = 1
        steps = gain * _deciding(eigenvalues) / self.rate
        radius = 1e-12  # keeps the rate finite for a loop that settles in one step
        for chunk in np.array_split(
            steps, min(len(steps), 1 + companion.size * len(steps) // 10**6)
        ):
            matrices = np.tile(companion, (len(chunk), 1, 1))
            matrices[:, 0, -1] -= chunk
            radius = max(radius, float(np.abs(np.linalg.eigvals(matrices)).max()))
        return -self.rate * math.log(radius)

    def gain_limit(self, eigenvalues: ArrayLike) -> float:
        """The gain at which the loop turns unstable; 0 if it is stable at none."""
        values = _deciding(eigenvalues)
        if values.real.min() <= 0:
            return 0.0
        limits = 2 * np.sin(_phase_margins(values) / (2 * self.delay + 1)) / np.abs(values)
        return self.rate * float(limits.min())

    def max_latency(self, eigenvalues: ArrayLike, gain: float) -> float | None:
        """The longest latency with a stable loop, in seconds; None if there is none."""
        values = _deciding(eigenvalues)
        half_steps = gain * np.abs(values) / self.rate / 2
        if values.real.min() <= 0 or half_steps.max() >= 1:
            return None
        bound = float((_phase_margins(values) / np.arcsin(half_steps)).min())
        periods = math.ceil((bound - 1) / 2 - 1e-9) - 1
        return periods / self.rate if periods >= 0 else None

    def auto_gain(self, eigenvalues: ArrayLike) -> float:
        """The fastest gain that stays stable when doubled, for Hurwitz eigenvalues."""
        values = _deciding(eigenvalues)
        top = 0.49995 * self.gain_limit(values)
        if self._speed(values, top) >= self._speed(values, 0.999 * top):
            return top
        low, high = 0.0, top
        for _ in range(24):
            lower, upper = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            if self._speed(values, lower) < self._speed(values, upper):
                low = lower
            else:
                high = upper
        return (low + high) / 2

    def _speed(self, values: Spectrum, gain: float) -> float:
        if self.delay <= _LONG_DELAY:
            return self.decay_rate(values, gain)
        from scipy.special import lambertw

        lag = (self.delay + 0.5) / self.rate
        return -float(lambertw(-gain * lag * values).real.max()) / lag


def _phase_margins(values: Spectrum) -> Floats:
    return np.pi / 2 - np.abs(np.angle(values))


def _deciding(eigenvalues: ArrayLike) -> Spectrum:
    """Drop conjugates, and real eigenvalues between the extremes: neither decides anything."""
    values = np.asarray(eigenvalues, dtype=complex).ravel()
    real = values.real[values.imag == 0]
    pairs = values[values.imag != 0]
    extremes = [real.min(), real.max()] if len(real) else []
    return np.unique(np.concatenate([extremes, pairs.real + 1j * np.abs(pairs.imag)]))
