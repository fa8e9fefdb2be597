"""The loop as robots run it: sampled at a rate, acting some periods late, and with a lag.

Each eigenvalue s of A gives the roots of z^h (z - 1) + c L(z), where c = gain * s / rate. The
loop's size |c L / (z - 1)| only falls along the unit circle. So the roots are inside it exactly
when, at the angle a where that size is 1, (h + 1/2) a - arg L < pi/2 - |arg c|.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from formation_ros.theory.framework import Floats, Spectrum
from formation_ros.theory.lag import Lag

_GOLDEN = (math.sqrt(5) - 1) / 2
# Past this delay, the search for a gain uses the continuous delay equation, which is then close.
_LONG_DELAY = 12


@dataclass(frozen=True)
class SampledLoop:
    """A loop at `rate` Hz, whose bases act `latency` seconds after a pose was measured.

    They then follow with the time constant `response_time`: one, or one for each eigenvalue.
    """

    rate: float
    latency: float
    response_time: float | Floats = 0.0

    @property
    def delay(self) -> int:
        """h, in periods. The slack keeps 0.15 s at 20 Hz from rounding up to four."""
        return max(0, math.ceil(self.latency * self.rate - 1e-9))

    def decay_rate(self, eigenvalues: ArrayLike, gain: float) -> float:
        """-rate * ln(largest |z|), in 1/s. The loop is stable when it is positive."""
        return self._decay_rate(*deciding_modes(self, eigenvalues), gain)

    def _decay_rate(self, values: Spectrum, lag: Lag, gain: float) -> float:
        steps, order = gain * values / self.rate, self.delay + 2
        first_rows = np.zeros((len(values), order), dtype=complex)
        first_rows[:, 0], first_rows[:, 1] = 1 + lag.kept, -lag.kept
        first_rows[:, -2] -= steps * (1 - lag.carried)
        first_rows[:, -1] -= steps * (lag.carried - lag.kept)
        radius = 1e-12  # keeps the rate finite for a loop that settles in one step
        for rows in np.array_split(first_rows, 1 + order * first_rows.size // 10**6):
            companions = np.tile(np.eye(order, k=-1, dtype=complex), (len(rows), 1, 1))
            companions[:, 0] = rows
            radius = float(np.abs(np.linalg.eigvals(companions)).max(initial=radius))
        return -self.rate * math.log(radius)

    def gain_limit(self, eigenvalues: ArrayLike) -> float:
        """The gain at which the loop turns unstable; 0 if it is stable at none."""
        values, lag = deciding_modes(self, eigenvalues)
        if values.real.min() <= 0:
            return 0.0
        margins, late = _phase_margins(values), self.delay + 0.5
        angles = margins / late
        if lag.periods.any():
            angles = _first(lambda at: late * at - _phases(lag, at) >= margins, angles)
        return self.rate * float((_crossing_steps(lag, angles) / np.abs(values)).min())

    def max_latency(self, eigenvalues: ArrayLike, gain: float) -> float | None:
        """The longest latency with a stable loop, in seconds; None if there is none."""
        values, lag = deciding_modes(self, eigenvalues)
        steps = gain * np.abs(values) / self.rate
        if values.real.min() <= 0 or (steps >= _crossing_steps(lag, np.array(np.pi))).any():
            return None
        angles = 2 * np.arcsin(np.minimum(steps / 2, 1))
        if lag.periods.any():
            angles = _first(lambda at: _crossing_steps(lag, at) >= steps, angles)
        bound = float(((_phase_margins(values) + _phases(lag, angles)) / angles).min())
        periods = math.ceil(bound - 0.5 - 1e-9) - 1
        return periods / self.rate if periods >= 0 else None

    def auto_gain(self, eigenvalues: ArrayLike) -> float:
        """The fastest gain that stays stable when doubled, for Hurwitz eigenvalues."""
        modes = deciding_modes(self, eigenvalues)
        top = 0.49995 * self.gain_limit(eigenvalues)
        if self._speed(*modes, top) >= self._speed(*modes, 0.999 * top):
            return top
        low, high = 0.0, top
        for _ in range(24):
            lower, upper = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            if self._speed(*modes, lower) < self._speed(*modes, upper):
                low = lower
            else:
                high = upper
        return (low + high) / 2

    def _speed(self, values: Spectrum, lag: Lag, gain: float) -> float:
        if self.delay <= _LONG_DELAY:
            return self._decay_rate(values, lag, gain)
        from scipy.special import lambertw

        late = (self.delay + 0.5 + lag.periods) / self.rate
        return -float((lambertw(-gain * late * values).real / late).max())


def deciding_modes(loop: SampledLoop, eigenvalues: ArrayLike) -> tuple[Spectrum, Lag]:
    """Drop conjugates, and real eigenvalues between a lag's extremes: neither decides."""
    values = np.asarray(eigenvalues, dtype=complex).ravel()
    values = values.real + 1j * np.abs(values.imag)
    lags = np.broadcast_to(loop.response_time * loop.rate, values.shape)
    order = np.lexsort((values.real, values.imag != 0, lags))
    values, lags = values[order], lags[order]
    real = values.imag == 0
    alike = real[1:] & real[:-1] & (lags[1:] == lags[:-1])
    between = np.append(False, alike) & np.append(alike, False)
    repeated = np.append(False, (values[1:] == values[:-1]) & (lags[1:] == lags[:-1]) & ~alike)
    return values[~between & ~repeated], Lag(lags[~between & ~repeated])


def _phase_margins(values: Spectrum) -> Floats:
    return np.pi / 2 - np.abs(np.angle(values))


def _phases(lag: Lag, angles: Floats) -> Floats:
    return np.angle(lag.response(np.exp(1j * angles)))


def _crossing_steps(lag: Lag, angles: Floats) -> Floats:
    """The |c| for which the loop's size is 1 at these angles."""
    return 2 * np.sin(angles / 2) / np.abs(lag.response(np.exp(1j * angles)))


def _first(holds: Callable[[Floats], np.ndarray], high: Floats) -> Floats:
    """The least angles from which `holds` is true, by bisection."""
    low = np.zeros_like(high)
    for _ in range(48):
        middle = (low + high) / 2
        found = holds(middle)
        low, high = np.where(found, low, middle), np.where(found, middle, high)
    return high
