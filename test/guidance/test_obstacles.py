"""Distances to the map and to standing robots, and the guard that watches them."""

from dataclasses import replace

import numpy as np
import pytest

from bench import shapes
from bench.rooms_floors import floor, wall
from bench.rooms_judge import least_gap
from formation_ros.guidance.estimation import SwarmEstimate
from formation_ros.guidance.floor_grid import FloorGrid
from formation_ros.guidance.footprint import Footprint
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.guards import ContactGuard
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.mission.floor_map import FloorMap
from formation_ros.sim.starts import start_poses

TRIANGLE = np.array([[1.0, 1.0], [2.0, 1.0], [1.5, 2.0]])
ROOM = floor((8, 6), *wall(4, 5, 1))


def geometry_in(room, places=TRIANGLE, standing=(), **top):
    return SwarmGeometry(replace(shapes.mission(places, **top), map=room), standing=standing)


def at(places):
    return np.pad(np.array(places, float), [(0, 0), (0, 4 - len(places[0]))])


def speckled(seed):
    generator = np.random.default_rng(seed)
    cell = generator.choice([0.02, 0.05, 0.3])
    blocked = generator.random((int(4 / cell), int(5 / cell))) < cell**2
    return FloorMap(blocked, cell, (0.3, -0.2, generator.uniform(-0.5, 0.5))), generator


@pytest.mark.parametrize("seed", range(6))
def test_gaps_are_those_to_the_cells_and_quick_distances_are_never_more(seed):
    room, generator = speckled(seed)
    obstacles, poses = geometry_in(room).obstacles, at(generator.uniform(-0.5, 5, (300, 2)))
    true = np.array([least_gap(room, pose[None, None], 0.15) for pose in poses])
    assert obstacles.gaps(poses, np.zeros(300, int), 0.3)[0][:, 0] == pytest.approx(true)
    quick = obstacles.walls.distances(poses[:, :2] @ [1, 1j], 0.45) - 0.15
    assert (quick <= true + 1e-9).all() and (true - quick)[true > 0].max() < 0.002


@pytest.mark.parametrize("seed", range(4))
def test_a_grid_never_overstates_room_nor_on_the_way_to_the_next_node(seed):
    room, generator = speckled(seed)
    geometry = geometry_in(room, standing=[StandingRobot("r9", (2, 2, 0), 0.2)])
    footprint, heading = Footprint.of_shape(geometry, at(TRIANGLE), 0.0), generator.uniform(0, 6)
    grid = FloorGrid(footprint, 1 + 1j, np.zeros(2), np.array([5.0, 4.0]), 0.15)
    fits = grid.spares(footprint, heading, 0.15 * 2**0.5) >= 0
    starts = grid.places[:-1, :-1][fits[:-1, :-1] & fits[1:, 1:]]
    poses = np.column_stack([starts.real, starts.imag, np.full(len(starts), heading)])
    assert len(starts) > 10
    assert footprint.spares_between(poses, poses + np.array([0.15, 0.15, 0])).min() > -0.002


def test_there_are_no_obstacles_without_any_and_a_map_is_outlined_once():
    assert geometry_in(None).obstacles is None and geometry_in(None).blocked(at(TRIANGLE)) == []
    assert geometry_in(ROOM).obstacles.walls is geometry_in(ROOM).obstacles.walls


def test_hulls_that_touch_are_named_in_a_wall_and_off_the_map_too():
    geometry = geometry_in(
        floor((8, 6), (5, 0, 8, 6)), standing=[StandingRobot("r5", (2, 2, 0), 0.1)]
    )
    assert geometry.blocked(at([[4.84, 1], [2.26, 2], [0.16, 3]])) == []
    assert geometry.blocked(at([[4.86, 1], [2.24, 2], [1, 3]])) == [
        "r1 and the map",
        "r2 and r5, which was dropped",
    ]
    assert geometry.blocked(at([[6.5, 3], [1, 1], [-9, 3]])) == ["r1 and the map", "r3 and the map"]
    assert len(geometry_in(floor((3, 3), (0, 0, 3, 3))).blocked(at(TRIANGLE))) == 3


@pytest.mark.parametrize(
    ("drawn", "present", "standing", "passes", "touches"),
    [
        (1.0, 1.0, 0.0, True, False),
        (1.0, 0.1, 0.0, False, True),
        (0.4, 1.0, 0.0, False, False),
        (1.0, 1.0, 2.0, False, False),
        (2.0, 2.0, 1.0, False, False),  # its downwash would hit the one that hovers
        (2.5, 2.5, 1.0, True, False),
    ],
)
def test_only_a_robot_well_above_passes_and_a_column_is_no_body(
    drawn, present, standing, passes, touches
):
    places = np.column_stack([TRIANGLE, np.full(3, drawn)])
    geometry = geometry_in(None, places, [StandingRobot("r5", (1, 1, standing), 0.15)])
    poses = at(np.column_stack([TRIANGLE, np.full(3, present)]))
    assert geometry.obstacles.passes(poses)[0, 0] == passes
    assert bool(geometry.blocked(poses)) == touches


