"""Plans for published formations and for seeded families, and scattered starts of each."""

import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import formation_ros as api
from bench import families, shapes
from bench.accuracy import PUBLISHED
from bench.measure import header, row
from formation_ros.sim.rehearsal import simulate
from formation_ros.sim.starts import start_poses
from support.missions import misfit

STARTS = 20
MEMBERS = 20  # of each family; each gets one start


def stands_as_drawn(run):
    """By the true poses: upright, with every robot at its place and at its height."""
    mission, (x, y, z, yaw) = run.geometry.mission, run.poses[-1].T
    reaches = np.array([robot.base.reach for robot in mission.robots])
    found = np.column_stack([x + reaches * np.cos(yaw), y + reaches * np.sin(yaw), z])
    drawn = np.array([(*robot.position, 0.0)[:3] for robot in mission.robots])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # any turn fits a tower
        return max(misfit(drawn, found), np.abs(z - drawn[:, 2]).max()) <= mission.control.tolerance


def tried(job):
    _, source, seeds = job
    mission = shapes.mission(source) if isinstance(source, np.ndarray) else api.load_mission(source)
    began = time.process_time()
    verdict = api.plan(mission)
    facts, seconds = verdict.as_dict(), time.process_time() - began
    arrived, gaps = 0, [np.inf]
    for seed in seeds if verdict.certified else ():
        poses = start_poses(verdict.mission, "scattered", seed)
        run = simulate(verdict.certificate, poses, seed=seed)
        gaps.append(run.closest[1])
        if not run.stopped and stands_as_drawn(run):
            arrived += 1
        else:
            print(f"{job[0]} {getattr(source, 'stem', '')}, seed {seed}: {run.stopped}", flush=True)
    decay = facts["decay_rate"] if verdict.certified else 0
    return verdict.certified, bool(facts["sides"]), decay, seconds, len(seeds), arrived, min(gaps)


def main():
    jobs = [("published", path, range(STARTS)) for path in sorted(PUBLISHED.glob("*.yaml"))]
    if not jobs:
        print(f"The published formations were not run: there is no {PUBLISHED}.")
    for name in families.FAMILIES:
        jobs += [(name, families.drawn(name, seed), [seed]) for seed in range(MEMBERS)]
    with ProcessPoolExecutor() as pool:
        results = np.array(list(pool.map(tried, jobs)))
    header(
        *("shapes", "certified", "with sides", "least decay (1/s)", "longest plan (CPU s)"),
        *("arrived", "least gap (m)"),
    )
    for name in dict.fromkeys(job[0] for job in jobs):
        chosen = results[[job[0] == name for job in jobs]]
        certified, sided, decays, seconds, starts, arrived, gaps = chosen.T
        row(
            *(name, f"{certified.sum():.0f} of {len(chosen)}", f"{sided.sum():.0f}"),
            *(f"{decays.min():.2f}", f"{seconds.max():.1f}"),
            *(f"{arrived.sum():.0f} of {starts.sum():.0f}", f"{gaps.min():.3f}"),
        )
