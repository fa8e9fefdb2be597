"""The Hurwitz certificate, block by block."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import schur
from scipy.linalg.lapack import dtrsyl

from formation_ros.errors import RefusalError
from formation_ros.theory.components import own_blocks, partition
from formation_ros.theory.framework import Floats, Framework, Ints, Spectrum
from formation_ros.theory.shape import motion_bases

#: Most coordinates (robots times dimension) in one strongly connected component.
BLOCK_LIMIT = 2000


@dataclass(frozen=True)
class Stability:
    """The eigenvalues of A, and what follows from them.

    Where the target is not infinitesimally rigid, each motion that no edge resists adds a zero.
    """

    eigenvalues: Spectrum
    hurwitz: bool
    margin: float
    zero: float  #: real parts within this of 0 count as 0
    faulty: tuple[Ints, ...]  #: the robots of each block that fails

    @property
    def failing_modes(self) -> int:
        return int((self.eigenvalues.real <= self.zero).sum())


def stability(framework: Framework, weights: ArrayLike | None = None) -> Stability:
    """Whether the weighted directed law is locally exponentially stable at this target."""
    values = framework.weights_or_unit(weights)
    groups, singles = partition(framework, framework.active_edges(values))
    largest = max(len(group.robots) for group in groups)
    if largest * framework.dimension > BLOCK_LIMIT:
        raise RefusalError(
            f"{largest} robots sense each other in cycles, and at most "
            f"{BLOCK_LIMIT // framework.dimension} can be certified together"
        )
    single_spectra = np.linalg.eigvalsh(own_blocks(framework, values)[singles])
    forms = [schur(group.block(framework, values))[0] for group in groups]
    spectra = [_schur_eigenvalues(form) for form in forms]
    eigenvalues = np.concatenate([single_spectra.ravel(), *spectra]).astype(complex)
    # The largest column is within a small factor of the norm, and costs no further factorisation.
    norm = max(np.abs(eigenvalues).max(), *(np.linalg.norm(form, axis=0).max() for form in forms))
    zero = framework.relative_zero * float(norm)

    faulty = [
        group.robots
        for group, form, spectrum in zip(groups, forms, spectra, strict=True)
        if spectrum.real.min() <= zero or not _survives_rounding(form)
    ]
    faulty += [np.array([robot]) for robot in singles[single_spectra[:, 0] <= zero]]
    margin = float(eigenvalues.real.min())
    if faulty and margin > -zero:
        margin = 0.0
    return Stability(eigenvalues, not faulty, margin, zero, tuple(faulty))


def _schur_eigenvalues(form: Floats) -> Spectrum:
    values = np.diag(form).astype(complex)
    pairs = np.flatnonzero(np.diag(form, -1))
    imaginary = 1j * np.sqrt(np.abs(form[pairs, pairs + 1] * form[pairs + 1, pairs]))
    values[pairs] += imaginary
    values[pairs + 1] -= imaginary
    return values


def _survives_rounding(form: Floats) -> bool:
    """Eigenvalues of a far from normal block can be badly wrong, so ask Lyapunov too.

    With T X + X T^T = I, no change of T smaller than 1 / (2 |X|) makes it unstable.
    """
    unit = form / np.linalg.norm(form)
    solution, scale, failed = dtrsyl(unit, unit, np.eye(len(form)), tranb="T")
    return bool(not failed and np.linalg.norm(solution) < 1e13 * scale)


def fault_motion(framework: Framework, weights: ArrayLike | None = None) -> Floats:
    """The change of shape that decays least, as each robot's velocity, (n, d). Dense."""
    rigidity = framework.rigidity_matrix()
    basis = motion_bases(framework.positions)[1]
    if framework.tangent_basis.shape[1] < basis.shape[1]:
        bending = rigidity @ basis
        mode = np.linalg.eigh(bending.T @ bending)[1][:, 0]
    else:
        pulls = framework.weighted_pulls(weights)
        values, vectors = np.linalg.eig(basis.T @ pulls @ rigidity @ basis)
        vector = vectors[:, np.argmin(values.real)]
        mode = (vector / vector[np.argmax(np.abs(vector))]).real
    motion = (basis @ mode).reshape(framework.positions.shape)
    return motion / np.linalg.norm(motion, axis=1).max()
