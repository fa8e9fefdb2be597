"""Whatever ends a run, the last command is zero."""

import os
import pty
import signal
import sys
import time

import pytest
from geometry_msgs.msg import Twist
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool

from support.lab import PERIOD
from support.missions import case, nudged
from support.processes import FORMATION, node_command, until


def zeroed_within(lab, began, seconds):
    until(lab.still, held=0.3)
    driven = [
        robot for robot in lab.robots.values() if any(any(each) for _, each in robot.commands)
    ]
    assert max(robot.zeroed_at() for robot in driven) - began <= seconds


@pytest.mark.parametrize(
    "number",
    [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP],
    ids=lambda number: number.name,
)
def test_a_signal_ends_with_zero_even_when_it_comes_twice(lab, number):
    process = lab.running()
    began = time.monotonic()
    process.send_signal(number)
    until(lab.still)
    process.send_signal(number)
    assert process.wait(10) == 0
    zeroed_within(lab, began, 2 * PERIOD)
    assert "Traceback" not in process.log.read_text()


def test_an_exception_ends_with_zero(lab):
    processes = lab.running(apart=True)
    processes["r1"].terminate()
    processes["r1"].wait()
    # The law of this controller breaks once the file exists.
    sabotage = (
        "import os, formation_ros.control.steering as s; law = s.law_velocity; "
        f"trigger = {str(lab.folder / 'fail')!r}; "
        "s.law_velocity = lambda *a: 1 / 0 if os.path.exists(trigger) else law(*a); "
    )
    command = node_command("controller", mission=lab.path, robot="r1")
    broken = lab.spawn([sys.executable, "-c", sabotage + command[2], *command[3:]])
    until(lambda: lab.says("r1") == "stopped: waiting for a start")
    lab.start()
    (lab.folder / "fail").touch()
    assert broken.wait(10) == 1 and "ZeroDivisionError" in broken.log.read_text()
    until(lambda: not lab.robots["r1"].driving, 1, held=0.3)


def test_the_emergency_stop_bars_a_start_until_it_is_released(lab):
    lab.running()
    began = time.monotonic()
    lab.estop.publish(Bool(data=True))
    zeroed_within(lab, began, 2 * PERIOD)
    status, output = lab.formation("start")
    assert status == 1 and "r1, r2 and r3: /formation/estop" in output
    lab.estop.publish(Bool(data=False))
    until(lab.still, held=1)
    lab.start()

    button = lab.node.create_publisher(Bool, "/formation/estop", qos_profile_sensor_data)
    lab.node.create_timer(0.1, lambda: button.publish(Bool(data=True)))
    until(lab.still, 5, held=0.3)


def test_a_stopped_controller_sends_zeros_for_a_second_and_then_nothing(lab):
    lab.running()
    assert lab.trigger("stop").success
    robot = lab.robots["r1"]
    until(lambda: time.monotonic() - robot.commands[-1][0] > 1)
    assert not robot.driving
    assert 0.9 <= robot.commands[-1][0] - robot.zeroed_at() <= 1.5


def test_robots_outlive_the_planner_and_stop_needs_none(lab):
    processes = lab.running(apart=True)
    processes["planner"].kill()
    facts = lab.status()
    assert facts["planner"] is None
    assert {robot["state"] for robot in facts["robots"].values()} == {"running"}
    assert all(robot.driving for robot in lab.robots.values())
    status, output = lab.formation("stop")
    assert status == 0 and "Stopped: r" in output
    until(lab.still, 1)


def test_a_new_planner_supervises_running_robots_without_retuning_them(lab):
    processes = lab.running(apart=True)
    gain = lab.get("r1", "gain") / 2
    assert lab.set("r1", gain=gain).successful
    lab.end(processes["planner"], "planner")
    lab.planner()
    until(lambda: lab.says("planner", "state") == "running", held=1)
    assert lab.get("r1", "gain") == gain and lab.robots["r1"].driving
    lab.set("r1", gain=100 * gain)
    until(lab.still)


def test_stop_names_a_killed_controller_and_zeroes_its_base_given_the_mission(lab):
    processes = lab.running(apart=True)
    processes["planner"].kill()
    processes["r2"].kill()
    status, output = lab.formation("stop", "--timeout", "5")
    assert status == 1 and "MAY STILL BE DRIVING: r2." in output
    assert [robot.driving for robot in lab.robots.values()] == [False, True, False]
    lab.mission({**lab.document, "map": "not_on_this_machine.yaml"})
    status, output = lab.formation("stop", lab.path)
    assert status == 0 and "stands still: r2" in output
    assert lab.still()


def test_stop_with_a_bad_file_still_stops(lab):
    lab.running()
    status, output = lab.formation("stop", "no_such_file.yaml")
    assert status == 2 and "Stopped" in output
    until(lab.still, 1)


