"""A start is for all robots or for none, and a refusal says whom it is about."""

import math
import re
from itertools import cycle

import numpy as np
import pytest

import formation_ros as api
from bench import rooms, shapes
from formation_ros.control.messages import Arm, Go
from formation_ros.control.tracking import PoseTrack
from formation_ros.sim.rehearsal import simulate
from formation_ros.sim.starts import start_poses
from formation_ros.supervision.planned import PlannedMission
from support.faults.swarm import PLANNER
from support.missions import case
from support.rig import Rig, planned


def test_an_uncertified_mission_is_refused_until_it_is_mended_and_certified_again():
    rig = Rig("triangle_too_fast")
    assert "not certified" in rig.refusal() and not rig.answer("certify").success
    rig.planned = planned(case("triangle_too_fast", control={"gain": 0.002}))
    assert rig.answer("certify").success
    assert rig.controller("r3").pilot.tuning.gain == 0.002
    rig.start()


@pytest.mark.parametrize("change", [{"control": {"rate": 10}}, {"namespace": "red"}])
def test_an_edit_that_needs_other_topics_asks_for_a_new_launch(change):
    rig = Rig()
    rig.planned = planned(case("triangle_cycle", **change))
    assert "launch the nodes again" in rig.answer("certify").message
    assert "launch the nodes again" in rig.refusal()


def test_a_second_controller_bars_a_start_and_stops_a_run():
    rig = Rig.running()
    rig.launch("double", ["r2"])
    rig.until(rig.still, 0.2)
    assert "r2: two controllers" in rig.refusal()


@pytest.mark.parametrize("running", [False, True])
def test_two_planners_under_one_name_bar_a_start(running):
    rig = Rig.running() if running else Rig()
    rig.launch("rival")
    for address in ("rival", PLANNER):
        answer = rig.answer("start", address)
        assert not answer.success and "Two planners" in answer.message
    assert bool(rig.driving()) == running
    rig.kill("rival")
    rig.wait(3)
    rig.start()


def test_a_planner_of_another_namespace_is_no_rival_and_takes_no_robots():
    rig = Rig()
    own, rig.planned = rig.planned, planned(case("triangle_cycle", namespace="red"))
    rig.launch("red")
    rig.planned = own
    rig.start()
    assert "no controller answers" in rig.answer("start", "red").message


def test_a_start_does_not_trust_the_last_report_of_a_controller_that_just_died():
    rig = Rig.running()
    rig.kill("r2")
    assert "r2: no controller answers" in rig.refusal()


def test_a_second_start_changes_nothing():
    rig = Rig.running()
    assert rig.start() == "already running" and len(rig.driving()) == 3


def test_no_robot_moves_unless_every_one_was_armed():
    rig = Rig()
    deliver = rig.deliver
    rig.deliver = lambda to, message: (to, type(message)) == ("r3", Arm) or deliver(to, message)
    rig.call("start")
    rig.wait(6, holding=rig.still)
    assert rig.answers[0].message == "r3: did not confirm the start"
    assert all(rig.says(name).startswith("stopped") for name in rig.mission.names)


@pytest.mark.parametrize("since", ["a stop", "a restart", "a new gain"])
def test_a_start_that_arrives_late_moves_nothing(since):
    rig, late = Rig(), []
    deliver = rig.deliver
    rig.deliver = lambda to, message: (
        late.append(message) if isinstance(message, Arm) else deliver(to, message)
    )
    rig.call("start")
    rig.until(lambda: late)
    rig.deliver = deliver
    rig.kill(PLANNER)
    if since == "a stop":
        rig.press("r1")
        rig.press("r1", False)
    elif since == "a restart":
        tuning = rig.controller("r1").pilot.tuning
        rig.launch("r1")
        rig.tune("r1", **vars(tuning))
    else:
        rig.tune("r1", gain=500.0)
    rig.wait(0.3)
    for message in (late[0], Go("", late[0].run, False)):
        rig.tell("r1", message)
    rig.wait(0.3, holding=rig.still)


def test_tuning_during_the_rehearsal_refuses_the_start():
    rig = Rig()
    rig.work_time = 1.0
    rig.wait(2)
    rig.call("start")
    rig.wait(0.5)
    rig.tune("r1", gain=0.01)
    rig.wait(2, holding=rig.still)
    assert rig.answers[0].message == "a parameter was changed during the start"


