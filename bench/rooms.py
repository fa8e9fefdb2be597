"""Scattered starts and goals in seeded rooms, on the real state machines, judged by true poses."""

import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import formation_ros as api
from bench import rooms_judge as judge
from bench import shapes
from bench.measure import header, row
from bench.rooms_floors import KINDS, seeded_floor, seeded_goal
from formation_ros.sim.starts import start_poses
from formation_ros.sim.steps import simulate_steps
from formation_ros.supervision.messages import MissionCommand

ROOMS = 200
SHAPES = {
    "triangle": shapes.ring(3, 0.9),
    "3 x 2 grid": 0.8 * shapes.grid(3, 2),
    "wedge of 5": 0.8 * shapes.wedge(5),
    "wedge of 7": 0.7 * shapes.wedge(7),
    "file of 4": 0.8 * shapes.grid(4, 1),
}
_LAG = {"response_time": 0.2, "max_acceleration": 1.0}
#: Each kind of robot's keys, and its tolerance.
ROBOTS = {
    "holonomic": ({**_LAG, "pose_noise": 0.005}, 0.03),
    "differential": ({**_LAG, "drive": "differential", "response_time": 0.1}, 0.02),
    "heavy": ({"response_time": 0.3, "max_acceleration": 0.5, "pose_noise": 0.01}, 0.05),
    "turtlebot4": ({"platform": "turtlebot4"}, 0.02),
}


class Outcome(NamedTuple):
    """Of one room. Lengths are in metres."""

    labels: tuple[str, str, str]
    result: str  #: reached, refused, or else what went wrong
    shortest: float  #: by the exhaustive search; infinite if that finds no way
    covered: float
    to_cells: float
    to_robots: float
    miss: float  #: in tolerances


def visit(seed):
    generator = np.random.default_rng(seed)
    labels = list(KINDS)[seed % 4], list(ROBOTS)[seed // 4 % 4], list(SHAPES)[seed % 5]
    room, (keys, tolerance) = seeded_floor(labels[0], generator), ROBOTS[labels[1]]
    goal, drawn = seeded_goal(room, generator), SHAPES[labels[2]] - SHAPES[labels[2]].mean(axis=0)
    mission = shapes.mission(drawn, defaults=keys, control={"tolerance": tolerance})
    verdict, base = api.plan(replace(mission, map=room)), mission.robots[0].base
    poses = start_poses(verdict.mission, "scattered", seed)
    run = simulate_steps(verdict, poses, [MissionCommand(0, "goto", goal=goal)], seed)
    gaps = (
        judge.least_gap(room, run.poses, base.radius),
        judge.least_between(run.poses, base.radius),
    )
    if not run.steps:
        return Outcome(labels, f"no start: {run.stopped}", math.inf, 0, *gaps, 0)

    true, offsets = run.poses[run.stages[1].period :], drawn @ [1, 1j]
    points = true[..., 0] + 1j * true[..., 1] + base.reach * np.exp(1j * true[..., 3])
    middles, headings = points.mean(axis=1), np.angle(points @ offsets.conj())
    start = middles[0].real, middles[0].imag, headings[0]
    shortest = judge.shortest(room, offsets, base.radius + base.reach, start, goal)
    covered = np.abs(np.diff(np.append(middles[::5], middles[-1]))).sum()
    heading = headings[-1] if goal[2] is None else goal[2]
    miss = (
        np.abs(complex(*goal[:2]) + offsets * np.exp(1j * heading) - points[-1]).max() / tolerance
    )
    result = run.stopped or run.steps[0].message
    if run.steps[0].success and not run.stopped:
        result = "reached" if miss <= 1 else f"arrived {miss:.1f} tolerances off"
    elif "cannot get there" in result and np.abs(points - points[0]).max() < tolerance:
        result = "refused"
    return Outcome(labels, result, shortest, covered, *gaps, miss)


def summary(outcomes):
    reached = [each for each in outcomes if each.result == "reached"]
    refused = [each for each in outcomes if each.result == "refused"]
    ratios = [each.covered / each.shortest for each in reached if math.isfinite(each.shortest)]
    return (
        *(len(outcomes), len(reached), len(refused), len(outcomes) - len(reached) - len(refused)),
        sum(math.isfinite(each.shortest) for each in refused),
        len(reached) - len(ratios),
        sum(min(each.to_cells, each.to_robots) <= 0 for each in outcomes),
        f"{min(each.to_cells for each in outcomes):.3f}",
        f"{np.median(ratios):.2f}, {max(ratios):.2f}",
        f"{max(each.miss for each in reached):.2f}",
    )


def main():
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(visit, range(ROOMS)))
    header(
        "", "rooms", "reached", "refused", "failed", "refused, search finds a way",
        "reached, search finds none", "contacts", "least gap to a cell (m)",
        "way / search's: median, most", "largest miss / tolerance",
    )  # fmt: skip
    for label in (*KINDS, *ROBOTS, *SHAPES):
        row(label, *summary([each for each in outcomes if label in each.labels]))
    row("all", *summary(outcomes))
    for seed, each in enumerate(outcomes):
        if each.result != "reached" and (each.result != "refused" or math.isfinite(each.shortest)):
            print(f"seed {seed}, {', '.join(each.labels)}: {each.result}")
