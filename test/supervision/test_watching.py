"""No robot drives unwatched."""

import math

import numpy as np
import pytest

from formation_ros.control.drive import Command
from formation_ros.control.messages import ClockJumpedBack, RollCall, StopNews
from formation_ros.supervision.messages import BasesFound, TravelCommand
from support.faults.swarm import PLANNER, base_of, source_of
from support.missions import case, misfit, nudged, places
from support.rig import PERIOD, Rig, planned

POSE_TIMEOUT = 0.5
#: With the seconds that docs/safety.md gives for each.
POSE_FAULTS = {
    "is stale": (lambda _: None, POSE_TIMEOUT + 2 * PERIOD),
    "is not finite": (lambda _: "is not finite", 2 * PERIOD),
    "jumped": (lambda pose: pose._replace(x=pose.x + 0.5), 2 * PERIOD),
}
FAR_APART = [[0.0, 0.0, 0.0, 0.0], [2.5, 0.0, 0.0, 0.0], [0.4, -2.5, 0.0, 0.0]]


@pytest.mark.parametrize("cause", POSE_FAULTS)
def test_a_short_pose_fault_holds_those_who_need_it_and_a_long_one_stops_all(cause):
    rig, (tamper, seconds) = Rig.running(), POSE_FAULTS[cause]
    rig.tampers["r2", None] = tamper
    taken = rig.until(lambda: rig.driving() == ["r3"], seconds)  # r1 senses r2; r3 does not
    rig.wait(1.8 - taken, holding=lambda: rig.driving() == ["r3"])
    assert cause in rig.says("r1") and rig.status().state == "holding" and not rig.status().reached
    rig.tampers.clear()
    rig.until(lambda: len(rig.driving()) == 3, 2 * PERIOD)
    rig.wait(1, holding=lambda: len(rig.driving()) == 3)

    rig.tampers["r2", None] = tamper
    rig.until(rig.still, 2 + 2 * PERIOD)
    rig.tampers.clear()
    rig.wait(3, holding=rig.still)
    assert cause in rig.says("r1")
    rig.start()


@pytest.mark.parametrize("cause", POSE_FAULTS)
def test_a_planner_that_alone_lacks_a_pose_stops_the_swarm(cause):
    rig = Rig.running()
    rig.tampers["r2", PLANNER] = POSE_FAULTS[cause][0]
    rig.until(rig.still, POSE_TIMEOUT + 0.2 + 4 * PERIOD)
    assert f"the planner cannot watch r2: its pose {cause}" in rig.status().message


@pytest.mark.parametrize("rate", [1, 20])
@pytest.mark.parametrize("fault", ["kill", "freeze"])
def test_the_planner_zeroes_the_base_of_a_lost_controller_and_stops_the_swarm(fault, rate):
    rig = Rig.running(control={"rate": rate, "pose_timeout": 3})
    rig.wait(3)
    assert len(rig.driving()) == 3
    getattr(rig, fault)("r2")
    rig.until(rig.still, 2)
    assert rig.status().state == "stopped" and "r2: no controller answers" in rig.status().message
    assert rig.answer("stop").message == "no acknowledgement from r2"
    assert "r2: no controller answers" in rig.refusal()


def test_a_controller_that_is_back_at_once_still_stops_the_swarm_and_gets_its_parameters():
    rig = Rig.running()
    gain = rig.controller("r2").pilot.tuning.gain / 2
    rig.tune("r2", gain=gain)
    rig.wait(0.5)
    rig.launch("r2")
    assert rig.controller("r2").pilot.tuning.gain is None
    rig.until(rig.still, 3 * PERIOD)
    rig.start()
    assert rig.controller("r2").pilot.tuning.gain == gain


def test_a_controller_that_cannot_reach_its_base_has_it_zeroed_at_a_stop():
    rig = Rig.running()
    rig.network.cuts.append(("r2", base_of("r2")))
    rig.press("r2")
    rig.until(rig.still, PERIOD)


def test_a_controller_that_wakes_does_not_answer_as_it_was_before_it_froze():
    rig = Rig.running()
    controller = rig.controller("r2")
    later = rig.moment._replace(wall=rig.now + 1, mission=rig.now + 1)
    report = controller.hear(later, RollCall("", 1, 1, StopNews((), {})))[-1]
    assert report.state == "holding" and "is stale" in report.reason


def test_packet_loss_is_not_taken_for_a_lost_controller():
    rig = Rig.running("triangle_leader")
    rig.network.loss = 0.3
    rig.wait(120)
    assert rig.driving() == ["r2", "r3"]


def test_the_planner_leaves_a_standing_robot_to_be_driven_by_hand():
    rig = Rig.running()
    assert rig.answer("stop").success
    rig.kill("r2")
    rig.wait(3)
    rig.commands.update(r1=Command(0.1), r2=Command(0.1))
    rig.wait(3, holding=lambda: rig.driving() == ["r1", "r2"])
    rig.tell(PLANNER, BasesFound({"r2": 2}))  # a base that is found anew has missed its zeros
    rig.until(lambda: rig.driving() == ["r1"], PERIOD)


def test_a_new_planner_stops_a_swarm_that_lacks_a_controller():
    rig = Rig.running()
    rig.kill("r2")
    rig.launch(PLANNER)
    rig.until(lambda: "r2" not in rig.driving(), 2)
    assert rig.status().state == "holding"
    rig.until(rig.still, 4)
    assert "running" not in {report.state for report in rig.said[-20:]}


