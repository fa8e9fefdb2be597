"""Scattered and shuffled starts, beside the law alone from the same starts."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

import formation_ros as api
from bench import shapes
from bench.measure import header, row
from formation_ros.guidance.placement import place
from formation_ros.sim.rehearsal import rehearse_bare_law, simulate
from formation_ros.sim.starts import start_poses

RUNS = 50
#: Each kind of robot's keys, its `control`, and the shapes that it gets.
ROBOTS = {
    "default": ({}, {}, slice(None)),
    "0.25 m/s²": ({"max_acceleration": 0.25}, {}, slice(2)),
    "lag 0.7 s": ({"response_time": 0.7}, {}, slice(2)),
    "10 cm, 10 Hz": ({"pose_noise": 0.1}, {"rate": 10, "tolerance": 0.25}, slice(2)),
}
SHAPES = {
    "3 x 2 grid": shapes.grid(3, 2),
    "ring of 12": shapes.ring(12),
    "6 x 5 grid": shapes.grid(6, 5),
}


def gathered(verdict, seed):
    poses = start_poses(verdict.mission, "scattered", seed)
    run = simulate(verdict.certificate, poses, seed=seed)
    bound = (run.placement or place(run.geometry, poses)).straight_time
    return run.reached, run.closest[1], (run.time_to_reach or np.nan) / bound, run.stopped


def bare(verdict, seed):
    run = rehearse_bare_law(verdict.mission, start_poses(verdict.mission, "scattered", seed), 30)
    return run.reached, run.closest[1] < 0


def rows():
    for kind, (_, _, chosen) in ROBOTS.items():
        yield from product(
            [kind], list(SHAPES)[chosen], ("holonomic", "differential"), (True, False)
        )


def main():
    header(
        "robots",
        "shape",
        "drive",
        "assign",
        "arrived",
        "stopped",
        "contacts",
        "least gap (m)",
        "median time / bound",
        "law alone: arrived",
        "law alone: contacts",
    )
    reasons = []
    with ProcessPoolExecutor() as pool:
        for kind, name, drive, assign in rows():
            keys, control, _ = ROBOTS[kind]
            top = {"defaults": {**keys, "drive": drive}, "control": {**control, "assign": assign}}
            verdict = api.plan(shapes.mission(SHAPES[name], **top))
            reached, gaps, ratios, stops = zip(
                *pool.map(partial(gathered, verdict), range(RUNS)), strict=True
            )
            if assign:  # the bare law knows no assignment, so one run serves both rows
                alone = np.sum(list(pool.map(partial(bare, verdict), range(RUNS))), axis=0)
            counts = sum(reached), sum(map(bool, stops)), sum(gap < 0 for gap in gaps)
            row(
                kind,
                name,
                drive,
                "yes" if assign else "no",
                *counts,
                f"{min(gaps):.3f}",
                f"{np.nanmedian(ratios):.2f}",
                *alone,
            )
            reasons += [
                f"{kind}, {name}, {drive}, seed {seed}: {stop}"
                for seed, stop in enumerate(stops)
                if stop
            ]
    print("", *reasons, sep="\n")
