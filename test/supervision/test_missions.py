"""Changes of shape and goals, by the robots' true places."""

import math

import numpy as np
import pytest

from bench import shapes
from formation_ros.control.messages import RUNNING
from formation_ros.supervision.messages import MissionCommand, TravelCommand
from formation_ros.supervision.motion import formation_motion
from support.faults.swarm import PLANNER
from support.floors import Floor
from support.tour import FILE, SQUARE, WHEELS, Tour

DOOR = Floor((-4, -3), (11, 4), (3.5, -3, 5, 0), (3.5, 1, 5, 4))


@pytest.mark.parametrize("assign", [False, True])
@pytest.mark.parametrize("keys", [{}, WHEELS], ids=["holonomic", "wheels"])
def test_a_swarm_changes_shape_and_back_at_its_heading(keys, assign):
    tour = Tour(defaults=keys, control={"assign": assign})
    for name, points in (("file", FILE), ("main", SQUARE)):
        assert tour.do("shape", name).success
        assert tour.misfit(points) < 0.02 and tour.status().shape == name
        assert np.ptp(tour.steered()[:, 1]) == pytest.approx(np.ptp(points[:, 1]), abs=0.1)


def test_the_law_alone_holds_the_new_shape_at_its_own_heights():
    level, stairs = np.c_[SQUARE, [1] * 4], np.c_[FILE, [1, 1.5, 2, 2.5]]
    tour = Tour(level, {"stairs": stairs})
    assert tour.do("shape", "stairs").success
    tour.kill(PLANNER)
    tour.push("r2", 0.1, 0.15)
    tour.wait(5)
    assert tour.misfit(stairs) < 0.02 and tour.points()[:, 2] == pytest.approx(
        stairs[:, 2], abs=0.02
    )


def test_a_stop_and_a_new_planner_keep_the_shape_and_certify_returns_to_main():
    tour = Tour(control={"assign": True})
    assert tour.do("shape", "file").success
    tour.launch(PLANNER)
    tour.until(lambda: tour.status().state == RUNNING and tour.status().reached)
    tour.answer("stop")
    tour.launch(PLANNER)
    tour.start()
    tour.wait(2, lambda: tour.misfit(FILE) < 0.02)
    assert tour.answer("certify").success and tour.status().shape == "main"


@pytest.mark.parametrize(
    ("verb", "name", "goal"), [("shape", "file", None), ("goto", "", (3, 0, None))]
)
def test_no_command_moves_a_stopped_swarm(verb, name, goal):
    tour = Tour()
    tour.answer("stop")
    assert "not running" in tour.do(verb, name, goal).message
    tour.wait(2, tour.still)


@pytest.mark.parametrize("after", [0, 0.05, 0.2, 0.5, 0.7, 2])
def test_a_stop_at_any_moment_ends_a_change_for_good(after):
    tour = Tour()
    command = tour.give("shape", "file")
    tour.wait(after)
    tour.press("r3")
    tour.press("r3", False)
    tour.wait(0.3)
    tour.wait(8, tour.still)
    assert not tour.answers[command].success and "estop" in tour.answers[command].message


def test_a_change_that_was_stopped_says_which_shape_the_next_start_is_in():
    tour = Tour()
    command = tour.give("shape", "file")
    tour.wait(2)
    tour.answer("stop")
    assert tour.answers[command].message.endswith("The next start is in the shape file")
    assert tour.start().startswith("started 4 robots in the shape file: ")
    tour.until(lambda: tour.misfit(FILE) < 0.02)


def test_a_wrong_name_or_a_shape_without_room_is_refused_while_the_swarm_runs_on():
    tour = Tour(area={"min": [-0.7, -0.7], "max": [1.7, 1.7]})
    run = tour.hosts[PLANNER].supervisor.run
    assert "did you mean 'file'" in tour.do("shape", "fille").message
    assert "the robots are r1" in tour.do("drop", "nobody").message
    assert "does not fit" in tour.do("shape", "file").message
    assert tour.do("shape", "main").success and tour.hosts[PLANNER].supervisor.run is run


@pytest.mark.parametrize("keys", [{}, WHEELS, {"response_time": 0.3, "max_acceleration": 0.5}])
def test_a_goal_is_reached_in_shape_at_its_heading(keys):
    tour = Tour(defaults=keys)
    command = tour.give("goto", goal=(3, -1, math.pi / 2))
    tour.until(lambda: tour.misfit(SQUARE) > 0.08 or command in tour.answers, 90)
    turned = (SQUARE - 0.5) @ [[0, 1], [-1, 0]] + [3, -1]
    assert tour.answers[command].success and np.abs(tour.steered()[:, :2] - turned).max() < 0.03


