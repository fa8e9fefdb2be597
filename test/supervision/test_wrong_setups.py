"""False poses and wrong bases, judged by how far the robots truly drive."""

import math

import numpy as np
import pytest
import yaml

import formation_ros as api
from bench import shapes
from formation_ros.control.drive import STILL
from formation_ros.control.messages import Arm
from formation_ros.control.pose import Pose
from formation_ros.supervision.messages import TopicTypes, TravelCommand
from support.faults.swarm import PLANNER
from support.missions import ROOT, nudged
from support.rig import Rig


def config(name, **defaults):
    document = yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())
    for robot in document["robots"].values():
        robot.pop("pose_offset", None)
    return {**document, "defaults": {**document.get("defaults", {}), **defaults}}


def standing(name, off=0.1, seed=0, **defaults):
    document = config(name, **defaults)
    poses = nudged(document, off, name == "turtlebots" or "drive" in defaults, seed)
    return Rig(document=document, poses=poses, seed=seed)


def promised(rig):
    return api.check(rig.mission).as_dict()["runaway_distance"]


def run_until_stopped(rig, robot, seconds=30):
    """The reason, once it has come to rest."""
    rig.until(lambda: rig.says(robot).startswith("stopped"), seconds)
    rig.wait(3)
    assert rig.still() and all(rig.says(each).startswith("stopped") for each in rig.mission.driven)
    return rig.says(robot)


def test_check_promises_40_cm_for_a_robot_without_inertia_or_noise():
    assert 0.3 < promised(standing("triangle", pose_noise=0)) <= 0.4
    assert promised(standing("triangle", response_time=0.5)) > 0.6


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("planner", [True, False])
@pytest.mark.parametrize("old_stamp", [False, True])
def test_a_frozen_pose_stops_the_swarm_and_is_named(old_stamp, planner, seed):
    rig = standing("turtlebots", seed=seed)
    rig.start()
    rig.wait(15)
    if not planner:
        rig.kill(PLANNER)
    frozen, before = rig.true_poses["tb2"], rig.driven["tb2"]
    away = np.subtract(frozen[:2], rig.true_poses["tb1"][:2])
    x, y = frozen[:2] + 0.03 * away / np.linalg.norm(away)
    rig.tampers["tb2", None] = lambda _: frozen._replace(x=x, y=y)
    if old_stamp:
        rig.old_stamps["tb2"] = rig.now + 1
    reason = run_until_stopped(rig, "tb2")
    assert ("its stamp stands still" if old_stamp else "a frozen pose") in reason
    assert rig.driven["tb2"] - before < min(0.4, promised(rig))
    assert not planner or "tb2" in rig.status().message