def test_robots_that_all_report_the_origin_name_pose_origin():
    rig = Rig()
    for name in rig.mission.names:
        rig.tampers[name, None] = lambda pose: pose._replace(x=0.0, y=0.0)
    assert re.search("r1, r2 and r3 all report the origin.*`pose_origin`", rig.refusal())


def test_slow_poses_are_warned_of():
    rig, turns = Rig(), cycle([True, False, False])
    rig.tampers["r1", "r1"] = lambda pose: pose if next(turns) else None
    assert "warning: r1: poses come at 7 Hz" in rig.start()


@pytest.mark.parametrize(("others", "starts"), [(0.1, False), (0.19, True)])
def test_delays_beyond_max_latency_are_checked_as_they_were_measured(others, starts, monkeypatch):
    rig = Rig("wheel_hurwitz_only")
    mission = rig.mission
    rig.planned = PlannedMission.of(mission, api.plan(mission))
    assert rig.answer("certify").success
    late, offer = list(rig.controller("r3").pilot.tracks.values()), PoseTrack.offer
    monkeypatch.setattr(
        PoseTrack,
        "offer",
        lambda track, now, pose, stamp=0.0: offer(
            track, now, pose, stamp, 0.19 if track in late else others
        ),
    )
    rig.wait(2)
    answer = rig.answer("start")
    assert answer.success == starts and "r3" in answer.message
    assert ("with these very delays an error grows" in answer.message) != starts


def test_the_missions_warnings_are_logged():
    rig = Rig("triangle_leader", control={"pose_timeout": 0.08})
    rig.tick()
    assert [notice.text for notice in rig.notices if notice.level == "warning"] == [
        "control.pose_timeout is under two periods, so robots may keep stopping."
    ]


MIRRORED = [[0, 0], [1, 0], [0.4, -0.9]]
NEVER = {"control": {"gather": "never"}}


@pytest.mark.parametrize(
    ("top", "points", "ending"),
    [
        ({}, [[0, 0], [1.1, 0], [0.4, 0.8]], None),
        ({}, MIRRORED, None),
        (NEVER, MIRRORED, "the error stays"),
        (NEVER, [[0, 0], [3, 0], [1.6, 0.1]], "about to touch"),
        (
            {**NEVER, "area": {"min": [-1, -1], "max": [0.8, 2]}},
            [[0, 0], [0.6, 0], [0.3, 0.9]],
            "r2: it left the area",
        ),
    ],
)
def test_a_rehearsal_ends_as_the_nodes_would(top, points, ending):
    """Against one process for each node, whose planner rehearses for itself."""
    nodes = Rig(
        "triangle_leader", [[x, y, 0, 0] for x, y in points], defaults={"pose_noise": 0}, **top
    )
    rehearsal = simulate(nodes.planned.certificate, nodes.poses)
    assert ending in rehearsal.stopped if ending else rehearsal.reached
    nodes.call("start")
    nodes.until(lambda: nodes.hosts[PLANNER].supervisor.run)
    nodes.wait(rehearsal.times[-2])
    assert np.abs(nodes.poses - rehearsal.poses[-1]).max() < 1e-9
    stop = nodes.hosts[PLANNER].stops.first
    assert (stop and stop.reason) == rehearsal.stopped


@pytest.mark.parametrize("rate", [0.3, 2, 200])
def test_a_rehearsal_works_at_any_rate(rate):
    mission = shapes.load(case("triangle_leader", control={"rate": rate, "latency": 0}))
    rehearsal = simulate(api.plan(mission, "unit").certificate, start_poses(mission))
    assert rehearsal.reached and rehearsal.times[1] == 1 / rate


def test_starting_again_and_again_does_not_creep_into_contact():
    """The law pulls r3 through r2, and the guard sees each motion only `latency` later."""
    poses = [[0, 0, 0, 0], [1, 0, 0, 0], [1.6, 0.02, 0, 0]]
    rig = Rig("triangle_leader", poses, control={"gather": "never", "latency": 0.2})
    for _ in range(6):
        answer = rig.answer("start")
        rig.wait(2, holding=lambda: math.dist(*rig.points("r2", "r3")) > 0.3)
    assert not answer.success and "r2 and r3" in answer.message


@pytest.mark.parametrize("seed", [169, 180])
def test_robots_that_the_law_would_drive_at_each_other_gather_though_they_would_miss(seed):
    assert rooms.visit(seed).result == "reached"