def test_a_new_goal_replaces_the_old_and_the_same_goal_again_does_not():
    tour = Tour()
    first = tour.give("goto", goal=(5, 0.5, None))
    tour.wait(3)
    second, again = (tour.give("goto", goal=(0, 2, None)) for _ in range(2))
    tour.until(lambda: again in tour.answers)
    assert "replaced by goto 0 2" in tour.answers[first].message and tour.answers[second].success
    assert tour.centroid() == pytest.approx([0, 2], abs=0.02)


def test_a_travel_command_cancels_a_goal_and_a_repeated_request_does_not_revive_it():
    tour = Tour()
    command = tour.give("goto", goal=(5, 0.5, None))
    tour.wait(3)
    tour.tell(PLANNER, TravelCommand((0, 0, 0, 0)))
    tour.wait(1)
    stood = tour.centroid()
    tour.tell(PLANNER, MissionCommand(command, "goto", goal=(5, 0.5, None)))
    tour.tell(PLANNER, MissionCommand(command + 1, "goto", goal=(5, 0.5, None), planner=-1))
    tour.wait(3, lambda: tour.centroid() == pytest.approx(stood, abs=0.02))
    assert "cancelled by a travel command" in tour.answers[command].message


def test_a_goal_goes_on_after_a_change_of_shape():
    tour = Tour()
    goal = tour.give("goto", goal=(4, 0.5, None))
    tour.wait(3)
    assert tour.do("shape", "file").success
    tour.until(lambda: goal in tour.answers)
    assert tour.centroid() == pytest.approx([4, 0.5], abs=0.02) and tour.misfit(FILE) < 0.02


def test_a_door_too_narrow_names_the_shape_that_passes(tmp_path):
    tour = Tour(floor=DOOR, map=DOOR.save(tmp_path))
    refusal = tour.do("goto", goal=(8, 0.5, None))
    assert not refusal.success and "`formation shape file`" in refusal.message
    assert tour.centroid() == pytest.approx([0.5, 0.5], abs=0.05)
    assert "Nor can file" in tour.do("goto", goal=(20, 0, None)).message
    assert tour.do("shape", "file").success and tour.do("goto", goal=(8, 0.5, None)).success
    assert tour.centroid() == pytest.approx([8, 0.5], abs=0.02)


def test_travel_into_a_wall_ends_before_it_and_says_so_once(tmp_path):
    tour = Tour(floor=DOOR, map=DOOR.save(tmp_path))
    for _ in range(60):
        tour.tell(PLANNER, TravelCommand((0.4, 0, 0, 0)))
        tour.wait(0.25)
    assert tour.points()[:, 0].max() > 3.1 and tour.status().state == RUNNING
    assert ["held back" in each.text for each in tour.notices].count(True) == 1


def test_a_start_on_a_wall_is_refused(tmp_path):
    tour = Tour(map=DOOR.save(tmp_path))
    tour.answer("stop")
    for _ in range(60):
        tour.push("r3", 0.05, -0.02)
        tour.wait(0.1)
    assert "r3 and the map" in tour.refusal()


def test_a_swarm_with_an_external_leader_takes_no_goal():
    document = shapes.document(SQUARE)
    document["robots"]["r1"]["drive"] = "external"
    assert "external leader" in Tour(robots=document["robots"]).do("goto", goal=(1, 1, 0)).message


def test_a_body_frame_twist_goes_along_the_heading_and_the_odometry_says_so():
    tour = Tour()
    assert tour.do("goto", goal=(0, 0, math.pi / 2)).success
    twists = []
    for _ in range(20):
        tour.tell(PLANNER, TravelCommand((0.2, 0, 0, 0), in_body_frame=True))
        tour.wait(0.25)
        twists.append((motion := formation_motion(tour.hosts[PLANNER].supervisor.view)).twist)
    assert tour.centroid() == pytest.approx([0, 0.92], abs=0.06)
    assert motion.pose == pytest.approx([*tour.centroid(), 0, math.pi / 2], abs=0.03)
    assert np.mean(twists[8:], axis=0) == pytest.approx([0.2, 0, 0, 0], abs=0.02)
