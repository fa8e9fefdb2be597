"""A start is for all robots or for none, and a refusal says whom it is about."""

import re
import signal
import time

import pytest
from rclpy.time import Time

from bench.shapes import write
from support.missions import case, nudged
from support.processes import FORMATION, node_command, until
from support.robots import Robot


def refused(lab):
    until(lambda: lab.says("planner"))
    status, output = lab.formation("start")
    assert status == 1, output
    assert not any(any(command) for robot in lab.robots.values() for _, command in robot.commands)
    return output


def stamped_ago(seconds):
    def tamper(message):
        message.header.stamp = Time(nanoseconds=int((time.time() - seconds) * 1e9)).to_msg()

    return tamper


def test_an_uncertified_mission_is_refused_until_it_is_mended_and_certified_again(lab):
    lab.mission(case("triangle_too_fast"))
    lab.place()
    lab.planner()
    lab.run_all(*(f"--robot={name}" for name in lab.robots))
    assert "not certified" in refused(lab)
    assert not lab.trigger("certify").success
    lab.path.write_text("robots: [")
    assert "not valid YAML" in lab.trigger("certify").message
    lab.mission(case("triangle_too_fast", control={"gain": 0.002}))
    reply = lab.trigger("certify")
    assert reply.success, reply.message
    assert lab.get("r3", "gain") == 0.002
    lab.start()


def test_missing_and_mismatched_parts_are_each_named(lab):
    lab.mission(case("wheel_unstable"))
    lab.place()
    lab.robots["r2"].tamper = lambda _: False
    lab.planner()
    for name in ("r1", "r2", "r5", "r5"):
        lab.controller(name)
    other = write(lab.folder / "other.yaml", case("wheel_unstable", defaults={"max_speed": 0.4}))
    lab.controller("r4", mission=other)
    until(lambda: lab.says("r4"))
    output = refused(lab)
    assert "r2: its pose on /r2/pose has not arrived" in output
    assert "r3: no controller answers" in output
    assert "r4: its controller holds a different copy" in output
    assert "r5: two controllers" in output


def test_a_topic_of_another_type_names_the_key(lab):
    lab.mission(case("triangle_leader"))
    kinds = [{}, {"pose_type": "odometry"}, {"cmd_type": "twist_stamped"}]
    for name, pose, kind in zip(lab.document["robots"], nudged(lab.document), kinds, strict=True):
        lab.robots[name] = Robot(lab.node, name, pose, **kind)
    lab.run_all()
    output = refused(lab)
    assert (
        "r2: /r2/pose carries nav_msgs/msg/Odometry" in output and "`pose_type: odometry`" in output
    )
    assert "r3: /r3/cmd_vel" in output and "`cmd_type: twist_stamped`" in output


def test_poses_in_different_frames_name_pose_origin(lab):
    lab.mission(case("triangle_leader"))
    lab.place()
    lab.robots["r2"].tamper = lambda message: setattr(message.header, "frame_id", "r2/odom")
    lab.run_all()
    output = refused(lab)
    assert "different frames" in output and "`pose_origin`" in output and "r2" in output


def test_late_poses_are_refused_beyond_max_latency_and_warned_of_before(lab):
    lab.mission(case("triangle_leader"))
    lab.place()
    lab.robots["r1"].tamper = stamped_ago(3600)  # another clock, not a delay
    lab.robots["r3"].tamper = stamped_ago(0.6)
    lab.run_all()
    output = refused(lab)
    assert "r3: poses come" in output and "max_latency" in output and "r1" not in output
    lab.robots["r3"].tamper = stamped_ago(0.14)
    status, output = lab.formation("start")
    assert status == 0 and "warning: r3:" in output and "delay of 0.14 s" in output


@pytest.mark.parametrize("verb", ["start", "stop", "estop", "status"])
def test_a_verb_that_finds_no_swarm_says_so(lab, verb):
    status, output = lab.formation(verb, "--timeout", "1")
    assert status == 1 and "ROS_DOMAIN_ID" in output


def test_start_says_when_a_simulation_runs_on_another_domain(lab):
    lab.mission(case("triangle_leader"))
    command = node_command("simulator", mission=lab.path)
    lab.spawn(command, env={**lab.environment, "ROS_DOMAIN_ID": "101"})
    note = r"A simulation runs on ROS_DOMAIN_ID [^.]*101, but this command is for"
    until(lambda: re.search(note, lab.formation("start", "--timeout", "0.1")[1]))


def test_status_waits_for_a_planner_that_is_found_late(lab):
    lab.mission(case("triangle_leader", control={"pose_timeout": 0.08}))
    lab.run_all(*(f"--robot={name}" for name in lab.document["robots"]))
    planner = lab.planner()
    until(lambda: len(lab.diagnostics) == 4)
    planner.send_signal(signal.SIGSTOP)
    status = lab.spawn([*FORMATION, "status", "--timeout", "20"])
    until(lambda: status.poll() is None, held=6)
    planner.send_signal(signal.SIGCONT)
    assert status.wait(10) == 0 and "planner: stopped" in status.log.read_text()
    assert "WARN" in next(
        line for line in planner.log.read_text().splitlines() if "two periods" in line
    )


def test_start_reaches_ordinary_nodes_beside_a_simulator_that_was_run_by_itself(lab):
    lab.mission(case("triangle_leader"))
    lab.spawn(node_command("simulator", mission=lab.path))
    lab.run_all()
    until(lambda: lab.says("simulator") and lab.says("planner", "shape_error"))
    status, output = lab.formation("start")
    assert status == 0 and "reaches only that" in output, output
    until(lambda: float(lab.says("planner", "shape_error")) < 0.02)


def test_a_simulation_refuses_to_begin_beside_real_poses(lab):
    lab.mission(case("triangle_leader"))
    lab.place()
    for command in (
        [*FORMATION, "run", lab.path, "--sim", "--start"],
        node_command("simulator", mission=lab.path),
    ):
        status, output = lab.run(command)
        assert status == 1 and "already publishes /r" in output
    assert not any(robot.commands for robot in lab.robots.values())


def test_a_simulation_ends_when_real_poses_appear(lab):
    lab.mission(case("triangle_leader"))
    simulation = lab.run_all("--sim")
    until(lambda: lab.says("simulator"))
    lab.place()
    assert simulation.wait(15) == 1 and "already publishes" in simulation.log.read_text()


def test_the_simulator_takes_every_robot_key_and_given_poses(lab):
    document = case(
        "triangle_leader",
        defaults={"platform": "turtlebot3", "pose_origin": [3, 1, 2], "pose_offset": [0.1, 0, 1]},
    )
    lab.mission(document)
    poses = write(
        lab.folder / "poses.yaml", dict(zip(document["robots"], nudged(document), strict=True))
    )
    status, output = lab.formation(
        "run", lab.path, "--sim", "--start", "--from", poses, "--duration", "10"
    )
    assert status == 0 and "\nREACHED" in output, output


def test_the_demo_tells_its_whole_story(lab):
    status, output = lab.run([*FORMATION, "demo"], 150)
    assert status == 0, output
    told = [
        output.index(words)
        for words in ("NOT CERTIFIED", "  CERTIFIED", "gathers", "A hand pushes", "\nREACHED")
    ]
    assert told == sorted(told)
    gathering, law = (
        [float(line.split()[-2]) for line in part.splitlines() if "  error " in line]
        for part in output.split("A hand pushes")
    )
    assert gathering[0] > 1 and max(law) > 0.05 and law[-1] <= 0.02 and "[INFO]" not in output
