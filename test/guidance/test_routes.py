"""Routes, judged against the cells by the benchmark's own code."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from bench import rooms, shapes
from bench.rooms_floors import floor, wall
from bench.rooms_judge import least_gap
from formation_ros.errors import MissionError, RefusalError
from formation_ros.guidance import route_search, walls
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.guidance.routes import Goal, could_reach, plan_route

ABREAST = np.array([[1.5, 1.2], [1.5, 2.0], [1.5, 2.8]])
TRIANGLE = np.array([[1.0, 1.5], [1.0, 2.5], [1.9, 2.0]])
DOOR = floor((8, 4), *wall(3.5, 2, 0.9, thickness=1))
OPEN = floor((8, 4))


def swarm(room, places, standing=(), **top):
    mission = replace(shapes.mission(places, **top), map=room)
    return SwarmGeometry(mission, standing=standing), np.pad(
        places, [(0, 0), (0, 4 - len(places[0]))]
    )


def swept(route, places):
    """Every robot's place all along it, as (time, robot, 2)."""
    poses = np.vstack([np.linspace(*move, 200) for move in pairwise(route.poses)])
    offsets = (places - places.mean(axis=0))[:, :2] @ [1, 1j]
    tracks = poses[:, :2] @ [[1], [1j]] + offsets * np.exp(1j * poses[:, 2:])
    return np.stack([tracks.real, tracks.imag], axis=2)


def turned(route):
    return np.abs(np.diff(route.poses[:, 2])).sum()


def test_with_no_obstacles_it_is_straight_and_turns_the_shorter_way():
    route = plan_route(*swarm(None, ABREAST), Goal(31.5, 42, 5.0))
    assert route.poses == pytest.approx(np.array([[1.5, 2, 0], [31.5, 42, 5 - 2 * np.pi]]))
    assert route.length == pytest.approx(50)


def test_it_turns_to_pass_and_then_back_and_keeps_its_margin():
    geometry, poses = swarm(DOOR, ABREAST)
    route = plan_route(geometry, poses, Goal(6.5, 2))
    assert route.poses[-1] == pytest.approx([6.5, 2, 0]) and 2 < turned(route) < 3.3
    assert least_gap(DOOR, swept(route, ABREAST), 0.15) > geometry.obstacles.route_gap - 0.005


def test_it_does_not_turn_where_it_need_not():
    room = floor((8, 6), *wall(4, 4, 2.3))
    route = plan_route(*swarm(room, ABREAST), Goal(6.5, 2))
    assert turned(route) == 0 and least_gap(room, swept(route, ABREAST), 0.15) > 0.1


def test_a_heading_that_does_not_fit_at_the_goal_is_given_up_unless_it_was_asked_for():
    route = plan_route(*swarm(DOOR, ABREAST), Goal(4, 2))
    assert 1 < turned(route) < 1.7
    with pytest.raises(RefusalError, match=r"blocked at that heading: r1 and r3 .* of the map"):
        plan_route(*swarm(DOOR, ABREAST), Goal(4, 2, 0.0))


def test_a_turn_at_the_edge_of_the_area_stays_inside():
    lying = ABREAST[:, ::-1]
    geometry, poses = swarm(None, lying, area={"min": [0, 1.25], "max": [5, 5]})
    assert swept(plan_route(geometry, poses, Goal(3, 1.5, 3.14)), lying)[..., 1].min() > 1.4


def test_a_start_within_the_margin_leaves_it_and_comes_no_closer():
    close = TRIANGLE - [0.83, 0]
    geometry, poses = swarm(OPEN, close, defaults={"drive": "differential"})
    poses[:, 1], poses[:, 3] = poses[:, 1] - 0.1, np.pi / 2
    tracks = swept(plan_route(geometry, poses, Goal(6, 2)), close)
    assert least_gap(OPEN, tracks, 0.15) == pytest.approx(0.02, abs=0.003)


def test_it_straddles_a_standing_robot_goes_round_one_or_flies_over():
    wide, lost = 1.5 * TRIANGLE - [0, 1], [StandingRobot("r4", (4, 1.25, 0), 0.15)]
    for height, straight in ((0.3, False), (1.0, True)):
        places = np.column_stack([wide, np.full(3, height)])
        route = plan_route(*swarm(None, places, lost), Goal(6.5, 2))
        nearest = np.linalg.norm(swept(route, places) - [4, 1.25], axis=2).min()
        assert (nearest < 0.1) if straight else (nearest > 0.4 and route.length < 5)


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        (Goal(6.5, 2), "no way leads there that is wide enough"),
        (Goal(4, 0.8), "the goal is blocked at every heading"),
        (Goal(8.5, 2), "the goal is outside the map"),
        (Goal(20, 2), "the goal is outside the area"),
        (Goal(2, 3.3), "the shape reaches outside the area"),
        (Goal(2.7, 1.5, 0.0), "r3 could come within 0.11 m of the map"),
        (Goal(2, np.nan), "not finite"),
    ],
)
def test_a_refusal_gives_its_cause(goal, cause):
    with pytest.raises(RefusalError, match=cause):
        plan_route(*swarm(DOOR, TRIANGLE, area={"min": [0, 0], "max": [9, 3.5]}), goal)


def test_a_refusal_says_if_the_bounds_of_the_search_are_the_cause(monkeypatch):
    few = [level._replace(nodes=5e4) for level in route_search._LEVELS]
    monkeypatch.setattr(route_search, "_LEVELS", few)
    monkeypatch.setattr(route_search, "_OVERVIEW", few[-1])
    with pytest.raises(RefusalError, match="within the search's bounds"):
        plan_route(*swarm(floor((8, 60), *wall(4, 55, 3)), TRIANGLE), Goal(6.5, 2))


def test_a_map_with_too_long_an_outline_is_refused(monkeypatch):
    monkeypatch.setattr(walls, "_MOST_SIDES", 7)
    with pytest.raises(MissionError, match="map: its blocked cells have 8 straight sides"):
        swarm(floor((8, 4), (5, 1, 6, 2)), TRIANGLE)


def test_another_shape_could_reach_what_this_one_cannot():
    poses, goal = swarm(DOOR, TRIANGLE)[1], Goal(6.5, 2)
    assert could_reach(swarm(DOOR, ABREAST)[0], poses, goal)
    assert not could_reach(swarm(DOOR, 9 * TRIANGLE)[0], poses, goal)


@pytest.mark.parametrize("seed", [0, 5])
def test_a_swarm_with_noise_and_inertia_crosses_a_seeded_room(seed):
    outcome = rooms.visit(seed)
    assert outcome.result == "reached" and min(outcome.to_cells, outcome.to_robots) > 0.02
    assert outcome.covered < 1.2 * outcome.shortest < np.inf
