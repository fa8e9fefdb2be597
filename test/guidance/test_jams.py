"""Gatherings with little room: tight shapes, narrow areas, noise and crowds."""

import re
from collections import deque

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.guidance.estimation import SwarmEstimate
from formation_ros.guidance.gathering import Gathering
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.placement import place
from formation_ros.planning.faults import faults
from formation_ros.sim.rehearsal import simulate
from formation_ros.sim.starts import start_poses

SMALL = {"drive": "differential", "radius": 0.055, "lookahead": 0.05, "max_speed": 0.2}
DIFFERENTIAL = {"drive": "differential"}


def scattered_run(mission, seed):
    verdict = api.plan(mission)
    return simulate(verdict.certificate, start_poses(verdict.mission, "scattered", seed), seed=seed)


@pytest.mark.parametrize(("source", "seed"), [("near", 0), ("near", 1), ("scattered", 0)])
def test_bases_in_a_tight_shape_arrive_aligned_and_stay_so(source, seed):
    verdict = api.plan(shapes.mission(0.18 * shapes.grid(3, 2), defaults=SMALL))
    run = simulate(verdict.certificate, start_poses(verdict.mission, source, seed), 25, seed)
    assert run.reached and run.closest[1] > 0, run.stopped
    assert abs(np.exp(1j * run.poses[-1, :, 3]).mean()) > 0.98


def around_a_differential_robot(scale=1.0, lookahead=0.2):
    places = scale * np.vstack([[0, 0], shapes.ring(6, 0.36)])
    document = shapes.document(places, defaults={"radius": 0.15})
    document["robots"]["r1"].update(DIFFERENTIAL, lookahead=lookahead)
    return shapes.load(document)


def test_a_shape_is_refused_if_no_headings_fit_and_what_it_names_would_do():
    certificate = api.plan(around_a_differential_robot()).certificate
    assert not certificate.certified
    (fault,) = faults(certificate)
    lookahead, scale = re.search(r"r1-.*`lookahead: ([\d.]+)`.* ([\d.]+) times", fault).groups()
    for change in ({"lookahead": float(lookahead)}, {"scale": float(scale)}):
        run = scattered_run(around_a_differential_robot(**change), 0)
        assert run.reached and run.closest[1] > 0, run.stopped


def test_bases_that_fit_only_at_different_headings_get_them():
    # Each of the outer four has room only away from the middle.
    places = np.array(
        [[1, 0], [0, 1], [-1, 0], [0, -1], [0, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]]
    )
    document = shapes.document(0.38 * places, defaults={"radius": 0.15})
    for name in ("r1", "r2", "r3", "r4"):
        document["robots"][name].update(DIFFERENTIAL, lookahead=0.2)
    run = scattered_run(shapes.load(document), 0)
    assert run.reached and run.closest[1] > 0, run.stopped
    assert abs(np.exp(1j * run.poses[-1, :4, 3]).mean()) < 0.7


@pytest.mark.parametrize("seed", [15, 19])
def test_differential_robots_in_heavy_noise_arrive(seed):
    top = {"control": {"rate": 10, "tolerance": 0.25}}
    mission = shapes.mission(shapes.grid(3, 2), defaults={**DIFFERENTIAL, "pose_noise": 0.1}, **top)
    run = scattered_run(mission, seed)
    assert run.reached and run.closest[1] > 0, run.stopped


@pytest.mark.parametrize(
    ("defaults", "width", "passable"), [(DIFFERENTIAL, 0.8, True), ({"radius": 0.15}, 0.4, False)]
)
def test_robots_pass_each_other_in_a_corridor_or_say_that_they_cannot(defaults, width, passable):
    area = {"min": [-0.6, -width / 2], "max": [2.6, width / 2]}
    verdict = api.plan(shapes.mission(shapes.grid(3, 1), defaults=defaults, area=area))
    poses = np.pad([[1.0], [0.0], [2.0]], [(0, 0), (0, 3)])
    run = simulate(verdict.certificate, poses)
    assert run.closest[1] > 0 and run.reached == passable
    assert passable or "no progress" in run.stopped


@pytest.mark.parametrize(
    "places",
    [shapes.grid(20, 20), np.insert(0.45 * shapes.grid(6, 6), 1, 0, axis=1)],
    ids=["400 robots", "dense curtain"],
)
def test_a_crowd_arrives(places):
    """With exact poses and the delay alone: a rehearsal of so many takes minutes."""
    mission = shapes.mission(places)
    geometry, poses = SwarmGeometry(mission), start_poses(mission, "scattered", 3)
    goals = place(geometry, poses).goals
    gathering, orders = Gathering(geometry, goals, poses), deque([0.0] * mission.control.loop.delay)
    for period in range(2400):
        orders.append(
            np.array(gathering.step(period / 20, SwarmEstimate(poses, None, poses, *[None] * 4)))
        )
        poses[:, :3] += orders.popleft() / 20
        assert geometry.least_gap(poses[:, : geometry.dimension]) > 0.02
        if gathering.arrived or gathering.stuck:
            break
    assert gathering.arrived, gathering.stuck
    assert poses[:, : geometry.dimension] == pytest.approx(goals, abs=0.02)
