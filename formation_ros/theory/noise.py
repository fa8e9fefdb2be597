"""How far noisy poses leave the robots from their shape, by the linear loop.

Each period, each robot's pose is off by a fresh Gaussian n that all who sense it see alike. At each
z on the unit circle the robots then stray by x, with (m + J)(x + n) = m n, where
m = (z - 1) z^h rate / (gain L(z)). The covariance of x is the integral of its square over z.

If robots sense on board, each edge has a noise of its own instead, and (m + J) x = sum of B_e n_e.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from formation_ros.theory.cascade import Cascade
from formation_ros.theory.components import edge_blocks
from formation_ros.theory.framework import Floats, Framework, Spectrum
from formation_ros.theory.lag import Lag
from formation_ros.theory.sampled import SampledLoop, deciding_modes
from formation_ros.theory.shape import motion_bases

#: The share of the time for which the error is above the figure that is given.
EXCEEDED = 0.01
#: Metres. Long chains can amplify noise beyond what a double holds.
BOUNDLESS = 1e9
_MOST_PROBES, _PROBE_BUDGET = 32, 2**15
_WORST, _DRAWS = 128, 4000
_RESOLUTION, _MOST_ANGLES = 0.25, 400


@dataclass(frozen=True)
class Accuracy:
    """How well a shape is held, in metres."""

    error: float  #: of the robot that is furthest from the fitted shape; see `EXCEEDED`
    by_robot: Floats  #: the root of each one's mean square


class NoiseResponse:
    """Of one weighted framework with Hurwitz `eigenvalues`. `noises` and `lags` are by robot.

    `loop` has the lag of each eigenvalue, and `lags` are in periods. With `by_edge`, a robot's
    noise is that of each of its sightings.
    """

    def __init__(
        self,
        framework: Framework,
        weights: Floats,
        noises: Floats,
        lags: Floats,
        loop: SampledLoop,
        eigenvalues: Spectrum,
        by_edge: bool = False,
    ) -> None:
        self._cascade = cascade = Cascade(framework, weights)
        self._loop, self._eigenvalues = loop, eigenvalues
        self._noises = noises[cascade.order]
        self._lags, self._lag_of = np.unique(lags[cascade.order], return_inverse=True)
        positions = framework.positions[cascade.order]
        # Chance goes by place, so that the order in which robots are listed changes nothing.
        self._ranks = np.argsort(np.lexsort(positions.T))
        rigid = motion_bases(positions, both=False)[0]
        self._rigid = self._along_axes(rigid.reshape(*positions.shape, -1)).reshape(rigid.shape)
        self._pushes = self._noise_pushes(framework, weights) if by_edge else None
        with np.errstate(all="ignore"):
            self._bias = self._steady_offset(framework, weights, noises)

    def _along_axes(self, vectors: np.ndarray) -> np.ndarray:
        return self._cascade.axes.transpose(0, 2, 1) @ vectors

    def _noise_pushes(self, framework: Framework, weights: Floats) -> Floats:
        """By robot, the matrix that makes of one noise a push like that of all its sightings."""
        blocks = edge_blocks(framework, weights)
        squares = np.zeros((framework.size, *blocks.shape[1:]))
        np.add.at(squares, framework.tails, blocks @ blocks.transpose(0, 2, 1))
        values, axes = np.linalg.eigh(squares[self._cascade.order])
        roots = (axes * np.sqrt(np.maximum(values, 0))[:, None]) @ axes.transpose(0, 2, 1)
        return self._along_axes(roots) @ self._cascade.axes

    def _bending(self, motions: Spectrum) -> Floats:
        """Less the rigid motion, with real and imaginary parts side by side: (n, d, columns)."""
        flat = motions.reshape(len(self._rigid), -1).view(float)
        flat -= self._rigid @ (self._rigid.T @ flat)
        return flat.reshape(*motions.shape[:2], -1)

    def _steady_offset(self, framework: Framework, weights: Floats, noises: Floats) -> Floats:
        """The law is cubic, so on average noise makes each edge pull as if it were longer."""
        is_shared = self._pushes is None
        variances = noises[framework.tails] ** 2 + is_shared * noises[framework.heads] ** 2
        # A length shrinks to the root of 1 - share, and at 1 the robots are drawn into one place.
        squares = np.where(framework.pins, np.inf, framework.lengths**2)
        shares = (framework.dimension + 2) * variances / squares
        shrinking = 2 * shares / (1 + np.sqrt(np.maximum(0, 1 - shares)))
        pulls = np.zeros_like(framework.positions)
        of_edges, of_sides = np.split(weights, [len(framework.edges)])
        terms = (of_edges * shrinking * framework.lengths**2)[:, None] * framework.offsets
        np.subtract.at(pulls, framework.tails, terms)
        # A side draws its robot towards each of the two, by the noise of the other.
        own, *ends = framework.sides.T
        for end, other in (ends, ends[::-1]):
            towards = framework.positions[end] - framework.positions[own]
            variances = noises[other if is_shared else own] ** 2
            np.add.at(pulls, own, (of_sides * variances)[:, None] * towards)
        leak = 1e-4 * self._eigenvalues.real.min() / (1 + self._cascade.depth)
        forcing = self._along_axes(pulls[self._cascade.order, :, None])[..., None]
        offsets = self._cascade.solve(np.full((len(pulls), 1), leak, dtype=complex), forcing)
        return self._bending(offsets)[:, :, :1]

    def accuracy(self, gain: float) -> Accuracy:
        """For a gain at which the loop is stable."""
        angles, widths = self._angles(gain)
        shifts = self._shifts(Lag(self._lags[:, None]), angles, gain)[self._lag_of]
        probes = self._probes(np.sqrt(widths / np.pi))
        with np.errstate(all="ignore"):
            strays = self._bending(self._response(shifts, probes))
            squares = np.einsum("rdc,rdc->r", strays, strays) + (self._bias**2).sum(axis=(1, 2))
        sizes = np.sqrt(np.nan_to_num(squares, nan=np.inf))
        error = self._quantile(strays, sizes) if sizes.max() < BOUNDLESS else BOUNDLESS
        return Accuracy(min(error, BOUNDLESS), sizes[np.argsort(self._cascade.order)])

    def _response(self, shifts: Spectrum, probes: Spectrum) -> Spectrum:
        if self._pushes is not None:
            forcing = self._pushes @ probes.reshape(*probes.shape[:2], -1)
            return self._cascade.solve(shifts, forcing.reshape(probes.shape))
        seen = self._cascade.solve(shifts, shifts[:, None, :, None] * probes)
        return np.subtract(seen, probes, out=seen)

    def _shifts(self, lag: Lag, angles: Floats, gain: float) -> Spectrum:
        z = np.exp(1j * angles)
        return (z - 1) * z**self._loop.delay / lag.response(z) * (self._loop.rate / gain)

    def _angles(self, gain: float) -> tuple[Floats, Floats]:
        """The middles and widths of cells from 0 to pi, each far smaller than its way to a root."""
        values, lag = deciding_modes(self._loop, self._eigenvalues)
        steps, delay = gain / self._loop.rate * np.array([values, values.conj()]), self._loop.delay
        slowest, edges = steps.real.min() / np.sqrt(1 + self._cascade.depth), [0.0]
        while edges[-1] < np.pi:
            z, way = np.exp(1j * edges[-1]), edges[-1] + slowest
            if len(edges) < _MOST_ANGLES:
                residuals = np.abs((z - 1) * z**delay + steps * lag.response(z))
                slopes = 1 + abs(z - 1) * delay + np.abs(steps * lag.slope(z))
                way = min(way, (residuals / slopes).min())
            edges.append(edges[-1] + _RESOLUTION * way)
        ends = np.minimum(edges, np.pi)
        return (ends[1:] + ends[:-1]) / 2, np.diff(ends)

    def _probes(self, scales: Floats) -> np.ndarray:
        """Columns whose products sum to the noise's covariance; if there are many, on average."""
        size, dimension = self._cascade.axes.shape[:2]
        sizes = (self._noises[:, None] * scales)[:, None, :, None]
        if size * dimension <= _MOST_PROBES:
            return sizes * np.eye(size * dimension, dtype=complex).reshape(size, dimension, 1, -1)
        count = probe_count(size * dimension)
        signs = random_signs((len(scales), size, dimension, 2 * count))
        signs = np.ascontiguousarray(np.moveaxis(signs, 0, 2))[self._ranks]
        parts = self._along_axes(signs.reshape(size, dimension, -1).astype(float))
        probes = parts.view(complex).reshape(size, dimension, -1, count)
        probes *= sizes / np.sqrt(2 * count)
        return probes

    def _quantile(self, strays: Floats, sizes: Floats) -> float:
        """By seeded draws from the joint distribution of the robots that stray most."""
        worst = np.argsort(-sizes)[:_WORST]
        worst = worst[np.argsort(self._ranks[worst])]
        axes = self._cascade.axes[worst]
        factors = (axes @ strays[worst]).reshape(-1, strays.shape[2])
        covariance = factors @ factors.T
        covariance += (1e-10 * covariance.trace() + 1e-300) * np.eye(len(factors))
        draws = (np.linalg.cholesky(covariance) @ _normals(len(factors))).reshape(
            -1, axes.shape[1], _DRAWS
        )
        draws += axes @ self._bias[worst]
        furthest = np.einsum("rdk,rdk->rk", draws, draws).max(axis=0)
        return float(np.sqrt(np.quantile(furthest, 1 - EXCEEDED))) * bool(sizes.any())


def probe_count(coordinates: int) -> int:
    return int(np.clip(_PROBE_BUDGET // coordinates, 2, _MOST_PROBES))


def random_signs(shape: tuple[int, ...]) -> np.ndarray:
    return 2 * np.random.default_rng(0).integers(2, size=shape, dtype=np.int8) - 1


@lru_cache(maxsize=4)
def _normals(count: int) -> Floats:
    return np.random.default_rng(0).standard_normal((count, _DRAWS))
