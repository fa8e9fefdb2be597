"""Seeded formations for the benchmarks and the tests."""

import tempfile
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import yaml
from scipy.spatial import Delaunay

import formation_ros


def grid(columns, rows):
    return np.array(list(product(range(columns), range(rows))), dtype=float)


def ring(count, side=1.0):
    angles = 2 * np.pi * np.arange(count) / count
    return side / (2 * np.sin(np.pi / count)) * np.column_stack([np.cos(angles), np.sin(angles)])


def wedge(count):
    arms = [(-0.8 * step, side * 0.6 * step) for step in range(1, count) for side in (1, -1)]
    return np.array([(0.0, 0.0), *arms][:count])


def cube():
    return np.array(list(product((0.0, 1.0), (0.0, 1.0), (1.0, 2.0))))


DRAWN = {
    "5 x 4 grid": grid(5, 4),
    "ring of 12": ring(12),
    "wedge of 9": wedge(9),
    "two files of 6": grid(6, 2),
    "cube": cube(),
}


_CENTIMETRE = {"defaults": {"pose_noise": 0.01}}
#: Shapes in which noise sets the gain, with their missions' other keys.
NOISY = {
    "25 x 2 grid": (grid(25, 2), {"sensing": {"range": 1.5}}),
    "10 x 10 grid": (grid(10, 10), {"sensing": {"range": 1.5}}),
    "40 x 25 grid": (grid(40, 25), {}),
    "7 x 7 grid": (grid(7, 7), {"sensing": {"range": 2.3}, **_CENTIMETRE}),
    "ring of 16": (ring(16), _CENTIMETRE),
    "wedge of 13": (wedge(13), _CENTIMETRE),
}


def noisy(name):
    points, top = NOISY[name]
    return mission(points, **top)


def lattice(count, generator):
    """A 1 m lattice, each point moved by up to 25 cm on each axis."""
    side = int(np.ceil(np.sqrt(count)))
    return grid(side, side)[:count] + generator.uniform(-0.25, 0.25, (count, 2))


def mesh(count, seed):
    """The first admissible Delaunay graph of a lattice, oriented along an Euler tour."""
    generator = np.random.default_rng(seed)
    while True:
        points = lattice(count, generator)
        triangles = Delaunay(points).simplices.tolist()
        graph = nx.Graph(pair for corners in triangles for pair in combinations(corners, 2))
        # A tour needs even degrees; a spare vertex takes up the odd ones.
        graph.add_edges_from([(-1, robot) for robot, degree in graph.degree if degree % 2])
        edges = sorted(edge for edge in nx.eulerian_circuit(graph) if -1 not in edge)
        framework = formation_ros.Framework(points, edges)
        if formation_ros.admissibility(framework).admissible:
            return framework


def acyclic(count, seed=0):
    """Robots on a lattice, each sensing three near ones that come before it."""
    points = lattice(count, np.random.default_rng(seed))
    side, edges = int(np.ceil(np.sqrt(count))), []
    for robot in range(count):
        steps = (1, 2, 3) if robot < side else (side, side - 1, 1 if robot % side else side - 2)
        if robot >= side and robot % side == side - 1:
            steps = (side, side + 1, 1)
        edges += [(robot, robot - step) for step in steps if step <= robot]
    return formation_ros.Framework(points, edges)


def document(positions, edges=None, **top):
    """A mission as plain data. Without `edges` it leaves the graph open."""
    robots = {f"r{i + 1}": {"position": list(map(float, p))} for i, p in enumerate(positions)}
    if edges is not None:
        for robot in robots.values():
            robot["senses"] = []
        for tail, head in edges:
            robots[f"r{tail + 1}"]["senses"].append(f"r{head + 1}")
    return {**top, "robots": robots}


def write(path, data):
    Path(path).write_text(yaml.safe_dump(data, sort_keys=False, default_flow_style=None))
    return path


def load(data):
    with tempfile.TemporaryDirectory() as folder:
        return formation_ros.load_mission(write(Path(folder, "mission.yaml"), data))


def mission(positions, edges=None, **top):
    return load(document(positions, edges, **top))
