"""Gathering, travel and following a route, beside walls and standing robots."""

from dataclasses import replace

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from bench.rooms_floors import floor, wall
from bench.rooms_judge import least_gap
from formation_ros.errors import RefusalError
from formation_ros.guidance.estimation import SwarmEstimate
from formation_ros.guidance.following import RouteFollower
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.guidance.placement import place
from formation_ros.guidance.routes import Goal, plan_route
from formation_ros.guidance.travel import Travel
from formation_ros.sim import rehearsal
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.run import StartChoice

TRIANGLE = np.array([[1.0, 1.5], [1.0, 2.5], [1.9, 2.0]])
DOOR = floor((7, 4), *wall(3.5, 3.3, 0.65))
HEAVY = {"response_time": 0.3, "max_acceleration": 0.5, "pose_noise": 0.005}
WHEELS = {"drive": "differential", "response_time": 0.1}


def geometry_in(room, places=TRIANGLE, **top):
    return SwarmGeometry(replace(shapes.mission(places, **top), map=room))


def at(places):
    return np.pad(np.array(places, float), [(0, 0), (0, 4 - len(places[0]))])


def gathered(mission, poses, standing=()):
    """The log of a real swarm that has gathered, and now runs."""
    verdict = api.plan(mission)
    placement = place(SwarmGeometry(verdict.mission, standing=standing), poses)
    planned = PlannedMission(verdict.mission, "", verdict.certificate)
    log = rehearsal.begin(planned, poses, StartChoice(placement), 0, standing)
    assert rehearsal.until_settled(log, 10, None, placement) is None
    return log


def drive(log, twist, seconds):
    host = log.swarm.hosts[rehearsal.ADDRESS]
    for _ in range(20 * seconds):
        host.supervisor.run.travel.ask(log.swarm.moment.mission, twist)
        log.next_period()
        assert not host.stops.first, host.stops.first.reason
    return log.swarm.poses


@pytest.mark.parametrize("keys", [HEAVY, WHEELS])
def test_robots_on_both_sides_of_a_wall_gather_on_one_through_the_door(keys):
    poses = at([[3.3, 0.6], [2.8, 1.2], [3.8, 0.6]])
    run = gathered(geometry_in(DOOR, defaults=keys).mission, poses).close(None, None)
    assert run.reached and least_gap(DOOR, run.poses, 0.15) > 0.03 and run.closest[1] > 0
    assert len(set(run.poses[-1, :, 0] < 3.5)) == 1


@pytest.mark.parametrize("heights", [[1, 1, 1], [1, 1.4, 1.8]])
def test_a_flier_under_a_dropped_one_moves_out_before_it_climbs(heights):
    mission = shapes.mission(np.column_stack([TRIANGLE, heights]))
    lost = StandingRobot("r4", (1, 1.5, 0.7), 0.15)
    run = gathered(mission, at(TRIANGLE), [lost]).close(None, None)
    assert run.reached and np.linalg.norm(run.poses[..., :3] - lost.position, axis=2).min() > 0.33
    assert np.linalg.norm(run.poses[-1, :, :2] - lost.position[:2], axis=1).min() > 0.33


def test_a_heading_is_kept_where_it_fits_and_given_up_where_not():
    file, poses = shapes.grid(3, 1), at(TRIANGLE - [0, 1.2])
    for room, kept in ((None, True), (floor((7, 4)), True), (floor((7, 1.6)), False)):
        geometry = geometry_in(room, file)
        goals = at(place(geometry, poses, np.pi / 2).goals)
        assert (geometry.pose_of(goals)[3] == pytest.approx(np.pi / 2)) == kept
        assert not geometry.blocked(goals)


def test_a_shape_turns_about_its_external_leader_to_be_clear():
    document = shapes.document(TRIANGLE)
    document["robots"]["r1"]["drive"] = "external"
    geometry = SwarmGeometry(replace(shapes.load(document), map=DOOR))
    goals = place(geometry, at([[3, 1], [2.8, 2], [3.3, 1.5]])).goals
    assert goals[0] == pytest.approx([3, 1]) and goals[:, 0].max() < 3.3


@pytest.mark.parametrize(
    ("room", "scale", "cause"),
    [
        (floor((7, 4), *wall(3, 2, 0.3, 1.5)), 1, "no way leads from r3 to the others"),
        (DOOR, 9, "does not fit between the obstacles"),
    ],
)
def test_a_placement_is_refused_with_its_cause(room, scale, cause):
    with pytest.raises(RefusalError, match=cause):
        place(geometry_in(room, scale * TRIANGLE), at([[1, 1], [1, 2], [5, 2]]))


@pytest.mark.parametrize("keys", [HEAVY, WHEELS])
@pytest.mark.parametrize("twist", [(1, 0, 0, 0), (0.3, -0.2, 0, -0.3)])
def test_travel_comes_to_rest_before_a_wall_and_backs_away(keys, twist):
    geometry = geometry_in(DOOR, defaults=keys)
    log = gathered(geometry.mission, at(TRIANGLE))
    before, after = drive(log, twist, 18), drive(log, twist, 1)
    assert np.abs(after - before)[:, :2].max() < 0.015 and geometry.error(after) < 0.02
    assert least_gap(DOOR, after[None], 0.15) < 0.28
    back = drive(log, tuple(-x for x in twist), 4)
    assert np.abs(back - after)[:, :2].max() > 0.2
    assert least_gap(DOOR, log.close(None, None).poses, 0.15) > 0.04


def test_travel_eases_off_when_told_and_else_ends_at_once():
    travel, speeds = Travel(geometry_in(None)), []
    travel.ask(0, (0.3, 0, 0, 0))
    for _ in range(40):
        travel.step(at(TRIANGLE))
    assert travel.twist == (0.3, 0, 0, 0) and not (travel.is_asked(1) or travel.is_moving)
    travel.ease_off()
    while travel.is_moving and len(speeds) < 99:
        speeds.append(travel.step(at(TRIANGLE))[0][0])
    assert speeds[-1] == 0 and -np.diff([0.3, *speeds]).min() <= travel.acceleration / 20 + 1e-9


@pytest.mark.parametrize("moves", [True, False])
def test_a_follower_arrives_smoothly_or_says_that_it_is_stuck(moves):
    geometry, poses = geometry_in(floor((7, 6), *wall(3.5, 4, 2.2))), at(TRIANGLE)
    travel, twists = Travel(geometry), [np.zeros(4)]
    follower = RouteFollower(geometry, plan_route(geometry, poses, Goal(5.5, 1.5, 1.0)), travel)
    for now in np.arange(0, 60, 0.05):
        if now < 12:
            follower.pause(now)
            continue
        travel.ask(now, follower.twist(now, SwarmEstimate(poses, None, poses, *[None] * 4)))
        poses[:, :3] += moves * np.array(travel.step(poses)) / 20
        twists.append(travel.twist)
        if follower.arrived or follower.stuck:
            break
    if moves:
        assert follower.arrived and not any(travel.twist)
        assert geometry.pose_of(poses) == pytest.approx((5.5, 1.5, 0, 1), abs=0.01)
        assert np.abs(np.diff(twists, axis=0))[:, :2].max() < 0.03
    else:
        assert "no progress for 10 s" in follower.stuck and 22 < now < 24
