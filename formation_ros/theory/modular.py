"""Exact linear algebra modulo a prime.

What is nonzero here is nonzero over the rationals, so a full rank is a proof. A rank can come out
too low at an unlucky point, with a chance of about degree / PRIME; callers try several points.
"""

from collections.abc import Iterator

import numpy as np

from formation_ros.theory.framework import Ints

#: Small enough that a dot product of 8,000 residues fits in 64 bits.
PRIME = 2**25 - 39
TRIALS = 3


def random_points(size: int, dimension: int) -> Iterator[Ints]:
    """The same `TRIALS` configurations every time."""
    generator = np.random.default_rng(20240229)
    for _ in range(TRIALS):
        yield generator.integers(PRIME, size=(size, dimension))


def residues(matrix: np.ndarray) -> Ints:
    return matrix.astype(np.int64) % PRIME


def product(left: np.ndarray, right: np.ndarray) -> Ints:
    """left @ right, for a sparse `left` held densely."""
    from scipy.sparse import csr_matrix

    return csr_matrix(residues(left)) @ residues(right) % PRIME


def rank(matrix: np.ndarray) -> int:
    rows = residues(matrix)
    found = 0
    for column in range(rows.shape[1]):
        live = found + np.flatnonzero(rows[found:, column])
        if not len(live):
            continue
        pivot = rows[live[0], column:] * _inverse(rows[live[0], column]) % PRIME
        rest = live[1:]
        rows[rest, column:] = (rows[rest, column:] - rows[rest, column, None] * pivot) % PRIME
        rows[live[0]] = rows[found]
        found += 1
    return found


def characteristic_polynomial(matrix: np.ndarray) -> Ints:
    """Coefficients of det(xI - matrix), the constant first."""
    form = _hessenberg(residues(matrix))
    size = len(form)
    minors = np.zeros((size + 1, size + 1), dtype=np.int64)
    minors[0, 0] = 1
    below = np.zeros(0, dtype=np.int64)  # products of the subdiagonal, from each row down to k
    for k in range(size):
        below = np.append(below * form[k, k - 1] % PRIME, 1)
        terms = (form[: k + 1, k] * below % PRIME) @ minors[: k + 1]
        minors[k + 1] = (np.roll(minors[k], 1) - terms) % PRIME
    return minors[size]


def _hessenberg(form: Ints) -> Ints:
    for column in range(len(form) - 2):
        top = column + 1
        live = top + np.flatnonzero(form[top:, column])
        if not len(live):
            continue
        swap = [top, live[0]]
        form[swap] = form[swap[::-1]]
        form[:, swap] = form[:, swap[::-1]]
        rest = live[1:]
        factors = form[rest, column] * _inverse(form[top, column]) % PRIME
        form[rest, column:] = (form[rest, column:] - factors[:, None] * form[top, column:]) % PRIME
        form[:, top] = (form[:, top] + form[:, rest] @ factors) % PRIME
    return form


def are_coprime(first: Ints, second: Ints) -> bool:
    """Euclid's algorithm, on coefficients with the constant first."""
    first, second = (np.trim_zeros(residues(each), "b") for each in (first, second))
    while len(second):
        while len(first) >= len(second):
            factor = first[-1] * _inverse(second[-1]) % PRIME
            first[-len(second) :] = (first[-len(second) :] - factor * second) % PRIME
            first = np.trim_zeros(first, "b")
        first, second = second, first
    return len(first) == 1


def _inverse(value: np.integer) -> int:
    return pow(int(value), -1, PRIME)
