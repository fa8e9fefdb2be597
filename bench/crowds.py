"""Scattered starts of hundreds of robots, each to its own place in a 1 m grid."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import formation_ros as api
from bench import shapes
from bench.gathering import gathered
from bench.measure import header, row

#: The grid's columns and rows, and its number of starts.
STARTS = {(20, 20): 20, (40, 25): 2}


def main():
    header(
        "robots", "starts", "arrived", "stopped", "contacts", "least gap (m)", "median time / bound"
    )
    reasons = []
    with ProcessPoolExecutor() as pool:
        for grid, starts in STARTS.items():
            verdict = api.plan(shapes.mission(shapes.grid(*grid)))
            runs = pool.map(partial(gathered, verdict), range(starts))
            reached, gaps, ratios, stops = zip(*runs, strict=True)
            size, contacts = len(verdict.mission.robots), sum(gap < 0 for gap in gaps)
            counts = size, starts, sum(reached), sum(map(bool, stops)), contacts
            row(*counts, f"{min(gaps):.3f}", f"{np.nanmedian(ratios):.2f}")
            reasons += [f"{size} robots, seed {seed}: {x}" for seed, x in enumerate(stops) if x]
    print("", *reasons, sep="\n")
