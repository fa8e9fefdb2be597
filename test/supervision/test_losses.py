"""Going on without a robot, by the robots' true places."""

import numpy as np
import pytest

from bench import shapes
from formation_ros.control.drive import STILL
from formation_ros.supervision.messages import TravelCommand
from formation_ros.supervision.stopping import StopOrder
from support.faults.swarm import PLANNER, base_of
from support.tour import FILE, SQUARE, WHEELS, Tour

CONTINUE = {"on_loss": "continue"}
REST = ("r2", "r3", "r4")


def blind(tour, name):
    tour.tampers[name, None] = lambda _: None


def runs_without(tour, *names):
    status = tour.status()
    return status.state == "running" and status.dropped == names


LOSSES = {"killed": Tour.kill, "ended": Tour.terminate, "frozen": Tour.freeze, "blind": blind}


@pytest.mark.parametrize(
    ("loss", "keys"), [("killed", WHEELS), ("ended", {}), ("frozen", {}), ("blind", WHEELS)]
)
def test_the_rest_reach_the_goal_round_a_robot_that_is_lost_on_the_way(loss, keys):
    tour = Tour(control=CONTINUE, defaults=keys)
    goal = tour.give("goto", goal=(-4, 0.5, None))
    tour.wait(5)
    LOSSES[loss](tour, "r1")
    assert tour.until(lambda: tour.status().dropped and tour.status().state != "starting") > 1.5
    stood = tour.points("r1")
    tour.until(lambda: goal in tour.answers, 120)
    assert tour.answers[goal].success and tour.points("r1") == pytest.approx(stood)
    assert tour.answers[goal].message.startswith("arrived without r1 at ")
    assert tour.centroid(*REST) == pytest.approx([-4, 0.5], abs=0.02)
    assert tour.misfit(SQUARE[1:], *REST) < 0.02


def test_thirty_robots_run_again_within_two_seconds_of_the_loss():
    tour = Tour(shapes.grid(6, 5), {}, control=CONTINUE)
    tour.kill("r1")
    tour.until(lambda: any(notice.text == "lost: r1" for notice in tour.notices), 2.1)
    tour.until(lambda: runs_without(tour, "r1"), 1.5)


def test_by_default_the_swarm_waits_for_a_drop_and_a_join_brings_the_robot_back():
    tour = Tour()
    tour.kill("r1")
    tour.wait(2)
    tour.wait(5, tour.still)
    assert "`formation drop r1`" in tour.do("shape", "file").message
    assert tour.do("drop", "r1").message == "the swarm runs without r1"
    assert tour.do("shape", "file").success and tour.misfit(FILE[1:], *REST) < 0.02
    assert "r1: no controller answers" in tour.do("join", "r1").message
    assert runs_without(tour, "r1")
    tour.launch("r1")
    assert tour.do("join", "r1").success and tour.misfit(FILE) < 0.02


@pytest.mark.parametrize("control", [CONTINUE, {}], ids=["continue", "drop"])
@pytest.mark.parametrize("after", [0, 1.6, 2.1, 2.6])
@pytest.mark.parametrize("where", [PLANNER, "r3"])
def test_a_loss_never_undoes_a_stop(control, after, where):
    tour = Tour(control=control)
    tour.kill("r1")
    tour.wait(after)
    if where == PLANNER:
        tour.call("stop")
    else:
        tour.press(where)
        tour.press(where, False)
    tour.wait(1)
    command = tour.give("drop", "r1")
    tour.wait(8, tour.still)
    assert "stays stopped" in tour.answers[command].message
    assert tour.start().startswith("started 3 robots")


def test_a_robot_with_neither_pose_nor_controller_is_not_known_to_stand():
    tour = Tour(control=CONTINUE)
    tour.kill("r1")
    blind(tour, "r1")
    tour.wait(2.5)
    tour.wait(8, tour.still)
    assert "no pose, and no controller confirms a zero" in tour.status().message
    assert not tour.do("drop", "r1").success and not tour.status().dropped


def test_a_robot_that_drives_on_is_not_known_to_stand():
    tour = Tour(control=CONTINUE)
    tour.tell(PLANNER, TravelCommand((-0.05, 0, 0, 0)))
    tour.wait(0.45)
    tour.kill("r1")
    tour.network.cuts.append((PLANNER, base_of("r1")))
    tour.wait(2)
    tour.wait(8, lambda: tour.driving() == ["r1"])
    assert "its pose does not stand still" in tour.status().message


