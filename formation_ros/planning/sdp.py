"""The paper's SDP: the weights with the largest quadratic margin."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from formation_ros.errors import FormationError, RefusalError
from formation_ros.planning import activity
from formation_ros.planning.interior_point import Terms, maximise_margin
from formation_ros.planning.options import SOLVERS
from formation_ros.theory.framework import Floats, Framework, is_infinitesimally_rigid

EDGE_LIMIT = 3000
#: In coordinates. cvxpy's memory grows with their fourth power, and is gigabytes here.
CVXPY_LIMIT = 200
#: The duality gap, as a share of the norm of A, up to which a solution counts as converged.
ACCEPTED_GAP = 5e-7


@dataclass(frozen=True)
class SdpSolution:
    """The SDP's weights and their `margin`. The optimum is proven within `gap` above it."""

    weights: Floats
    margin: float
    gap: float
    solver: str  #: "structured" or "cvxpy"


def solve_sdp(
    framework: Framework, signed: bool = False, solver: str = "auto", iterations: int = 60
) -> SdpSolution:
    """Maximise the quadratic margin over w >= 0 with sum(w) = m, or over sum(|w|) <= m.

    `auto` turns to cvxpy, if installed, when the structured solver has not converged in time.
    A margin that is not positive says nothing of stability: certify the weights.
    """
    if solver not in SOLVERS:
        raise FormationError(f"unknown solver {solver!r}; the solvers are {', '.join(SOLVERS)}")
    count = framework.term_count
    if framework.pins.any():
        raise RefusalError("the SDP takes no edge between robots in one stack; use --gains hurwitz")
    if count > EDGE_LIMIT:
        raise RefusalError(f"the SDP takes at most {EDGE_LIMIT} edges; use --gains hurwitz")
    if count < framework.full_rank or not is_infinitesimally_rigid(framework):
        raise RefusalError("the SDP needs an infinitesimally rigid target")
    fits_cvxpy = framework.positions.size <= CVXPY_LIMIT
    if solver == "cvxpy" and not fits_cvxpy:
        most = CVXPY_LIMIT // framework.dimension
        raise RefusalError(f"cvxpy takes at most {most} robots; use --solver auto")
    left, right = framework.rank_one_factors()
    norm = float(np.linalg.norm(left @ right.T, 2))
    left = left * (count / norm)
    # A signed weight is the difference of two that are not.
    terms = (
        Terms(np.hstack([left, -left]), np.hstack([right, right])) if signed else Terms(left, right)
    )

    if solver == "auto":
        shares, bound = maximise_margin(terms, ACCEPTED_GAP / 50, iterations)
        converged = bound - terms.margin(shares) <= ACCEPTED_GAP
        solver = "structured" if converged or not (fits_cvxpy and find_spec("cvxpy")) else "cvxpy"
    if solver == "cvxpy":
        shares, bound = _with_cvxpy(terms)
    margin = terms.margin(shares)
    weights = count * (shares[:count] - shares[count:] if signed else shares)
    if signed and margin <= framework.relative_zero:
        # The optimum is then w = 0, and what the solver left in its place is noise.
        weights, margin = np.zeros(count), 0.0
    return SdpSolution(weights, norm * margin, norm * max(0.0, bound - margin), solver)


def _with_cvxpy(terms: Terms) -> tuple[Floats, float]:
    activity.announce("solving the SDP with cvxpy")
    try:
        import cvxpy
    except ImportError as error:
        raise FormationError(
            f"cvxpy is not installed ({error}); the solver `auto` needs none"
        ) from error
    size, count = terms.left.shape
    weights, margin = cvxpy.Variable(count, nonneg=True), cvxpy.Variable()
    columns = np.einsum("ie,je->ije", terms.left, terms.right).reshape(-1, count) / count
    operator = cvxpy.reshape(columns @ weights, (size, size), order="C")
    cone = (operator + operator.T) / 2 - margin * np.eye(size) >> 0
    problem = cvxpy.Problem(cvxpy.Maximize(margin), [cone, cvxpy.sum(weights) == count])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the gap says how inaccurate it is
            problem.solve(solver=cvxpy.CLARABEL)
    except cvxpy.SolverError as error:
        raise RefusalError(f"cvxpy could not solve the SDP: {error}") from error
    if weights.value is None:
        raise RefusalError(f"cvxpy could not solve the SDP: it ended as {problem.status}")
    values, vectors = np.linalg.eigh(np.asarray(cone.dual_value).reshape(size, size))
    dual = (vectors * np.maximum(values, 0)) @ vectors.T
    shares = np.maximum(weights.value, 0)
    return shares / shares.sum(), float(terms.measure(dual).max() / np.trace(dual))
