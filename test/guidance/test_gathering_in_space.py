"""Gathering with held heights, mixed teams and downwash, judged by the true poses."""

from itertools import combinations

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.sim.rehearsal import rehearse, simulate
from formation_ros.sim.starts import start_poses
from formation_ros.supervision.run import StartChoice

TOWER = np.array([[0, 0, 1 + 0.6 * level] for level in range(5)])
LETTER = np.array([[0, 0, 1], [0, 0, 2], [0, 0, 3], [-1, 0, 3], [1, 0, 3.0]])
MIXED = np.array([[0, 0, 0], [1, 0, 0], [0.5, 0.9, 0], [0, 0, 0.8], [0.5, 0.3, 1.5]])
WIDTH, DEPTH = 0.3, 0.9  # of the downwash between two default robots


def planned(places, wheeled=0, **top):
    document = shapes.document(places, **top)
    for robot in list(document["robots"].values())[:wheeled]:
        robot["drive"] = "differential"
    return api.plan(shapes.load(document))


def washes(run):
    """How often a robot gets under another, nearer than their places would explain."""
    count, places = 0, run.geometry.target
    for first, second in combinations(range(len(places)), 2):
        offsets, drawn = run.poses[:, first] - run.poses[:, second], places[first] - places[second]
        depth = min(DEPTH, abs(drawn[2]) - 0.15) if np.hypot(*drawn[:2]) < 0.45 else DEPTH
        inside = (np.hypot(*offsets[:, :2].T) < WIDTH) & (np.abs(offsets[:, 2]) < depth)
        count += (inside[1:] > inside[:-1]).sum()
    return count


def assert_arrived(run):
    assert run.reached and run.closest[1] > 0, run.stopped
    fliers = run.geometry.reaches == 0
    assert run.poses[-1, fliers, 2] == pytest.approx(run.geometry.target[fliers, 2], abs=0.02)
    assert run.poses[:, fliers, 2].min() > -0.01
    assert not washes(run)


@pytest.mark.parametrize(
    ("places", "wheeled", "assign"),
    [(TOWER, 0, False), (LETTER, 0, True), (MIXED, 3, False), (MIXED, 3, True)],
    ids=["tower", "letter", "mixed", "mixed, assigned"],
)
def test_scattered_robots_arrive_at_their_heights_and_out_of_the_downwash(places, wheeled, assign):
    verdict = planned(places, wheeled, control={"assign": assign})
    for seed in range(2):
        poses = start_poses(verdict.mission, "scattered", seed)
        assert not poses[:wheeled, 2].any()
        assert_arrived(simulate(verdict.certificate, poses, seed=seed))


@pytest.mark.parametrize("hold_heights", [True, False])
def test_fliers_rise_from_the_floor(hold_heights):
    verdict = planned(shapes.cube(), control={"hold_heights": hold_heights})
    poses = np.column_stack([0.5 * shapes.grid(4, 2), np.zeros((8, 2))])
    assert_arrived(simulate(verdict.certificate, poses))


def test_the_law_in_space_is_not_left_below_its_drawn_heights():
    verdict = planned(shapes.cube(), control={"hold_heights": False})
    poses = np.column_stack([shapes.cube() - [0, 0, 0.5], np.zeros(8)])
    assert_arrived(simulate(verdict.certificate, poses))


def test_robots_on_wheels_are_not_judged_by_their_height():
    verdict = planned(MIXED, 3, area={"min": [-3, -3, 0], "max": [3, 3, 3]})
    poses = start_poses(verdict.mission, "scattered", 3)
    poses[:3, 2] = 0.0, 0.3, 0.1
    run = simulate(verdict.certificate, poses)
    assert run.placement and run.reached, run.stopped
    for first, second in combinations(range(3), 2):
        assert np.hypot(*(run.poses[:, first] - run.poses[:, second])[:, :2].T).min() > WIDTH


def test_a_tower_that_begins_upside_down_leaves_its_own_downwash():
    verdict = planned(TOWER, defaults={"pose_noise": 0})
    poses = np.column_stack([TOWER[::-1] * [1, 1, 0.6], np.zeros(5)])
    assert_arrived(simulate(verdict.certificate, poses))


def test_a_start_gathers_if_the_law_alone_would_cross_a_downwash():
    places = np.array([[0, 0, 1], [1.5, 0, 1], [0.75, 1.3, 2.5]])
    verdict = planned(places)
    poses = np.column_stack([places, np.zeros(3)])
    assert not simulate(verdict.certificate, poses).placement
    poses[2, :3] = 0.1, 0.1, 0.0
    alone = rehearse(verdict.certificate, poses, StartChoice(expected_peak=np.inf))
    assert alone.reached and alone.closest[1] > 0.1 and washes(alone)
    run = simulate(verdict.certificate, poses)
    assert run.placement
    assert_arrived(run)
