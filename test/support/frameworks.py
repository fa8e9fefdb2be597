"""Random frameworks, and the paper's definitions written out as plainly as possible."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from scipy.linalg import orth

from bench import shapes
from formation_ros import Framework


def random_framework(seed, acyclic=False, largest=7):
    """Sparse or dense, in 2D or 3D, so that every verdict comes out both ways."""
    generator = np.random.default_rng(seed)
    dimension = 2 + seed % 2
    size = int(generator.integers(dimension + 1, largest + 1))
    pairs = [(b, a) for a, b in combinations(range(size), 2)]
    chance = generator.uniform(0.7, 1.0)
    edges = [pair for pair in pairs if generator.random() < chance] or pairs[:1]
    if not acyclic:
        edges = [edge[::-1] if generator.random() < 0.35 else edge for edge in edges]
        edges += [edge[::-1] for edge in edges if generator.random() < 0.05]
    return Framework(generator.normal(size=(size, dimension)), edges)


def matrices(positions, edges):
    """R and D."""
    size, dimension = positions.shape
    rigidity = np.zeros((len(edges), size, dimension), positions.dtype)
    directed = rigidity.copy()
    for row, (tail, head) in enumerate(edges):
        rigidity[row, tail] = directed[row, tail] = positions[tail] - positions[head]
        rigidity[row, head] = positions[head] - positions[tail]
    return rigidity.reshape(len(edges), -1), directed.reshape(len(edges), -1)


def operator(framework, weights=1.0):
    """A."""
    rigidity, directed = matrices(framework.positions, framework.edges)
    basis = orth(rigidity)
    return basis.T @ (2 * rigidity @ directed.T * weights) @ basis


def rational_rank(matrix):
    rows, rank = [[Fraction(x) for x in row] for row in matrix], 0
    while rows:
        pivot = rows.pop()
        if any(pivot):
            column, rank = next(i for i, x in enumerate(pivot) if x), rank + 1
            rows = [
                [x - row[column] / pivot[column] * y for x, y in zip(row, pivot, strict=True)]
                for row in rows
            ]
    return rank


def generic_verdicts(framework):
    """(rigid, weakly admissible, admissible), over the rationals."""
    point = np.random.default_rng(99).integers(10**4, size=framework.positions.shape).astype(object)
    rigidity, directed = matrices(point, framework.edges)
    z = rigidity @ directed.T
    return tuple(rational_rank(each) == framework.full_rank for each in (rigidity, z, z @ z))


def is_rigid_here(positions, edges):
    size, dimension = positions.shape
    return (
        np.linalg.matrix_rank(matrices(positions, edges)[0])
        == dimension * size - dimension * (dimension + 1) // 2
    )


def sided_document(seed):
    """A random graph, most often with cycles, in which robots have sides and share points."""
    generator, framework = np.random.default_rng(seed), random_framework(2 * seed, not seed % 4, 6)
    places = np.column_stack([framework.positions, 1.0 + np.arange(framework.size)])
    if seed % 5 == 1:
        places[:, 1] = 0.5 * places[:, 0]
    if seed % 3 == 0:
        places[generator.integers(1, framework.size), :2] = places[0, :2]
    if seed % 10 == 7:
        places[:, :2] = places[0, :2]
    document = shapes.document(places, framework.edges, control={"hold_heights": True})
    robots = document["robots"]
    for robot in robots.values():
        robot["senses"] = {head: float(generator.uniform(0.5, 2)) for head in robot["senses"]}
        robot["sides"] = [
            [*map(str, generator.permutation(pair)), float(generator.uniform(0.5, 2))]
            for pair in combinations(robot["senses"], 2)
            if robots[pair[0]]["position"][:2] != robots[pair[1]]["position"][:2]
            and generator.random() < 0.7
        ]
    return document
