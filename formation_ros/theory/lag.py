"""A base that follows each held command with a time constant, here in periods.

With v and u in metres per period, exactly: v+ = kept v + (1 - kept) u, and
x+ = x + u + carried (v - u). So it moves as an ideal base whose commands pass through L(z).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from formation_ros.theory.framework import Floats, Spectrum


class Lag:
    """Of one base, or of an array of them."""

    def __init__(self, periods: ArrayLike) -> None:
        self.periods: Floats = np.asarray(periods, dtype=float)
        self.kept = np.exp(-1 / np.maximum(self.periods, 1e-3))
        self.carried = self.periods * (1 - self.kept)

    def response(self, z: Spectrum | complex) -> Spectrum:
        """L(z). Along the upper half of the unit circle its size only falls."""
        return 1 - (z - 1) * self.shortfall(z)

    def shortfall(self, z: Spectrum | complex) -> Spectrum:
        """(1 - L(z)) / (z - 1)"""
        return self.carried / (z - self.kept)

    def slope(self, z: Spectrum | complex) -> Spectrum:
        """dL / dz"""
        return -self.carried * (1 - self.kept) / (z - self.kept) ** 2
