"""What stops robots that share no frame, and what must not."""

import cmath
import math

import numpy as np
import pytest

from formation_ros.control.drive import STILL, Command
from formation_ros.control.pose import Pose
from formation_ros.supervision.messages import TravelCommand
from support.faults.swarm import PLANNER
from support.missions import nudged
from support.rig import PERIOD
from support.sighted import STRIP, SightedRig, sighted

DRIVES = ("holonomic", "differential")
TIMEOUT = 0.5


def settled(drive="holonomic", **defaults):
    rig = SightedRig.running(sighted(defaults={"drive": drive, **defaults}))
    rig.wait(6)
    return rig


def shove(rig, robot, east=0.015, north=0.0, times=10):
    for _ in range(times):
        rig.push(robot, east, north)
        rig.tick()


def why(rig):
    return rig.hosts["r1"].stops.first.reason


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize(
    ("tamper", "within", "words"),
    [
        (lambda _: None, TIMEOUT + 2 * PERIOD, "is stale"),
        (lambda _: "is not finite", 2 * PERIOD, "is not finite"),
        (lambda at: at._replace(x=at.x + 0.6), 2 * PERIOD, "jumped"),
        (lambda at: Pose(-at.y, at.x, at.z, at.yaw), 2 * PERIOD, "jumped"),
        (lambda at: at._replace(yaw=at.yaw + math.pi), 2 * PERIOD, "symmetric markers"),
    ],
)
def test_a_bad_sighting_holds_its_robot_and_then_stops_all(drive, tamper, within, words):
    rig = settled(drive)
    rig.sight_tampers["r4", "r2"] = tamper
    rig.until(lambda: rig.commands["r4"] == STILL, within + 1e-6)
    assert "its sighting of r2 " in rig.says("r4") and words in rig.says("r4")
    rig.wait(0.9)
    assert rig.status().state == "holding" and not rig.status().reached
    del rig.sight_tampers["r4", "r2"]
    rig.until(lambda: rig.status().state == "running" and rig.commands["r4"] != STILL, 1)
    rig.wait(3)
    rig.sight_tampers["r4", "r2"] = tamper
    rig.until(lambda: rig.is_stopped() and rig.still(), 2 + 3 * PERIOD)
    del rig.sight_tampers["r4", "r2"]
    rig.wait(2, rig.still)


@pytest.mark.parametrize("drive", DRIVES)
def test_one_bad_frame_and_one_push_stop_nothing(drive):
    rig = settled(drive)
    for size in (0.1, 0.2, 1.0):
        rig.bad_frames["r2"] = [size, -size, 0, size]
        rig.wait(1)
    shove(rig, "r3", east=0.02)
    rig.wait(6)
    assert rig.status().state == "running" and rig.error() < 0.02


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("robot", ["r1", "r4"])
def test_a_twist_by_hand_and_bases_that_turn_too_little_stop_nothing(drive, robot):
    rig = settled(drive)
    for _ in range(16):
        rig.move(robot, yaw=rig.true_poses[robot].yaw + 0.05)
        rig.tick()
    rig.wait(6)
    for twist in ((0, 0.1, 0, 0), (-0.1, 0, 0, 0.1), (0.1, -0.1, 0, -0.1)) * 2:
        for _ in range(160):
            rig.tell(PLANNER, TravelCommand(twist))
            before = rig.true_poses.copy()
            rig.tick()
            for name, pose in rig.true_poses.copy().items():
                lost = 0.4 * math.remainder(pose.yaw - before[name].yaw, math.tau)
                rig.true_poses[name] = pose._replace(yaw=pose.yaw - lost)
    assert rig.status().state == "running", rig.status().message


def test_a_robot_that_is_turned_by_hand_while_stopped_can_start_at_once():
    rig = SightedRig()
    rig.wait(2)
    for _ in range(20):
        rig.move("r5", yaw=rig.true_poses["r5"].yaw + 0.09)
        rig.wait(PERIOD, lambda: not rig.controller("r5").pilot.pose_fault(rig.now))
    rig.start()


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("fault", ["stuck", "inverted"])
def test_a_base_that_does_not_do_as_told_stops_the_swarm_and_no_other_is_blamed(drive, fault):
    rig = settled(drive)
    shove(rig, "r4", east=-0.015)
    getattr(rig, fault).add("r4")
    rig.push("r4", -0.08, 0)
    before = rig.driven["r4"]
    rig.until(rig.is_stopped, 6)
    assert "r4" in why(rig) and "One of the two" in why(rig)
    assert "Every pair" not in why(rig) or "has r4 in it" in why(rig)
    assert rig.driven["r4"] - before < 0.6


@pytest.mark.parametrize("drive", DRIVES)
def test_without_the_planner_a_frozen_sighting_stops_the_swarm(drive):
    rig = settled(drive)
    rig.kill(PLANNER)
    rig.push("r5", -0.1, -0.05)
    rig.tick()
    for head in ("r3", "r4"):
        last = rig.sighting("r5", head)
        rig.sight_tampers["r5", head] = lambda _, last=last: last
    before = rig.driven["r5"]
    rig.until(lambda: rig.says("r1").startswith("stopped"), 5)
    assert "r5: what it sees of r3 has not changed" in why(rig)
    assert rig.driven["r5"] - before < 0.4


def travel(rig, twist, seconds):
    """Until it is stopped."""
    end = rig.now + seconds
    while rig.now < end and not rig.is_stopped():
        rig.tell(PLANNER, TravelCommand(twist))
        rig.wait(0.2)


