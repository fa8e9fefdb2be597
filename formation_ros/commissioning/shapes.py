"""The stock shapes, as (n, 2) places whose nearest neighbours are 1 apart. Forwards is +x."""

import math

import numpy as np

from formation_ros.theory.framework import Floats


def line(count: int) -> Floats:
    return np.column_stack([np.arange(count, dtype=float), np.zeros(count)])


def ring(count: int) -> Floats:
    angles = math.tau * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)]) / 2 / math.sin(math.pi / count)


def grid(count: int) -> Floats:
    """As square as it can be; the last row may be short."""
    rows, columns = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    return np.column_stack([columns, rows]).astype(float)


def wedge(count: int) -> Floats:
    """The first robot is the tip of a right angle, and the rest take its arms in turn."""
    numbers = np.arange(count)
    ranks, sides = (numbers + 1) // 2, np.where(numbers % 2, 1, -1)
    return np.column_stack([-ranks, sides * ranks]) / math.sqrt(2)


SHAPES = {shape.__name__: shape for shape in (line, ring, grid, wedge)}