@pytest.mark.parametrize("degrees", [180, 90, -90, 135, -60, 45])
@pytest.mark.parametrize(
    "robots", [{}, {"pose_noise": 0.01}, {"response_time": 0.4}, {"max_acceleration": 0.3}], ids=str
)
def test_a_wrong_heading_is_stopped_within_the_promise_and_its_mend_is_named(degrees, robots):
    rig = standing("triangle", off=0.02, **robots)
    rig.tampers["r2", None] = lambda pose: pose._replace(yaw=pose.yaw - math.radians(degrees))
    rig.start()
    for _ in range(200):
        if not rig.says("r2").startswith("stopped"):
            rig.tell(PLANNER, TravelCommand((0.15, 0, 0, 0)))
            rig.tick()
    reason = run_until_stopped(rig, "r2", 1)
    named = float(reason.split("`pose_offset` needs a yaw of about ")[1].split(",")[0])
    assert abs(math.remainder(named - math.radians(degrees), math.tau)) < 0.25
    # Noise makes a robot tremble, which is no way that it covers.
    assert rig.driven["r2"] < promised(rig) + 20 * robots.get("pose_noise", 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_inverted_wheels_are_stopped(drive, seed):
    rig = standing("triangle", seed=seed, **({"drive": drive} if drive != "holonomic" else {}))
    rig.inverted = {"r2"}
    rig.start()
    assert "inverted" in run_until_stopped(rig, "r2") and rig.driven["r2"] < promised(rig)


@pytest.mark.parametrize("phase", [0, 1])
def test_a_heading_that_flips_in_every_other_frame_stops_the_robot(phase):
    rig = standing("turtlebots")
    rig.start()
    flipped = lambda pose: pose._replace(yaw=pose.yaw + math.pi * ((rig.ticks + phase) % 2))  # noqa: E731
    rig.tampers["tb2", None], before = flipped, rig.driven["tb2"]
    assert "turned faster than the robot can" in run_until_stopped(rig, "tb2", 3)
    assert rig.driven["tb2"] - before < 0.1 and "turned faster" in rig.refusal()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("pair", [("tb1", "tb2"), ("tb2", "tb3")])
def test_crossed_poses_are_stopped(pair, seed):
    rig = standing("turtlebots", seed=seed)
    for own, other in (pair, pair[::-1]):
        rig.tampers[own, None] = lambda _, other=other: rig.measured(other)
    rig.start()
    run_until_stopped(rig, "tb2")
    # While the two happen to be told much the same, each seems to do as it is told.
    assert "as commanded" in rig.status().message and max(rig.driven.values()) < 0.6


def test_a_dead_base_is_named_within_seconds_with_the_hint_at_its_clock():
    rig = standing("turtlebots")
    rig.stuck = {"tb2"}
    rig.start()
    reason = run_until_stopped(rig, "tb2", 4)
    assert "a dead base" in reason and "clock is ahead" in reason


@pytest.mark.parametrize("seconds", [0.3, 1, 4])
@pytest.mark.parametrize("name", ["triangle", "turtlebots"])
def test_a_robot_that_is_pushed_20_cm_returns_and_is_not_stopped(name, seconds):
    rig = standing(name)
    rig.start()
    rig.wait(10)
    for number, robot in enumerate(2 * rig.mission.names):
        for _ in range(steps := round(20 * seconds)):
            rig.push(robot, 0.2 * math.cos(number) / steps, 0.2 * math.sin(number) / steps)
            rig.tick()
        rig.wait(6)
        assert rig.status().state == "running" and rig.status().reached, rig.status().message


def test_a_robot_that_is_carried_against_its_commands_stops_and_the_hand_is_named():
    rig = standing("triangle")
    rig.start()
    rig.wait(10)
    rig.stuck = {"r2"}
    for _ in range(20):
        rig.push("r2", 0.01, 0)
        rig.tick()
    assert "Unless it was held or pushed" in run_until_stopped(rig, "r2", 1)


@pytest.mark.parametrize("share", [0.7, 1.3])
def test_slip_and_a_small_heading_error_are_borne(share):
    rig = standing("triangle")
    command = rig.command
    rig.command = lambda source, name, sent: command(
        source, name, sent._make(share * x for x in sent) if any(sent) else sent
    )
    rig.tampers["r2", None] = lambda pose: pose._replace(yaw=pose.yaw + 0.2)
    rig.start()
    for _ in range(600):
        rig.tell(PLANNER, TravelCommand((0.1, 0, 0, 0.05)))
        rig.tick()
    assert rig.status().state == "running" and rig.driven["r2"] > 2


def test_a_robot_that_drives_off_by_itself_stops_the_swarm():
    rig = standing("triangle")
    rig.start()
    for _ in range(40):
        rig.push("r1", -0.01, 0)
        rig.tick()
    assert "something else drives it" in rig.says("r1")


@pytest.mark.parametrize("noise", [0.0, 0.002, 0.01])
@pytest.mark.parametrize("speed", [0.03, 0.2, 0.5, 1.5])
@pytest.mark.parametrize(
    "inertia", [{}, {"response_time": 0.3}, {"max_acceleration": 0.5}], ids=str
)
def test_without_a_planner_a_controller_stops_before_it_touches_a_neighbour(inertia, speed, noise):
    rig = standing("triangle", pose_noise=noise, max_speed=speed, **inertia, off=0.01)
    rig.start()
    rig.kill(PLANNER)
    rig.tune("r2", distances=(0.05,), gain=5.0)
    rig.wait(1.5 / speed + 5, holding=lambda: math.dist(*rig.points("r1", "r2")) > 0.3)
    assert rig.says("r2") == "stopped: it is about to touch r1" and rig.still()


@pytest.mark.parametrize(
    ("cause", "tamper"),
    [
        ("look Y-up", lambda pose: Pose(pose.x, pose.z, -pose.y, 0.0)),
        ("millimetres", lambda pose: Pose(*(1000 * each for each in pose[:3]), pose.yaw)),
    ],
)
def test_wrong_axes_or_units_are_named_before_anything_moves(cause, tamper):
    rig = standing("turtlebots")
    rig.tampers.update({(name, None): tamper for name in rig.mission.names})
    rig.launch(PLANNER)
    assert cause in rig.refusal().splitlines()[0] and not any(rig.driven.values())


@pytest.mark.parametrize(
    ("cause", "tamper"),
    [
        ("look Y-up", lambda pose: Pose(pose.x, pose.z, -pose.y, 0.0)),
        ("already touching", lambda pose: Pose(1 + pose.x / 10, pose.y / 10, 0.0, pose.yaw)),
    ],
)
def test_poses_that_turn_wrong_while_the_robots_are_being_armed_bar_the_start(cause, tamper):
    rig, held = standing("triangle"), []
    deliver = rig.deliver
    rig.deliver = lambda to, it: held.append(it) if isinstance(it, Arm) else deliver(to, it)
    call = rig.call("start")
    rig.until(lambda: held)
    rig.tampers.update({(name, None): tamper for name in rig.mission.names})
    rig.wait(1.5)
    rig.deliver = deliver
    rig.wait(5, holding=rig.still)
    assert cause in rig.answers[call].message


def test_robots_in_a_row_are_known_to_be_y_up_by_how_they_are_turned():
    rig = Rig(document=config("triangle"), poses=[[x, 0, 0, 0] for x in range(3)])
    rig.hosts[PLANNER].tracks["r2"].quaternion = (0, math.sin(0.6), 0, math.cos(0.6))
    assert "look Y-up" in rig.refusal()


def test_robots_in_frames_called_odom_need_an_origin_even_if_it_is_zero():
    for defaults, starts in (({}, False), ({"pose_origin": [0, 0, 0]}, True)):
        rig = standing("turtlebots", **defaults)
        rig.frame = b"odom"
        answer = rig.answer("start")
        assert answer.success == starts and ("frame called odom" in answer.message) != starts


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pose_offset": [0, 0, 90]}, "looks like degrees. In radians that is 1.571"),
        ({"pose_origin": [0, 0, 0, -45]}, "`pose_origin`, -45, looks like degrees"),
        ({"max_turn_rate": 90}, "looks like degrees"),
        ({"cmd_topic": "/{name}/cmd_vel_legacy"}, "thrust"),
    ],
)
def test_doubtful_values_get_a_warning_from_check_and_from_start(keys, words):
    assert words in api.check(shapes.load(config("triangle", **keys))).warnings[0]
    assert words in standing("triangle", **keys).start()


@pytest.mark.parametrize(
    "keys",
    [{"pose_noise": 2}, {"max_acceleration": 900}, {"platform": "mavros", "response_time": 0}],
)
def test_a_figure_that_is_hardly_meant_gets_a_warning(keys):
    assert (
        f"`{list(keys)[-1]}` is" in api.check(shapes.load(config("triangle", **keys))).warnings[0]
    )


def test_a_start_warns_of_another_publisher_of_commands():
    rig = standing("triangle")
    rig.tell(PLANNER, TopicTypes({}, {"r2": {"/teleop"}}))
    assert "warning: r2: /teleop also publishes on its cmd_topic" in rig.start()


@pytest.mark.parametrize(("when_stopped", "streams"), [("zeros", True), ("silence", False)])
def test_zeros_stream_before_a_start_and_after_a_stop_only_if_asked_for(when_stopped, streams):
    rig = standing("triangle", when_stopped=when_stopped)
    for verb in ("start", "stop"):
        rig.wait(2)
        if rig.says("r2").startswith("stopped"):
            assert (STILL in rig.controller("r2").tick(rig.moment)) == streams
        assert rig.answer(verb).success
    rig.wait(7)
    assert (STILL in rig.controller("r2").tick(rig.moment)) == streams