def test_a_killed_controllers_base_is_zeroed_and_its_successor_gets_its_parameters(lab):
    processes = lab.running(apart=True, name="triangle_leader")
    weights = lab.get("r3", "weights")
    began = time.monotonic()
    processes["r3"].kill()
    zeroed_within(lab, began, 2)
    until(lambda: lab.says("planner") == "stopped: r3: no controller answers")
    lab.controller("r3")
    until(lambda: lab.says("r3") == "stopped: waiting for a start")
    lab.start()
    assert lab.get("r3", "weights") == weights != [1.0, 1.0]


def test_the_planner_names_a_frozen_controller_which_stays_stopped_when_it_wakes(lab):
    processes = lab.running(apart=True)
    processes["r2"].send_signal(signal.SIGSTOP)
    reply = lab.trigger("stop")
    assert not reply.success and reply.message == "no acknowledgement from r2" and lab.still()
    processes["r2"].send_signal(signal.SIGCONT)
    until(lambda: lab.says("r2", "state") == "stopped" and lab.still(), held=0.5)


def test_an_emergency_stop_that_one_controller_hears_once_reaches_all_and_later_nodes(lab):
    lab.mission(case("triangle_cycle"))
    lab.place(nudged(lab.document, 0.04), noise=0.002)
    planner = lab.planner()
    lab.run_all("--robot=r1", "--robot=r3")
    command = node_command("controller", mission=lab.path, robot="r2")
    lab.spawn([*command, "-r", "/formation/estop:=/heard_by_r2"])
    button = lab.node.create_publisher(Bool, "/heard_by_r2", 10)
    lab.start()
    lab.end(planner, "planner")
    began = time.monotonic()
    button.publish(Bool(data=True))
    zeroed_within(lab, began, 2 * PERIOD)
    lab.planner()
    assert "/formation/estop is set" in lab.trigger("start").message
    button.publish(Bool(data=False))
    until(lambda: lab.trigger("start").success)


def test_formation_estop_names_who_does_not_confirm_and_tells_the_labs_own_nodes(lab):
    heard = []
    lab.node.create_subscription(Bool, "/formation/estop", lambda it: heard.append(it.data), 10)
    processes = lab.running(apart=True)
    lab.end(processes["r2"], "r2")
    status, output = lab.formation("estop", lab.path, "--timeout", "5")
    assert "takes no mission" in output  # which must not keep it from acting
    assert status == 2 and "set: r1 and r3." in output and "MAY STILL BE DRIVING: r2." in output
    lab.controller("r2")
    assert "/formation/estop is set" in lab.trigger("start").message and set(heard) == {True}
    assert lab.formation("estop", "--release") == (0, "Emergency stop released: r1, r2 and r3.\n")
    until(lambda: heard[-1] is False)
    lab.start()


def test_stop_notices_a_teleop_and_estop_a_button_that_undoes_it(lab):
    lab.mission(case("triangle_cycle"))
    lab.place()
    lab.run_all()
    teleop, twist = lab.node.create_publisher(Twist, "/r2/cmd_vel", 1), Twist()
    twist.linear.x = 0.2
    lab.robots["r2"].response = 0.0  # as it seems while `stop` drowns the teleop in zeros
    lab.node.create_timer(0.5, lambda: teleop.publish(twist))
    until(lambda: lab.says("planner"))
    status, output = lab.formation("stop", lab.path, "--timeout", "5")
    assert status == 1 and "Stopped: r1 and r3." in output and "MAY STILL BE DRIVING: r2." in output

    lab.node.create_timer(0.5, lambda: lab.estop.publish(Bool(data=False)))
    status, output = lab.formation("estop", "--timeout", "5")
    assert status == 1 and "Does something publish false" in output


def test_status_shows_each_robot_and_the_space_bar_stops_the_swarm(lab):
    lab.mission(document := case("triangle_cycle"))
    poses = nudged(document, 0.0)
    poses[0][0] -= 0.07
    lab.place(poses, noise=0.002)
    lab.run_all()
    until(lambda: lab.says("r1", "state") == "stopped")
    row = until(lambda: (row := lab.status()["robots"]["r1"])["distance_error"] and row)
    assert row["distance_error"] == pytest.approx(0.07, abs=0.015) and 0 <= row["pose_age"] < 0.5
    lab.start()
    status, table = lab.formation("status")
    assert status == 0 and [line.split()[:2] for line in table.splitlines()[1:4]] == [
        [name, "running"] for name in lab.robots
    ]

    keyboard, terminal = pty.openpty()
    listing_imports = [sys.executable, "-X", "importtime", *FORMATION[1:]]
    watch = lab.spawn([*listing_imports, "status", "--watch"], stdin=terminal)
    until(lambda: "space: stop the swarm" in watch.log.read_text())
    began = time.monotonic()
    os.write(keyboard, b" ")
    zeroed_within(lab, began, 4 * PERIOD)
    until(lambda: "the space bar was pressed" in watch.log.read_text())
    before, _, after = watch.log.read_text().partition("Stopping...")
    assert "import time:" in before and "import time:" not in after
    os.write(keyboard, b"q")
    assert watch.wait(10) == 0
    os.close(keyboard)
    os.close(terminal)
