"""The published formations with no shared frame: starts from near and from scattered."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import yaml

import formation_ros as api
from bench import shapes
from bench.accuracy import PUBLISHED
from bench.measure import header, row
from formation_ros.sim.rehearsal import simulate
from formation_ros.sim.starts import start_poses
from support.missions import misfit

STARTS = 3
#: By name: the keys of `sensing`, and where the robots begin.
SETTINGS = {
    "all round, near": ({}, "near"),
    "all round, scattered": ({}, "scattered"),
    "120 degrees, near": ({"field_of_view": 2.094}, "near"),
}


def without_a_frame(path, sensing):
    document = yaml.safe_load(path.read_text())
    document.pop("area", None)
    document["sensing"] = {**document.get("sensing", {}), **sensing}
    for robot in document["robots"].values():
        robot.update(pose_type="relative", cmd_frame="body")
    return shapes.load(document)


def is_in_shape(run):
    """By the true poses, at whatever height."""
    geometry, (x, y, z, yaw) = run.geometry, run.poses[-1].T
    found = np.c_[x + geometry.reaches * np.cos(yaw), y + geometry.reaches * np.sin(yaw), z]
    drawn = np.array([(*robot.position, 0.0)[:3] for robot in geometry.mission.robots])
    return misfit(drawn, found) <= geometry.mission.control.tolerance


def tried(job):
    name, path = job
    sensing, start = SETTINGS[name]
    verdict, fates, gap = api.plan(without_a_frame(path, sensing)), [], np.inf
    for seed in range(STARTS * verdict.certified):
        run = simulate(verdict.certificate, start_poses(verdict.mission, start, seed), seed=seed)
        arrived, refused = not run.stopped and is_in_shape(run), "refused" in (run.stopped or "")
        fates.append("arrived" if arrived else "refused" if refused else "failed")
        gap = min(gap, run.closest[1])
        if not arrived:
            print(f"{name}: {path.stem}, seed {seed}: {run.stopped or run.errors[-1]}", flush=True)
    return name, verdict.certified, fates, gap


def main():
    if not (paths := sorted(PUBLISHED.glob("*.yaml"))):
        print(f"The published formations were not run: there is no {PUBLISHED}.")
        return
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(tried, [(name, path) for name in SETTINGS for path in paths]))
    header("view and start", "certified", "arrived", "refused", "failed", "least gap (m)")
    for name in SETTINGS:
        _, certified, fates, gaps = zip(*(each for each in results if each[0] == name), strict=True)
        fates = [fate for each in fates for fate in each]
        counts = map(fates.count, ("arrived", "refused", "failed"))
        row(name, f"{sum(certified)} of {len(paths)}", *counts, f"{min(gaps):.3f}")
