"""What the robots really run is certified, away from the control loop."""

import math

import pytest

from formation_ros.supervision.messages import Push
from support.missions import case
from support.rig import PERIOD, Rig, planned


def test_guards_and_stops_work_while_new_parameters_are_certified(planner_alone):
    rig = Rig.running("triangle_leader")
    rig.work_time, rig.stuck = 60, {"r2", "r3"}
    rig.tune("r3", distances=(0.4, 0.4))
    rig.wait(0.2)
    assert rig.driving() and not rig.status().certified
    while rig.driving():
        rig.move("r2", x=rig.true_poses["r2"].x - 0.02)
        rig.tick()
    assert "about to touch" in rig.status().message


def test_parameters_that_get_no_verdict_stop_the_swarm():
    rig = Rig.running()
    rig.work_time = 60
    rig.tune("r1", gain=0.01)
    rig.until(rig.still, 10.2)
    assert "could not be certified" in rig.status().message


def test_a_stopped_swarm_with_a_wild_gain_is_not_called_certified():
    rig = Rig()
    rig.wait(1)
    gain = rig.controller("r1").pilot.tuning.gain
    assert rig.status().certified
    rig.tune("r1", gain=500.0)
    rig.wait(4 * PERIOD)
    assert not rig.status().certified and "certificate was lost" in rig.status().message
    assert "not certified" in rig.refusal()
    rig.tune("r1", gain=gain)
    rig.start()
    assert rig.status().certified


def test_certify_stops_the_swarm_and_undoes_live_tuning():
    rig = Rig.running()
    before = rig.controller("r1").pilot.tuning
    rig.tune("r1", gain=before.gain / 2)
    assert rig.answer("certify").success
    assert rig.still() and rig.controller("r1").pilot.tuning == before


def test_a_push_that_arrives_after_the_plan_changed_is_not_taken_for_tuning():
    rig = Rig("triangle_leader")
    rig.wait(1)
    first = rig.controller("r3").pilot.tuning
    rig.planned = planned(case("triangle_leader", control={"gain": first.gain / 2}))
    assert rig.answer("certify").success
    rig.tell("r3", Push("r3", first))
    rig.start()
    assert rig.controller("r3").pilot.tuning.gain == first.gain / 2


def test_new_distances_are_certified_at_the_shape_that_has_them():
    rig = Rig("triangle_leader")
    rig.start()
    rig.tune("r2", distances=(1.2,))
    rig.wait(8)
    assert math.dist(*rig.points("r1", "r2")) == pytest.approx(1.2, abs=0.005)
    assert rig.status().reached and rig.status().state == "running"
    rig.tune("r3", distances=(0.4, 0.4))
    rig.until(rig.still, 4 * PERIOD)
    assert "No shape" in rig.says("r1") and not rig.status().reached


def test_a_mistyped_distance_does_not_shrink_the_robots():
    rig = Rig("triangle_leader")
    rig.start()
    rig.tune("r2", distances=(0.1,))
    rig.wait(5, holding=lambda: math.dist(*rig.points("r1", "r2")) > 0.3)
    assert rig.still() and "r1 and r2 would touch" in rig.status().message


def test_new_neighbors_stop_the_swarm_until_a_start():
    rig = Rig.running()
    rig.tune(
        "r1", neighbors=("r3", "r2"), distances=(math.hypot(0.4, 0.9), 1.0), weights=(0.2, 0.8)
    )
    assert rig.still() and rig.says("r1") == "stopped: its neighbors were changed"
    rig.start()