def sideways(rig):
    """A way of 0.1 m/s in the leader's frame, across its line to r2."""
    line = complex(*(rig.poses[1] - rig.poses[0])[:2]) / cmath.rect(1, rig.true_poses["r1"].yaw)
    return cmath.rect(0.1, cmath.phase(line) + math.pi / 2)


@pytest.mark.parametrize("count", [2, 5])
@pytest.mark.parametrize("quarters", [0, 0.6, 1, 2, 3])
def test_a_swarm_that_travels_does_not_go_on_circling_a_dead_leader(count, quarters):
    document = sighted()
    document["robots"] = dict(list(document["robots"].items())[:count])
    rig = SightedRig.running(document)
    rig.wait(4)
    rig.stuck.add("r1")
    way, before = sideways(rig) * 1j**quarters, rig.driven["r2"]
    travel(rig, (way.real, way.imag, 0, 0), 60)
    assert rig.is_stopped() and "r1" in why(rig) and "One of the two" in why(rig)
    assert rig.driven["r2"] - before < math.pi * 1.08  # half way round it


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("robot", ["r2", "r5"])
def test_a_camera_that_repeats_itself_during_travel_stops_the_swarm(drive, robot):
    rig = settled(drive)
    travel(rig, (0.1, 0, 0, 0), 8)
    for head in rig.document["robots"][robot]["senses"]:
        last = rig.sighting(robot, head)
        rig.sight_tampers[robot, head] = lambda _, last=last: last
    before = rig.driven[robot]
    travel(rig, (0.1, 0, 0, 0), 10)
    assert f"{robot}: what it sees of" in why(rig) and rig.driven[robot] - before < 0.36


@pytest.mark.parametrize("written", [0.0, 0.002])
def test_ideal_sightings_may_repeat_during_travel(written):
    document = sighted(defaults={"pose_noise": written})
    rig = SightedRig(document, [(*robot["position"], 0, 0) for robot in STRIP.values()])
    for name, robot in STRIP.items():
        for head in robot["senses"]:
            rig.sight_tampers[name, head] = lambda _, ends=(name, head): Pose(
                *np.subtract(*(rig.true_poses[each] for each in ends[::-1])).round(9)
            )
    rig.start()
    travel(rig, (0.1, 0, 0, 0), 20)
    assert rig.status().state == "running" and rig.poses[0, 0] > 1.8


def test_sightings_without_an_orientation_get_a_warning_and_stop_robots_that_turn_apart():
    document = sighted(defaults={"drive": "differential"})
    rig = SightedRig(document, [(x, y, 0, 0) for x, y, *_ in nudged(document, 0.1)])
    for name in STRIP:
        rig.sight_tampers[name, None] = lambda at: at._replace(yaw=0.0)
    assert "Sightings need their orientation" in rig.start()
    travel(rig, (0.1, 0, 0, 0), 30)
    assert "no orientation" in why(rig) and max(rig.driven.values()) < 1


def test_without_the_planner_a_robot_that_runs_away_stops_the_swarm():
    rig = settled()
    rig.kill(PLANNER)
    rig.inverted.add("r5")
    rig.push("r5", -0.05, -0.1)
    before = rig.driven["r5"]
    rig.until(lambda: rig.says("r1").startswith("stopped"), 10)
    assert "Either its base or its sightings" in why(rig) and rig.driven["r5"] - before < 2.5


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("noise", [0.0, 0.002])
def test_followers_of_an_external_leader_are_never_blamed(drive, noise):
    document = sighted(defaults={"drive": drive, "pose_noise": noise})
    document["robots"]["r1"]["drive"] = "external"
    rig = SightedRig(document)
    rig.move("r1", yaw=0.0)
    rig.start()
    rig.commands["r1"] = Command(0.2)
    rig.wait(60)
    assert rig.status().state == "running" and rig.poses[:, 0].min() > 8


@pytest.mark.parametrize("planner", [True, False])
def test_a_leader_that_drives_at_its_follower_stops_the_swarm(planner):
    document = sighted(defaults={"max_speed": 0.05})
    document["robots"]["r1"].update(drive="external", max_speed=0.5)
    rig = SightedRig(document)
    rig.move("r1", yaw=math.atan2(0.6, -0.9))
    rig.start()
    if not planner:
        rig.kill(PLANNER)
    rig.commands["r1"] = Command(0.4)
    rig.until(lambda: rig.says("r5").startswith("stopped"), 5)
    assert "about to touch" in rig.says("r5") and math.dist(*rig.points("r1", "r2")) > 0.3


def test_sightings_that_drift_apart_stop_the_swarm():
    rig = settled()
    began = rig.now

    def turning(at):
        return at._replace(yaw=at.yaw + 0.05 * (rig.now - began))

    rig.sight_tampers["r4", "r2"] = turning
    rig.until(rig.is_stopped, 30)
    assert "r4 sees r2 heading" in rig.status().message


def test_a_killed_controllers_base_is_zeroed_and_all_are_stopped():
    rig = settled()
    rig.kill("r3")
    rig.until(lambda: rig.is_stopped() and rig.still(), 2)


def test_a_new_planner_pieces_a_running_swarm_together_and_guards_it():
    rig = settled("differential")
    rig.launch(PLANNER)
    rig.until(lambda: rig.status().state == "running" and rig.status().reached, 3)
    rig.inverted.add("r5")
    rig.push("r5", -0.1, 0)
    rig.until(rig.is_stopped, 6)
