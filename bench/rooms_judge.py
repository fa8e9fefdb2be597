"""What the rooms are judged by. It reads the cells itself, and uses nothing of `guidance`."""

import math

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

#: Metres that the exhaustive search keeps round the disc in which each base can swing.
ROOM_TO_SPARE = 0.25
_STRIDE, _HEADINGS = 4, 24  # the grid is every fourth cell; turns are checked at a fourth too
_MOVES = [(1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (2, -1), (1, 2), (1, -2)]


def in_cells(room, places):
    """Complex places of the shared frame, in cells from the map's corner."""
    return (places - complex(*room.origin[:2])) * np.exp(-1j * room.origin[2]) / room.resolution


def least_gap(room, poses, radii, most=0.3):
    """From any hull to any blocked square, over (time, robot, 4) poses, up to `most`."""
    reach = math.ceil((np.max(radii) + most) / room.resolution) + 1
    blocked, least = np.pad(room.blocked, reach, constant_values=True), most
    places = in_cells(room, poses[..., 0] + 1j * poses[..., 1]).reshape(-1, poses.shape[-2])
    around = np.arange(-reach, reach + 1)
    for track, radius in zip(places.T, np.broadcast_to(radii, places.shape[1]), strict=True):
        x, y = track.real[:, None], track.imag[:, None]
        if (
            min(x.min(), y.min()) < 0
            or x.max() >= room.blocked.shape[1]
            or y.max() >= len(room.blocked)
        ):
            return -radius
        columns, rows = x.astype(int) + around, y.astype(int) + around
        across = np.maximum(np.abs(columns + 0.5 - x) - 0.5, 0)
        along = np.maximum(np.abs(rows + 0.5 - y) - 0.5, 0)
        squares = along[:, :, None] ** 2 + across[:, None] ** 2
        hit = blocked[rows[:, :, None] + reach, columns[:, None] + reach]
        least = min(least, room.resolution * squares[hit].min(initial=np.inf) ** 0.5 - radius)
    return least


def least_between(poses, radius):
    """From any hull to any other, over (time, robot, 4) poses."""
    first, second = np.triu_indices(poses.shape[1], 1)
    return np.linalg.norm(poses[:, first, :2] - poses[:, second, :2], axis=2).min() - 2 * radius


def shortest(room, offsets, hull, start, goal):
    """The least that the centroid must cover on a grid of poses, or infinity. Turns are free.

    `offsets` are the places about the centroid, complex. A pose is (x, y, heading).
    """
    apart = ndimage.distance_transform_edt(np.pad(~room.blocked, 1))[1:-1, 1:-1] * room.resolution
    rim = math.ceil(np.abs(offsets).max() / room.resolution) + 2 * _STRIDE + 1
    is_free = np.pad(apart >= hull + ROOM_TO_SPARE, rim)
    first, last = (in_cells(room, complex(*pose[:2])) for pose in (start, goal))
    rows = np.arange(int(first.imag) % _STRIDE, apart.shape[0], _STRIDE)
    columns = np.arange(int(first.real) % _STRIDE, apart.shape[1], _STRIDE)

    def fits(heading, rows=rows, columns=columns):
        cells = offsets * np.exp(1j * (heading - room.origin[2])) / room.resolution + rim * (1 + 1j)
        return np.logical_and.reduce(
            [is_free[np.ix_(rows + round(z.imag), columns + round(z.real))] for z in cells]
        )

    step = 2 * np.pi / _HEADINGS
    nodes = np.arange(_HEADINGS * len(rows) * len(columns)).reshape(-1, len(rows), len(columns))
    edges = []
    for layer, heading in enumerate(start[2] + step * np.arange(_HEADINGS)):
        turning = np.all([fits(heading + step * x) for x in np.linspace(0, 1, _STRIDE + 1)], axis=0)
        edges.append((nodes[layer][turning], nodes[(layer + 1) % _HEADINGS][turning], 1e-6))
        for x, y in _MOVES:
            moving = np.all(
                [fits(heading, rows + y * n, columns + x * n) for n in range(_STRIDE + 1)], axis=0
            )
            tails = nodes[layer][moving]
            edges.append((tails, tails + y * len(columns) + x, math.hypot(x, y) * _STRIDE))
    tails, heads = (np.concatenate([edge[end] for edge in edges]) for end in (0, 1))
    lengths = np.concatenate([np.full(len(edge[0]), edge[2]) for edge in edges])
    graph = coo_matrix((lengths, (tails, heads)), (nodes.size,) * 2)
    source = nodes[0, int(first.imag) // _STRIDE, int(first.real) // _STRIDE]
    cells = dijkstra(graph, directed=False, indices=source).reshape(nodes.shape)

    best = math.inf
    y, x = np.abs(rows + 0.5 - last.imag).argmin(), np.abs(columns + 0.5 - last.real).argmin()
    wanted = start[2] + step * np.arange(_HEADINGS) if goal[2] is None else [goal[2]]
    for heading in wanted:
        if fits(heading, np.array([int(last.imag)]), np.array([int(last.real)])).all():
            rest = abs(complex(columns[x] + 0.5, rows[y] + 0.5) - last)
            best = min(best, cells[round((heading - start[2]) / step) % _HEADINGS, y, x] + rest)
    return best * room.resolution
