"""Seeded families of shapes that people draw, turned at random and rounded to the centimetre."""

import numpy as np

from bench import shapes

_LETTERS = {
    "T": ["###", ".#.", ".#."],
    "L": ["#..", "#..", "###"],
    "H": ["#.#", "###", "#.#"],
    "E": ["###", "#..", "##.", "#..", "###"],
    "O": [".##.", "#..#", "#..#", ".##."],
    "V": ["#...#", ".#.#.", "..#.."],
}


def upright(points):
    return np.column_stack([points[:, 0], 0 * points[:, 0], points[:, 1] - points[:, 1].min() + 1])


def letter(name):
    rows = enumerate(_LETTERS[name])
    return upright(np.array([(x, -y) for y, row in rows for x, c in enumerate(row) if c == "#"]))


def line(generator):
    return shapes.grid(generator.integers(3, 21), 1)


def nearly_straight(generator):
    points = line(generator)
    return points + generator.normal(0, generator.choice([0.01, 0.03, 0.1]), points.shape)


def upright_letter(generator):
    return letter(generator.choice(list(_LETTERS)))


def upright_ring(generator):
    return upright(shapes.ring(generator.integers(4, 17)))


def ramp(generator):
    points = shapes.grid(generator.integers(3, 7), generator.integers(1, 4))
    slope = generator.uniform(0.1, 1.4)
    return np.column_stack([points * (np.cos(slope), 1), 1 + points[:, 0] * np.sin(slope)])


def tower(generator):
    """Straight, leaning, or placed by eye."""
    points = upright(shapes.grid(1, generator.integers(2, 9)))
    points[:, 0] = generator.choice([0, 0, 0.01, 0.1]) * points[:, 2]
    points[:, :2] += generator.normal(0, generator.choice([0, 0, 0.005, 0.03]), (len(points), 2))
    return points


def curtain(generator):
    points = upright(shapes.grid(10, 10))
    points[:, 1] = generator.choice([0, 0.02, 0.1]) * np.sin(points[:, 0] + points[:, 2] / 3)
    return points


FAMILIES = {
    each.__name__.replace("_", " "): each
    for each in (line, nearly_straight, upright_letter, upright_ring, ramp, tower, curtain)
}


def drawn(family, seed):
    generator = np.random.default_rng(seed)
    points = FAMILIES[family](generator) * generator.uniform(0.8, 1.5)
    level = (points[:, :2] @ [1, 1j]) * np.exp(2j * np.pi * generator.random())
    level += complex(*generator.uniform(-5, 5, 2))
    return np.column_stack([level.real, level.imag, points[:, 2:]]).round(2)
