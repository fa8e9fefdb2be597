"""Seeded rooms, in 5 cm cells. Rectangles are (left, bottom, right, top), in metres."""

import numpy as np

from formation_ros.mission.floor_map import FloorMap

CELL = 0.05
#: The side of the square, in the lower left corner, that every seeded room leaves free.
HOME = 5.5


def floor(size, *rectangles, origin=(0.0, 0.0, 0.0), cell=CELL):
    blocked = np.zeros((round(size[1] / cell), round(size[0] / cell)), bool)
    for rectangle in rectangles:
        left, bottom, right, top = (max(0, round(side / cell)) for side in rectangle)
        blocked[bottom:top, left:right] = True
    return FloorMap(blocked, cell, origin)


def wall(x, opening, width, thickness=0.1):
    """Right across a room, but for a door of this width round y = `opening`."""
    return (x, 0, x + thickness, opening - width / 2), (x, opening + width / 2, x + thickness, 1e3)


def _doors(generator, length, depth):
    places = [HOME + 0.5] + [HOME + 5] * int(length > 15)
    return [
        part
        for x in places
        for part in wall(x, generator.uniform(2, depth - 2), generator.uniform(0.9, 3.2))
    ]


def _corridor(generator, length, depth):
    opening, width = generator.uniform(2, depth - 2), generator.uniform(1.0, 3.2)
    return wall(HOME + 0.5, opening, width, thickness=generator.uniform(2, 4))


def _pillars(generator, length, depth):
    corners = generator.uniform((0, 0), (length, depth), (int(length * depth / 11), 2))
    sides = generator.uniform(0.15, 0.8, corners.shape)
    return [tuple(box) for box in np.hstack([corners, corners + sides]) if max(box[:2]) > HOME]


def _baffles(generator, length, depth):
    """Walls from opposite sides, which the way winds round."""
    first, second = generator.uniform(1.5, 4, 2)
    x = HOME + generator.uniform(3, 4.5)
    return [(HOME + 0.3, 0, HOME + 0.45, depth - first), (x, second, x + 0.15, depth)]


KINDS = {"doors": _doors, "corridor": _corridor, "pillars": _pillars, "baffles": _baffles}


def seeded_floor(kind, generator):
    """Half of them are askew in the shared frame. The middle of `HOME` is at its origin."""
    length, depth = generator.uniform((13, 7), (18, 11))
    yaw = generator.uniform(-np.pi, np.pi) * generator.integers(2)
    corner = -HOME / 2 * (1 + 1j) * np.exp(1j * yaw)
    rectangles = KINDS[kind](generator, length, depth)
    return floor((length, depth), *rectangles, origin=(corner.real, corner.imag, yaw))


def seeded_goal(room, generator):
    """At the far end, and not always where there is room. Half of them have a heading."""
    depth, length = CELL * np.array(room.blocked.shape)
    own = complex(*generator.uniform((length - 3, 1.3), (length - 1.3, depth - 1.3)))
    place = complex(*room.origin[:2]) + own * np.exp(1j * room.origin[2])
    heading = generator.uniform(-np.pi, np.pi) if generator.integers(2) else None
    return place.real, place.imag, heading
