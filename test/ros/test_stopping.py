"""Whatever ends a run, the last command is zero."""

import os
import pty
import signal
import sys
import time

import pytest
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool

from support.lab import PERIOD
from support.missions import case
from support.processes import FORMATION, node_command, until


def zeroed_within(lab, began, seconds):
    until(lab.still, held=0.3)
    assert max(robot.zeroed_at() for robot in lab.robots.values()) - began <= seconds


@pytest.mark.parametrize(
    "number",
    [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP],
    ids=lambda number: number.name,
)
def test_a_signal_ends_with_zero_even_when_it_comes_twice(lab, number):
    process = lab.straining()
    began = time.monotonic()
    process.send_signal(number)
    until(lab.still)
    process.send_signal(number)
    assert process.wait(10) == 0
    zeroed_within(lab, began, 2 * PERIOD)
    assert "Traceback" not in process.log.read_text()


def test_an_exception_ends_with_zero(lab):
    processes = lab.straining(apart=True)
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
    lab.straining()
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
    lab.straining()
    assert lab.trigger("stop").success
    robot = lab.robots["r1"]
    until(lambda: time.monotonic() - robot.commands[-1][0] > 1)
    assert not robot.driving
    assert 0.9 <= robot.commands[-1][0] - robot.zeroed_at() <= 1.5


def test_robots_outlive_the_planner_and_stop_needs_none(lab):
    processes = lab.straining(apart=True)
    processes["planner"].kill()
    facts = lab.status()
    assert facts["planner"] is None
    assert {robot["state"] for robot in facts["robots"].values()} == {"running"}
    assert all(robot.driving for robot in lab.robots.values())
    status, output = lab.formation("stop")
    assert status == 0 and "Stopped: r" in output
    until(lab.still, 1)


def test_a_new_planner_supervises_running_robots_without_retuning_them(lab):
    processes = lab.straining(apart=True)
    gain = lab.get("r1", "gain") / 2
    assert lab.set("r1", gain=gain).successful
    processes["planner"].terminate()
    processes["planner"].wait()
    del lab.diagnostics["planner"]
    lab.planner()
    until(lambda: lab.says("planner", "state") == "running", held=1)
    assert lab.get("r1", "gain") == gain and lab.robots["r1"].driving
    lab.set("r1", gain=100 * gain)
    until(lab.still)


def test_stop_names_a_killed_controller_and_zeroes_its_base_given_the_mission(lab):
    processes = lab.straining(apart=True)
    processes["planner"].kill()
    processes["r2"].kill()
    status, output = lab.formation("stop", "--timeout", "6")
    assert status == 1 and "MAY STILL BE DRIVING: r2." in output
    assert [robot.driving for robot in lab.robots.values()] == [False, True, False]
    status, output = lab.formation("stop", lab.path)
    assert status == 0 and "stands still: r2" in output
    assert lab.still()


def test_stop_does_not_vouch_for_a_base_that_keeps_moving(lab):
    lab.mission(case("triangle_cycle"))
    lab.place()

    def coast(_):
        lab.robots["r2"].x += 0.002

    lab.robots["r2"].tamper = coast
    status, output = lab.formation("stop", lab.path, "--timeout", "6")
    assert status == 1 and "MAY STILL BE DRIVING: r2." in output


def test_stop_with_a_bad_file_still_stops(lab):
    lab.straining()
    status, output = lab.formation("stop", "no_such_file.yaml")
    assert status == 2 and "Stopped" in output
    until(lab.still, 1)


def test_a_restarted_controller_zeroes_its_base_gets_its_parameters_and_waits(lab):
    processes = lab.straining(apart=True)
    weights = lab.get("r2", "weights")
    processes["r2"].kill()
    lab.controller("r2")
    until(lambda: not lab.robots["r2"].driving, held=1)
    until(lambda: lab.status()["robots"]["r2"]["obstacle"] is None)
    assert lab.says("r2") == "stopped: waiting for a start"
    assert weights != [1.0] and lab.robots["r1"].driving
    lab.start()


def test_the_planner_stops_a_swarm_whose_error_keeps_growing(lab):
    lab.straining(name="triangle_leader", defaults={"max_speed": 0.1})
    lab.robots["r3"].y += 0.05
    lab.robots["r3"].response = -1.0  # its motors are wired backwards
    until(lambda: "the error keeps growing" in lab.says("planner") and "r3" in lab.says("planner"))
    until(lab.still, 1)


def test_the_planner_stops_a_swarm_before_two_robots_touch(lab):
    lab.straining(name="triangle_leader", defaults={"max_speed": 0.2})
    r1, r2, _ = lab.robots.values()
    r2.x, r2.y = r1.x + 0.93, r1.y
    r2.response = -1.0
    until(lambda: "r1 and r2 are about to touch" in lab.says("planner"))
    until(lambda: lab.still() and not any(r2.acting), 1)
    assert r2.x - r1.x > 0.3


def test_status_shows_each_robot_and_the_space_bar_stops_the_swarm(lab):
    lab.straining()
    status, table = lab.formation("status")
    assert status == 0 and [line.split()[:2] for line in table.splitlines()[1:4]] == [
        [name, "running"] for name in lab.robots
    ]
    row = lab.status()["robots"]["r1"]
    r1, r2, _ = lab.robots.values()
    assert row["distance_error"] == pytest.approx(abs(abs(complex(r1.x - r2.x, r1.y - r2.y)) - 1))
    assert 0 <= row["pose_age"] < 0.5

    keyboard, terminal = pty.openpty()
    watch = lab.spawn([*FORMATION, "status", "--watch"], stdin=terminal)
    until(lambda: "space: stop the swarm" in watch.log.read_text())
    began = time.monotonic()
    os.write(keyboard, b" ")
    zeroed_within(lab, began, 4 * PERIOD)
    until(lambda: "the space bar was pressed" in watch.log.read_text())
    os.write(keyboard, b"q")
    assert watch.wait(10) == 0
    os.close(keyboard)
    os.close(terminal)


def test_the_planner_names_a_frozen_controller_and_stops_it_when_it_wakes(lab):
    processes = lab.straining(apart=True)
    processes["r2"].send_signal(signal.SIGSTOP)
    reply = lab.trigger("stop")
    assert not reply.success and reply.message == "no acknowledgement from r2"
    assert "r2: no controller answers" in lab.trigger("start").message
    processes["r2"].send_signal(signal.SIGCONT)
    until(lambda: lab.says("r2") == "stopped: /formation/stop was called")
    until(lab.still, 1)


def test_a_start_does_not_trust_the_last_report_of_a_controller_that_just_died(lab):
    processes = lab.straining(apart=True)
    processes["r2"].kill()
    processes["r2"].wait()
    reply = lab.trigger("start")
    assert not reply.success and "r2: no controller answers" in reply.message
