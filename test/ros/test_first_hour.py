"""From live topics to a measured run, with robots that the package does not simulate."""

import math
import signal
import sys

import pytest
import yaml
from geometry_msgs.msg import Twist, TwistStamped

import formation_ros as api
from bench import shapes
from support.missions import case, nudged
from support.processes import FORMATION, until
from support.robots import LAG, Robot

#: Each one's pose, and by how much its source's heading is off.
ROBOTS = {"ada": ([0, 0, 0, 1], 2.0), "bo": ([1.2, 0.1, 0, -2], -0.7)}


def test_new_calibrate_and_run_reach_the_shape_with_no_file_edited(lab):
    robots = lab.robots = {
        name: Robot(
            lab.node,
            name,
            pose,
            differential=name == "bo",
            pose_topic="/vrpn_mocap/{name}/pose",
            cmd_type="twist_stamped",
            noise=0.004,
            response_time=0.3 - LAG,
            heading_error=error,
        )
        for name, (pose, error) in ROBOTS.items()
    }
    lab.path = lab.folder / "lab.yaml"
    status, output = lab.formation("new", "--live", "-o", lab.path)
    assert status == 0 and "guessed" in output, output
    assert not any(robot.commands for robot in robots.values())
    written = lab.path.read_text()
    assert "give --yes" in lab.formation("calibrate", lab.path)[1]
    calibration, furthest = lab.spawn([*FORMATION, "calibrate", lab.path, "--yes"]), [0.0]

    def is_over():
        furthest.extend(math.dist((it.x, it.y), ROBOTS[n][0][:2]) for n, it in robots.items())
        return calibration.poll() is not None

    until(is_over, 120)
    assert calibration.returncode == 0 and 0.05 < max(furthest) < 0.2
    mission = api.load_mission(lab.path)
    for robot in mission.robots:
        base, error = robot.base, ROBOTS[robot.name][1]
        assert abs(base.pose_offset[3] + error) < math.radians(5)
        assert base.pose_noise == pytest.approx(0.004, rel=0.3)
        assert mission.control.latency + base.response_time == pytest.approx(0.3, rel=0.3)
        assert base.differential == (robot.name == "bo")
    kept = [line for line in written.splitlines() if "latency:" not in line]
    assert set(kept) <= set(lab.path.read_text().splitlines())

    lab.document, robots["bo"].x = yaml.safe_load(lab.path.read_text()), 1.5
    run = lab.folder / "run.csv"
    recorder = lab.spawn([*FORMATION, "record", lab.path, "-o", run])
    lab.run_all("--start")
    until(lambda: lab.says("planner", "state") == "running" and lab.error() < 0.02, 60, held=2)
    assert robots["bo"].message.header.frame_id == "base_link"
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(10) == 0
    errors = [float(line.split(",")[-1]) for line in run.read_text().splitlines()[1:]]
    assert errors[0] > 0.05 and errors[-1] < 0.03


@pytest.mark.parametrize("end", ["stop", signal.SIGKILL, signal.SIGSTOP])
def test_a_calibration_that_is_stopped_killed_or_frozen_leaves_no_base_driving(lab, end):
    lab.mission(case("triangle_leader", defaults={"max_speed": 0.01}))
    lab.place()
    lab.node.create_publisher(Twist, "/r2/cmd_vel", 1)
    before, calibration = (
        lab.path.read_text(),
        lab.spawn([*FORMATION, "calibrate", lab.path, "--yes"]),
    )
    until(lambda: lab.robots["r1"].driving, 40)
    assert calibration.log.read_text().count("also publishes") == 1
    assert "Warning: r2: /lab also publishes" in calibration.log.read_text()
    if end == "stop":
        assert lab.formation("stop", "--timeout", 4) == (0, "Stopped: calibrate.\n")
        assert (
            calibration.wait(10) == 1 and "`formation stop` was run" in calibration.log.read_text()
        )
    else:
        calibration.send_signal(end)
    until(lab.still, 1.5, held=0.5)
    assert lab.path.read_text() == before


def test_a_frozen_stamp_a_teleop_and_fliers_zeros_pass_through_the_nodes(lab):
    defaults = {"when_stopped": "zeros", "cmd_type": "twist_stamped", "cmd_frame": "world"}
    lab.mission(case("triangle_cycle", defaults=defaults))
    lab.place(noise=0.002, cmd_type="twist_stamped", world_commands=True)
    stamp, r2 = [0], lab.robots["r2"]
    r2.tamper = lambda message: setattr(message.header.stamp, "sec", stamp[0]) or stamp.append(0)
    lab.node.create_publisher(TwistStamped, "/r1/cmd_vel", 1)
    lab.run_all()
    until(lambda: len(r2.commands) > 60 and lab.says("planner"))
    assert not r2.driving and r2.message.header.frame_id == "map"
    assert "r1: /lab also publishes on its cmd_topic" in lab.trigger("start").message
    for stamp[0] in (1, 2):
        stamp[1:] = []
        until(lambda: len(stamp) > 3)
    until(lambda: "stopped" in lab.says("r2") and "stamp stands still" in lab.says("r2"), 5)
    heard = len(r2.commands)
    until(lambda: len(r2.commands) > heard + 60 and not r2.driving, 5)


@pytest.mark.alone
def test_twenty_robots_start_and_reach_their_shape_with_humbles_executor(lab):
    lab.mission(shapes.document(shapes.grid(5, 4)))
    lab.place(nudged(lab.document, 0.03), rate=20)
    humble = "import sys; sys.modules['rclpy.experimental'] = None; import formation_ros.__main__"
    run = lab.spawn([sys.executable, "-c", humble, "run", lab.path, "--start"])
    until(lambda: "started 20" in run.log.read_text() or run.poll() is not None, 90)
    until(lambda: lab.says("planner", "state") == "running" and lab.error() < 0.02, held=3)
