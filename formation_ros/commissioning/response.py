"""How a pose answers to a few steps in speed, and how it scatters at rest."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from formation_ros.theory.framework import Floats, Spectrum

_LONGEST = 2.0  # seconds, of the delay and of the lag
_GUESSES = list(product((0.02, 0.15, 0.3, 0.6, 1.0), (0.02, 0.15, 0.4, 1.0)))
_BAD_FRAME = 5.0  # standard deviations


@dataclass(frozen=True)
class Response:
    """The pose moves `factor` times what is commanded, after `delay`, with time constant `lag`."""

    factor: complex
    delay: float
    lag: float
    travel: float  #: how far the pose went, by this fit
    doubt: float  #: the standard error of `factor`

    @property
    def settling_time(self) -> float:
        return self.delay + 3 * self.lag


def fit_response(steps: list[tuple[float, float]], times: Floats, values: Spectrum) -> Response:
    """`steps` are the times at which the commanded speed changed, and its new values."""
    when, speeds = np.array(steps).T
    changes = np.diff(speeds, prepend=0.0)
    kept = np.ones(len(times), dtype=bool)

    def fitted(guess: Floats) -> tuple[complex, Floats, Spectrum]:
        since, lag = np.maximum(times[:, None] - when - guess[0], 0), max(guess[1], 1e-4)
        way = (since + lag * np.expm1(-since / lag)) @ changes
        way, moved = way - way[kept].mean(), values - values[kept].mean()
        factor = complex(way[kept] @ moved[kept] / (way[kept] @ way[kept] + 1e-18))
        return factor, way, moved - factor * way

    def misses(guess: Floats) -> Floats:
        return fitted(guess)[2][kept].view(float)

    guess = min(map(np.array, _GUESSES), key=lambda each: (misses(each) ** 2).sum())
    for _ in range(2):
        guess = least_squares(misses, guess, bounds=(0, _LONGEST), gtol=1e-14, max_nfev=30).x
        factor, way, rest = fitted(guess)
        kept = np.abs(rest) <= max(_BAD_FRAME * np.median(np.abs(rest)), 0.005)
    doubt = np.sqrt((np.abs(rest[kept]) ** 2).mean() / 2 / (way @ way + 1e-18))
    delay, lag = guess.tolist()
    return Response(factor, delay, lag, abs(factor) * float(np.ptp(way)), float(doubt))


def scatter(places: Floats) -> float:
    """The standard deviation of the worst axis of (samples, axes), without bad frames."""
    off = np.abs(places - np.median(places, axis=0))
    usual = np.maximum(np.quantile(off, 0.9, axis=0), 1e-6)
    return float(places[(off <= 3 * usual).all(axis=1)].std(axis=0).max())
