"""Shapes up to rigid motion."""

from itertools import combinations

import numpy as np

from formation_ros.theory.framework import Floats, Framework

_PLANE = np.array([1, 1j])


def motion_bases(positions: Floats, both: bool = True) -> tuple[Floats, Floats]:
    """Orthonormal bases of the rigid motions and, if `both`, of those that change the shape."""
    count, dimension = positions.shape
    centred = positions - positions.mean(axis=0)
    centred = centred / (np.abs(centred).max() or 1.0)
    motions = [np.tile(axis, count) for axis in np.eye(dimension)]
    for first, second in combinations(range(dimension), 2):
        turn = np.zeros_like(centred)
        turn[:, first], turn[:, second] = -centred[:, second], centred[:, first]
        motions.append(turn.ravel())
    basis, values, _ = np.linalg.svd(np.transpose(motions), full_matrices=both)
    rank = int((values > 1e-10 * values[0]).sum())
    return basis[:, :rank], basis[:, rank:]


def affine_dimension(framework: Framework) -> int:
    """1 for robots on a line, 2 for robots in a plane, else 3."""
    centred = framework.positions - framework.positions.mean(axis=0)
    values = np.linalg.svd(centred, compute_uv=False)
    return int((values > framework.relative_zero * values[0]).sum())


def fitted(target: Floats, positions: Floats) -> Floats:
    """`target`, turned and shifted but never mirrored, as near to `positions` as it gets."""
    centre = positions.mean(axis=0)
    centred = target - target.mean(axis=0)
    left, _, right = np.linalg.svd(centred.T @ (positions - centre))
    if np.linalg.det(left @ right) < 0:
        left[:, -1] *= -1
    return centred @ left @ right + centre


def shape_error(target: Floats, positions: Floats) -> float:
    """The furthest that a robot stands from its place in the fitted target, in metres."""
    if target.shape[1] == 2:  # as complex numbers, the best turn needs no decomposition
        drawn, found = (
            each - each.sum() / len(each) for each in (target @ _PLANE, positions @ _PLANE)
        )
        turn = np.vdot(drawn, found) or 1.0
        return float(np.abs(drawn * (turn / abs(turn)) - found).max())
    return float(np.linalg.norm(fitted(target, positions) - positions, axis=1).max())


def nearest_shape(framework: Framework, distances: Floats) -> Framework:
    """Gauss-Newton from `framework` towards edges of these lengths. The caller checks the fit."""
    for _ in range(100):
        misfit = distances - framework.lengths
        if np.abs(misfit).max(initial=0) <= 1e-9 * distances.max(initial=0):
            break
        slopes = framework.rigidity_matrix() / np.maximum(framework.lengths, 1e-12)[:, None]
        step = np.linalg.lstsq(slopes, misfit, rcond=1e-9)[0].reshape(framework.positions.shape)
        longest = np.abs(step).max()
        if longest < 1e-9 * distances.min():
            break
        # Short steps keep to the branch that the robots would take.
        step *= min(1.0, 0.2 * np.median(distances) / longest)
        framework = Framework(framework.positions + step, framework.edges)
    return framework