def test_a_new_planner_guards_against_contact_before_it_has_found_everyone(planner_alone):
    rig = Rig.running("triangle_leader")
    rig.stuck = {"r2"}
    rig.kill("r3")
    rig.launch(PLANNER)
    while rig.driving():
        rig.move("r2", x=rig.true_poses["r2"].x - 0.02)
        rig.tick()
    assert math.dist(*rig.points("r1", "r2")) > 0.3 and "about to touch" in rig.status().message


@pytest.mark.parametrize("stopped", [False, True])
def test_a_new_planner_learns_swapped_places_from_the_controllers(stopped):
    r1, r2, r3 = nudged(case("triangle_leader"))
    rig = Rig("triangle_leader", [r2, r1, r3], control={"assign": True})
    rig.start()
    rig.until(lambda: rig.status().state == "running" and rig.status().reached)
    assert misfit(places(rig.document), rig.points("r2", "r1", "r3")) < 0.02
    if stopped:
        rig.answer("stop")
    rig.launch(PLANNER)
    rig.wait(30)
    assert rig.status().reached and rig.status().state == ("stopped" if stopped else "running")
    assert rig.controller("r1").pilot.tuning.neighbors == ("r2",)


def test_a_new_planner_keeps_live_tuning_and_goes_on_certifying():
    rig = Rig.running()
    gain = rig.controller("r1").pilot.tuning.gain / 2
    rig.tune("r1", gain=gain)
    rig.launch(PLANNER)
    rig.wait(3, holding=lambda: len(rig.driving()) == 3)
    assert rig.controller("r1").pilot.tuning.gain == gain and rig.status().certified
    rig.tune("r1", gain=100 * gain)
    rig.until(rig.still, 4 * PERIOD)


def test_a_new_planner_stops_robots_that_run_another_mission():
    rig = Rig.running()
    rig.planned = planned(case("triangle_cycle", defaults={"max_speed": 0.4}))
    rig.launch(PLANNER)
    rig.until(rig.still, 1)


def test_a_planner_that_was_frozen_stops_the_swarm():
    rig = Rig.running()
    rig.freeze(PLANNER)
    rig.wait(2, holding=lambda: len(rig.driving()) == 3)
    rig.thaw(PLANNER)
    rig.until(rig.still, 2 * PERIOD)


def test_a_clock_that_jumps_back_for_the_planner_stops_the_swarm():
    rig = Rig.running()
    rig.tell(PLANNER, ClockJumpedBack())
    assert rig.still() and rig.says("r1") == "stopped: the simulated clock jumped back"


def test_the_planner_stops_a_swarm_whose_error_keeps_growing(planner_alone):
    rig = Rig.running("triangle_leader", defaults={"max_speed": 0.1})
    rig.move("r3", y=rig.true_poses["r3"].y + 0.05)
    rig.inverted = {"r3"}
    rig.until(rig.still, 6)
    assert "the error keeps growing" in rig.status().message and "r3" in rig.status().message


def test_the_planner_stops_a_swarm_before_two_robots_touch(planner_alone):
    rig = Rig("triangle_leader", [[0, 0, 0, 0], [0.93, 0, 0, 0], [0.4, 0.9, 0, 0]])
    rig.inverted = {"r2"}
    rig.start()
    rig.wait(5, holding=lambda: math.dist(*rig.points("r1", "r2")) > 0.3)
    assert rig.still() and "r1 and r2 are about to touch" in rig.status().message


def test_a_gathering_with_a_blocked_robot_stops_and_names_it(planner_alone):
    rig = Rig("triangle_leader", FAR_APART)
    rig.stuck = {"r3"}
    rig.start()
    rig.until(lambda: rig.status().message.endswith("stuck: r3"))
    assert rig.still()


@pytest.mark.parametrize("fault", ["pose", "planner"])
def test_a_fault_in_the_gathering_stops_everyone(fault):
    rig = Rig("triangle_leader", FAR_APART, defaults={"max_speed": 0.1})
    rig.start()
    assert rig.status().state == "gathering" and rig.driving()
    if fault == "pose":
        rig.network.cuts.append((source_of("r3"), None))
    else:
        rig.kill(PLANNER)
    rig.until(rig.still, POSE_TIMEOUT + 2 * PERIOD if fault == "pose" else 0.2 + PERIOD)
    rig.wait(2.1, holding=rig.still)
    assert rig.says("r1").startswith("stopped")
    assert ("pose" if fault == "pose" else "planner fell silent") in rig.says("r1")


def test_travel_ends_for_all_when_one_robot_leaves_the_area():
    rig = Rig("triangle_leader", area={"min": [-1, -1], "max": [1.6, 2]})
    rig.start()
    for _ in range(120):
        rig.tell(PLANNER, TravelCommand((0.2, 0, 0, 0)))
        rig.tick()
    assert rig.says("r2") == "stopped: it left the area" and rig.still()
    assert 1.6 < rig.true_poses["r2"].x < 1.65


def test_followers_trail_an_external_leader_by_its_speed_over_gain_times_margin():
    robots = {
        "r1": {"position": [0, 0], "drive": "external"},
        "r2": {"position": [1, 0], "senses": ["r1"]},
    }
    rig = Rig(document={"robots": robots}, poses=[[0, 0, 0, 0], [1, 0, 0, 0]])
    rig.start()
    rig.commands["r1"] = Command(-0.1)
    rig.tell(PLANNER, TravelCommand((0.2, 0, 0, 0)))
    rig.wait(10, holding=lambda: rig.commands["r1"] == Command(-0.1))
    certificate = rig.planned.certificate
    lag = np.ptp(rig.points()[:, 0]) - 1
    assert lag == pytest.approx(0.1 / certificate.gain / certificate.stability.margin, rel=0.1)
    assert any("cmd_vel is ignored" in notice.text for notice in rig.notices)
