"""Compatible controllers: p' = nu(p) (m* - m), where m holds the squared edge lengths."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from formation_ros.errors import FormationError, RefusalError
from formation_ros.theory.couplings import measures
from formation_ros.theory.framework import Floats, Framework, is_infinitesimally_rigid


@dataclass(frozen=True)
class CompatibleController:
    """A controller of the paper's family, dense. `node_operator` gives its nu, (dn, m)."""

    node_operator: Callable[[Framework], Floats]

    @classmethod
    def model(cls) -> CompatibleController:
        """nu = pinv(R) / 2: the least motion that follows the edge gradient. Not distributed."""
        return cls(lambda at: np.linalg.pinv(at.rigidity_matrix(), at.relative_zero) / 2)

    @classmethod
    def gradient(cls) -> CompatibleController:
        """nu = R^T: both ends of each edge act."""
        return cls(lambda at: at.rigidity_matrix().T)

    @classmethod
    def directed(cls, weights: ArrayLike | None = None) -> CompatibleController:
        """nu = D^T W: only the tail acts. Without `weights`, W = I."""
        return cls(lambda at: at.weighted_pulls(weights))

    def edge_operator(self, framework: Framework) -> Floats:
        """eta = 2 R nu, (m, m)."""
        return 2 * framework.rigidity_matrix() @ self.node_operator(framework)

    def reduced_operator(self, target: Framework) -> Floats:
        """eta on the tangent space, (N, N), at an infinitesimally rigid target."""
        if not is_infinitesimally_rigid(target):
            raise RefusalError("the certificates need an infinitesimally rigid target")
        return target.tangent_basis.T @ self.edge_operator(target) @ target.tangent_basis

    def hurwitz_margin(self, target: Framework) -> float:
        """The least real part of an eigenvalue. Positive is necessary and sufficient."""
        operator = self.reduced_operator(target)
        return _unless_noise(np.linalg.eigvals(operator).real.min(), operator, target)

    def quadratic_margin(self, target: Framework) -> float:
        """The least value of the quadratic form on unit vectors. Positive is sufficient."""
        operator = self.reduced_operator(target)
        return _unless_noise(np.linalg.eigvalsh(operator + operator.T)[0] / 2, operator, target)

    def trajectory(self, target: Framework, start: ArrayLike, times: ArrayLike) -> Floats:
        """Positions, (len(times), n, d), in continuous time with no delay and no speed limit."""
        shape, moments = target.positions.shape, np.asarray(times, dtype=float)
        if np.shape(start) != shape:
            raise FormationError(f"the start must be {shape}, not {np.shape(start)}")

        wanted = measures(target, target.positions)

        def velocity(_: float, flat: Floats) -> Floats:
            now = flat.reshape(shape)
            return self.node_operator(target.moved_to(now)) @ (wanted - measures(target, now))

        span, first = (0, moments[-1]), np.asarray(start, dtype=float).ravel()
        solution = solve_ivp(velocity, span, first, "LSODA", moments, rtol=1e-9, atol=1e-11)
        if not solution.success:
            raise RefusalError(f"the trajectory could not be followed: {solution.message}")
        return solution.y.T.reshape(-1, *shape)


def _unless_noise(margin: float, operator: Floats, target: Framework) -> float:
    return (
        float(margin) if abs(margin) > target.relative_zero * np.linalg.norm(operator, 2) else 0.0
    )