def test_the_pose_of_a_formation_is_how_the_drawn_shape_was_moved():
    turned = (TRIANGLE - TRIANGLE.mean(axis=0)) @ [1, 1j] * np.exp(2j) + (3 + 4j)
    poses = at(np.column_stack([turned.real - 0.1, turned.imag]))
    geometry = geometry_in(None, defaults={"drive": "differential"})
    assert geometry.pose_of(poses) == pytest.approx((3, 4, 0, 2))
    tower = [[1, 1, 1], [1, 1, 3], [1, 1, 5]]
    assert geometry_in(None, tower).pose_of(at(tower) + 0.01 * np.eye(3, 4))[3] == 0


def first_trip(geometry, poses, velocity, periods):
    """With r1 driven straight on: the reason, and its pose then."""
    guard, velocities, ones = ContactGuard(geometry, 0.05), np.zeros((3, 3)), np.ones(3)
    velocities[0] = velocity
    for _ in range(periods):
        estimate = SwarmEstimate(poses, velocities, poses, 0 * ones, ones / 20, 99 * ones, 0 * ones)
        if reason := guard.check(estimate):
            return reason, poses[0]
        poses[:, :3] += velocities / 20
    return None, poses[0]


@pytest.mark.parametrize("speed", [0.02, 0.2, 0.5])
@pytest.mark.parametrize("noise", [0.002, 0.01])
def test_the_guard_trips_in_time_to_stop_before_a_wall(speed, noise):
    keys = {"response_time": 0.2, "max_acceleration": 1.0, "pose_noise": noise}
    poses = at([[3.7 - 2 * speed, 3], [1, 1], [1, 2]])
    reason, pose = first_trip(geometry_in(ROOM, defaults=keys), poses, (speed, 0, 0), 400)
    assert reason == "r1 is about to touch the map"
    assert pose[0] + speed * (0.15 + 0.2 + speed / 2) < 3.85


@pytest.mark.parametrize(
    ("velocity", "trips"),
    [((0, 0, 0), False), ((-0.3, 0, 0), False), ((0, 0.3, 0), False), ((0.2, 0, 0), True)],
)
def test_one_that_begins_close_may_stand_or_leave(velocity, trips):
    poses = at([[3.84, 3], [1, 1], [1, 2]])
    assert bool(first_trip(geometry_in(ROOM), poses, velocity, 40)[0]) == trips


@pytest.mark.parametrize(
    ("x", "velocity", "trips"),
    [
        (3.0, (0.3, 0, 0), False),
        (2.9, (0.3, 0, 0), False),
        (3.0, (0, 0, 0.4), True),
        (2.4, (0.3, 0, 0), True),
    ],
)
def test_one_in_a_column_may_leave_but_not_climb_and_none_may_enter(x, velocity, trips):
    places = np.column_stack([TRIANGLE, np.ones(3)])
    geometry = geometry_in(None, places, [StandingRobot("r5", (3, 3, 2), 0.15)])
    reason, _ = first_trip(geometry, at([[x, 3, 1], [1, 1, 1], [1, 2, 1]]), velocity, 40)
    assert reason == ("r1 is about to touch r5, which was dropped" if trips else None)


@pytest.mark.parametrize("source", ["near", "scattered"])
@pytest.mark.parametrize("shift", [1.5, 2.0])  # beside the wall, and with r2 in it
def test_simulated_robots_begin_clear_and_on_one_side_of_a_wall(source, shift):
    places = TRIANGLE + np.array([shift, 0])
    mission = geometry_in(ROOM, places, defaults={"drive": "differential"}).mission
    for seed in range(5):
        poses = start_poses(mission, source, seed)
        assert least_gap(ROOM, poses[None], 0.15) > 0.03 and (poses[:, 0] < 4).all()


def test_robots_that_may_swap_places_pass_only_if_the_lowest_place_does():
    places, lost = np.column_stack([TRIANGLE, [0.4, 1, 2]]), [StandingRobot("r5", (5, 5, 0), 0.15)]
    for assign, passing in ((False, 2), (True, 0)):
        geometry = geometry_in(None, places, lost, control={"assign": assign})
        assert geometry.obstacles.passes(at(places)).sum() == passing