def test_the_place_of_a_blind_robot_covers_what_it_drove_unseen():
    tour = Tour(control=CONTINUE, defaults={"response_time": 0.2})
    tour.give("goto", goal=(-5, 0.5, None))
    tour.wait(4)
    blind(tour, "r1")
    tour.until(lambda: tour.status().dropped)
    (standing,) = tour.hosts[PLANNER].supervisor.view.plan.geometry.standing
    off = np.linalg.norm(tour.points("r1")[0] - standing.position)
    assert off > 0.1 and 0 < standing.radius - 0.15 - off < 0.1


def test_a_dropped_robot_that_moves_stops_the_swarm_and_is_found_anew_at_the_next_start():
    tour = Tour()
    assert tour.do("drop", "r1").success and tour.commands["r1"] == STILL
    for _ in range(20):
        tour.push("r1", -0.04, 0)
        tour.wait(0.1)
    assert tour.still() and "r1: it was dropped, but it has moved" in tour.status().message
    tour.start()
    tour.wait(2, lambda: runs_without(tour, "r1"))


def test_a_frozen_controller_that_wakes_after_it_was_dropped_does_not_drive_on():
    tour = Tour(control=CONTINUE)
    tour.freeze("r2")
    tour.until(lambda: runs_without(tour, "r2"))
    tour.thaw("r2")
    tour.wait(0.5)
    tour.wait(3, lambda: tour.commands["r2"] == STILL)


def test_a_stop_for_another_cause_names_a_controller_that_had_died():
    tour = Tour(control=CONTINUE)
    tour.kill("r1")
    tour.wait(0.9)
    tour.answer("stop")
    assert any("the controller of r1 had fallen silent" in each.text for each in tour.notices)


def test_a_short_gap_loses_nobody():
    tour = Tour(control=CONTINUE)
    blind(tour, "r1")
    tour.wait(1.5)
    tour.tampers.clear()
    tour.wait(2)
    assert runs_without(tour)


def test_a_loss_that_leaves_no_certified_plan_is_a_stop_that_says_why():
    links = [["r1", "r2"], ["r1", "r3"], ["r2", "r3"], ["r2", "r4"], ["r3", "r4"]]
    tour = Tour(others={}, control=CONTINUE, links=links)
    assert "not certified without r2" in tour.do("drop", "r2").message and runs_without(tour)
    tour.kill("r2")
    tour.wait(2)
    tour.wait(5, tour.still)
    assert "not certified without r2" in tour.status().message


def test_the_rest_keep_the_places_that_they_had_taken():
    tour = Tour(control={**CONTINUE, "assign": True})
    assert tour.do("shape", "file").success
    before = tour.points(*REST)
    tour.kill("r1")
    tour.until(lambda: runs_without(tour, "r1"))
    tour.wait(2, lambda: np.abs(tour.points(*REST) - before).max() < 0.03)


def test_the_robots_under_a_lost_flier_leave_its_column():
    tour = Tour([[0, 0, 1], [1.5, 0, 1], [0, 1.5, 1], [0, 0, 2.5]], {}, control=CONTINUE)
    tour.kill("r4")
    tour.until(lambda: runs_without(tour, "r4"), 60)
    flier, *others = tour.points("r4", "r1", "r2", "r3")[:, :2]
    assert np.linalg.norm(others - flier, axis=1).min() > 0.3


def test_a_new_planner_stops_a_swarm_that_runs_without_a_robot():
    tour = Tour()
    assert tour.do("drop", "r1").success
    tour.launch(PLANNER)
    tour.wait(1)
    tour.wait(3, tour.still)
    assert "an earlier planner dropped r1" in tour.status().message


def test_a_stop_is_complete_without_the_dead_controller_of_a_dropped_robot():
    tour = Tour(control=CONTINUE)
    tour.kill("r1")
    tour.until(lambda: runs_without(tour, "r1"))
    outcome = tour.typed(StopOrder(None, 8.0, "typed"))
    assert outcome.is_complete and (outcome.confirmed, outcome.dropped) == (list(REST), ["r1"])
    assert tour.answer("stop").success
