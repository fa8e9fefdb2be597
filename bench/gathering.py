"""200 scattered and shuffled starts for each row, beside the bare law from the same starts."""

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

RUNS = 200
SHAPES = {
    "3 x 2 grid": shapes.grid(3, 2),
    "ring of 12": shapes.ring(12),
    "6 x 5 grid": shapes.grid(6, 5),
}


def gathered(verdict, seed):
    poses = start_poses(verdict.mission, "scattered", seed)
    run = simulate(verdict.certificate, poses)
    bound = (run.placement or place(run.geometry, poses)).straight_time
    return run.reached, run.closest[1], (run.time_to_reach or np.nan) / bound, run.stopped


def bare(verdict, seed):
    run = rehearse_bare_law(verdict.mission, start_poses(verdict.mission, "scattered", seed), 30)
    return run.reached, run.closest[1] < 0


def main():
    header(
        "shape",
        "drive",
        "assign",
        "arrived",
        "stopped",
        "contacts",
        "least gap (m)",
        "median time / bound",
        "bare law: arrived",
        "bare law: contacts",
    )
    reasons = []
    with ProcessPoolExecutor() as pool:
        for name, drive, assign in product(SHAPES, ("holonomic", "differential"), (True, False)):
            verdict = api.plan(
                shapes.mission(SHAPES[name], defaults={"drive": drive}, control={"assign": assign})
            )
            reached, gaps, ratios, stops = zip(
                *pool.map(partial(gathered, verdict), range(RUNS)), strict=True
            )
            if assign:  # the bare law knows no assignment, so one run serves both rows
                alone = np.sum(list(pool.map(partial(bare, verdict), range(RUNS))), axis=0)
            counts = sum(reached), sum(map(bool, stops)), sum(gap < 0 for gap in gaps)
            row(
                name,
                drive,
                "yes" if assign else "no",
                *counts,
                f"{min(gaps):.3f}",
                f"{np.nanmedian(ratios):.2f}",
                *alone,
            )
            reasons += [
                f"{name}, {drive}, seed {seed}: {stop}" for seed, stop in enumerate(stops) if stop
            ]
    print("", *reasons, sep="\n")
