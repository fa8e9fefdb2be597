"""The cases, and ways to look at a swarm that do not use the package."""

import json
from pathlib import Path

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

import formation_ros as api
from bench import shapes

ROOT = Path(__file__).parents[2]
CASES = ROOT / "test" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def case(name, **top):
    return {**yaml.safe_load((CASES / f"{name}.yaml").read_text()), **top}


def places(document):
    """(n, 3)"""
    return np.array([[*robot["position"], 0.0][:3] for robot in document["robots"].values()])


def misfit(target, points):
    """The furthest that a point is from the best upright fit of `target`, both (n, 3)."""
    target, points = (each - np.mean(each, axis=0) for each in (np.array(target), np.array(points)))
    pole = [[0, 0, 1e4]]  # on both, it keeps the fit from tilting
    turn = Rotation.align_vectors(np.vstack([points, pole]), np.vstack([target, pole]))[0]
    return np.linalg.norm(turn.apply(target) - points, axis=1).max()


def nudged(document, off=0.1, differential=False, seed=0):
    """Poses with any heading, whose steered points are `off` metres from their places."""
    generator, points = np.random.default_rng(seed), places(document)
    directions, yaws = generator.uniform(-np.pi, np.pi, (2, len(points)))
    for axis, part in enumerate((np.cos, np.sin)):
        points[:, axis] += off * part(directions) - 0.1 * differential * part(yaws)
    return np.column_stack([points, yaws]).tolist()


def mended(document, mend):
    """Follow the mend's JSON as a user would, by editing the file."""
    robots, control = document["robots"], document.setdefault("control", {})
    for tail, head in mend["reverse"]:
        robots[tail]["senses"].remove(head)
        robots[head]["senses"].append(tail)
    for tail, head in mend["add"]:
        robots[tail]["senses"].append(head)
    for robot, *side in mend["sides"]:
        robots[robot].setdefault("sides", []).append(side)
    control.update({key: mend[key] for key in ("gain", "hold_heights") if mend[key]})
    if mend["links"]:
        document["links"] += map(list, mend["links"])
    for robot in robots.values() if mend["design_graph"] else ():
        del robot["senses"]
    mission = shapes.load(document)
    if not mission.graph_written:
        return api.plan(mission)
    return api.plan(mission, "hurwitz") if mend["design_weights"] else api.check(mission)
