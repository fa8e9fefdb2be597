"""Shapes up to rigid motion."""

import math
from itertools import combinations

import numpy as np

from formation_ros.theory.couplings import signed_areas
from formation_ros.theory.framework import Floats, Framework


def on_floor(places: Floats) -> np.ndarray:
    """Poses or points as seen from above, as complex numbers."""
    return places[..., 0] + 1j * places[..., 1]


def motion_bases(positions: Floats, both: bool = True) -> tuple[Floats, Floats]:
    """Orthonormal bases of the rigid motions and, if `both`, of those that change the shape."""
    count, dimension = positions.shape
    centred = positions - positions[0]  # so that equal points stay exactly equal, and at zero
    centred = centred - centred.mean(axis=0)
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
    """0 for robots in one point, 1 for robots on a line, 2 for a plane, else 3."""
    centred = framework.positions - framework.positions[0]
    values = np.linalg.svd(centred, compute_uv=False)
    return int((values > framework.relative_zero * values[0]).sum())


def fitted(target: Floats, positions: Floats) -> Floats:
    """`target`, shifted and turned about the vertical, as near to `positions` as it gets."""
    centre, shape = positions.mean(axis=0), target - target.mean(axis=0)
    # As complex numbers, the best turn needs no decomposition.
    drawn = on_floor(shape)
    turn = np.vdot(drawn, on_floor(positions - centre)) or 1.0
    drawn *= turn / abs(turn)
    shape[:, 0], shape[:, 1] = drawn.real, drawn.imag
    return shape + centre


def shape_error(target: Floats, positions: Floats) -> float:
    """The furthest that a robot stands from its place in the fitted target, in metres."""
    return float(np.linalg.norm(fitted(target, positions) - positions, axis=1).max())


def tilted_fit(target: Floats, positions: Floats) -> tuple[float, float]:
    """For a shape in space that may turn any way: the error that is left, and its tilt (rad)."""
    drawn, found = target - target.mean(axis=0), positions - positions.mean(axis=0)
    left, _, right = np.linalg.svd(drawn.T @ found)
    if np.linalg.det(left @ right) < 0:
        left[:, -1] *= -1
    turn = left @ right
    error = np.linalg.norm(drawn @ turn - found, axis=1).max()
    return float(error), math.acos(np.clip(turn[2, 2], -1, 1))


def misfits(framework: Framework, distances: Floats, areas: Floats) -> Floats:
    """By edge and side, how many metres its robot is from these distances and signed areas."""
    lacking = areas - signed_areas(framework.positions, framework.sides)
    of_sides = lacking / (math.sqrt(2) * _sizes(framework)[len(distances) :])
    return np.concatenate([distances - framework.lengths, of_sides])


def _sizes(framework: Framework) -> Floats:
    return np.sqrt(np.maximum(framework.stiffnesses, 1e-24))


def nearest_shape(framework: Framework, distances: Floats, areas: Floats) -> Framework:
    """Gauss-Newton from `framework` towards these distances and areas. Check the fit after."""
    lengths = distances[distances > 0] if distances.any() else np.ones(1)
    for _ in range(100):
        misfit, pins = misfits(framework, distances, areas), np.flatnonzero(framework.pins)
        if np.abs(misfit).max(initial=0) <= 1e-9 * lengths.max():
            break
        slopes = framework.rigidity_matrix() / _sizes(framework)[framework.row_terms, None]
        # An edge of no length has a row for each axis.
        misfit[pins] = -framework.offsets[pins, 0]
        misfit = np.append(misfit, -framework.offsets[pins, 1])
        step = np.linalg.lstsq(slopes, misfit, rcond=1e-9)[0].reshape(framework.positions.shape)
        longest = np.abs(step).max()
        if longest < 1e-9 * lengths.min():
            break
        # Short steps keep to the branch that the robots would take.
        step *= min(1.0, 0.2 * np.median(lengths) / longest)
        framework = framework.moved_to(framework.positions + step)
    return framework
