"""The launch files under the real `ros2 launch`, after `colcon build`."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from bench import shapes
from support.hosts import Hosts, why_not
from support.missions import ROOT, case, nudged
from support.processes import until

pytestmark = [
    pytest.mark.skipif(not importlib.util.find_spec("launch_ros"), reason="launch_ros is absent"),
    pytest.mark.skipif(
        not shutil.which("colcon") or not shutil.which("ros2"), reason="colcon or ros2 is absent"
    ),
]
CAMERAS = yaml.safe_load((ROOT / "config" / "cameras.yaml").read_text())


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    ignored = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder / "src" / "formation_ros", ignore=ignored)
    subprocess.run(["colcon", "build"], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture
def ros2(lab, workspace):
    """Makes the command line that runs `ros2` with the workspace sourced."""
    del lab.environment["FORMATION_LAUNCHER"]
    lab.environment["ROS_LOG_DIR"] = str(lab.folder)
    script = f'cd {lab.folder} && . {workspace}/install/setup.bash && exec ros2 "$@"'
    return lambda *arguments: ["bash", "-c", script, "ros2", *arguments]


def launch(lab, ros2, name, *arguments):
    return lab.spawn(
        ros2("launch", "formation_ros", f"{name}.launch.py", "mission:=mission.yaml", *arguments)
    )


def children(process):
    return [
        int(pid)
        for task in Path(f"/proc/{process.pid}/task").iterdir()
        for pid in (task / "children").read_text().split()
    ]


@pytest.mark.parametrize("differential", [False, True])
def test_swarm_reaches_the_shape_and_a_parameter_takes_effect(lab, ros2, differential):
    kinds = {"pose_type": "odometry", "cmd_type": "twist_stamped"} if differential else {}
    drive = {"drive": "differential"} if differential else {}
    lab.mission(case("wheel_unstable", defaults={**kinds, **drive}))
    lab.place(differential=differential, **kinds)
    swarm = launch(lab, ros2, "swarm")
    until(lambda: len(lab.diagnostics) == 6)
    assert lab.run(ros2("formation", "start"))[0] == 0
    until(lambda: lab.error() < 0.02, 60, held=1)

    decay, gain = float(lab.says("planner", "decay_rate")), lab.get("r1", "gain") * 0.8
    setting = ros2(
        "param",
        "set",
        "--no-daemon",
        "--spin-time",
        "3",
        "/r1/formation_controller",
        "gain",
        str(gain),
    )
    assert "successful" in lab.run(setting)[1]
    assert lab.get("r1", "gain") == gain
    until(lambda: float(lab.says("planner", "decay_rate")) != decay)
    assert lab.run(ros2("run", "formation_ros", "formation", "status"))[0] == 0

    os.killpg(swarm.pid, signal.SIGINT)  # as Ctrl-C does
    assert swarm.wait(20) == 0 and lab.still() and "Traceback" not in swarm.log.read_text()


def test_a_large_swarm_shares_one_process_that_ends_with_launch(lab, ros2):
    lab.mission(shapes.document(shapes.grid(3, 3)))
    lab.place(rate=20)
    swarm = launch(lab, ros2, "swarm", "gains:=hurwitz")
    lab.start()
    assert len(children(swarm)) == 2
    swarm.terminate()
    until(lab.still, 10, held=1)


def test_robot_restarts_a_dead_controller(lab, ros2):
    lab.mission(
        {"robots": {"y": {"position": [0, 0], "senses": ["no"]}, "no": {"position": [1, 0]}}}
    )
    lab.place(nudged(lab.document), noise=0.002)
    launch(lab, ros2, "planner")
    on_board = [launch(lab, ros2, "robot", f"robot:={name}") for name in lab.robots]
    lab.start()
    os.kill(*children(on_board[0]), signal.SIGKILL)
    until(lambda: lab.says("y") == "stopped: waiting for a start" and not lab.robots["y"].driving)
    lab.start()


@pytest.mark.parametrize("shares_a_frame", [True, False])
def test_sim_reaches_the_shape(lab, ros2, shares_a_frame):
    lab.mission(case("wheel_unstable") if shares_a_frame else CAMERAS)
    launch(lab, ros2, "sim", f"start:={'scattered' if shares_a_frame else 'near'}", "seed:=3")
    until(lambda: lab.says("simulator"), 60)
    assert lab.trigger("start").success
    until(
        lambda: (
            lab.says("planner", "state") == "running"
            and float(lab.says("planner", "shape_error")) < 0.02
        ),
        90,
    )


def test_sim_refuses_beside_real_robots(lab, ros2):
    lab.mission(case("wheel_unstable"))
    lab.place()
    sim = launch(lab, ros2, "sim")
    assert sim.wait(30) != 0 and "already publishes" in sim.log.read_text()
    assert not any(robot.commands for robot in lab.robots.values())


INCLUDING = """<launch><group><push-ros-namespace namespace="lab"/>
<include file="$(find-pkg-share formation_ros)/launch/{}.launch.py">
<arg name="mission" value="mission.yaml"/></include></group></launch>"""


def test_under_a_launch_namespace_the_swarm_works_and_says_what_to_write(lab, ros2):
    lab.mission(shapes.document(shapes.grid(3, 3)))
    lab.place(rate=20)
    (lab.folder / "outer.launch.xml").write_text(INCLUDING.format("swarm"))
    swarm = lab.spawn(ros2("launch", "outer.launch.xml"))
    lab.start()
    assert "write `namespace: lab` in the mission" in swarm.log.read_text()
    for _ in range(5):
        assert "planner: running" in lab.run(ros2("formation", "status"))[1]


def stand_in_for_gazebo(folder, environment):
    """A `gz` that shows where it would listen, and a bridge that is a bare node."""
    programs = {
        "bin/gz": 'echo "gz is on $GZ_IP"; exec sleep 300',
        "lib/ros_gz_bridge/parameter_bridge": f'exec {sys.executable} -c "import rclpy; '
        "rclpy.init(); node = rclpy.create_node('bridge'); print('bridge is up', flush=True); "
        'rclpy.spin(node)"',
        "share/ament_index/resource_index/packages/ros_gz_bridge": "",
    }
    for name, script in programs.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    for variable, first in (("PATH", folder / "bin"), ("AMENT_PREFIX_PATH", folder)):
        environment[variable] = f"{first}:{environment.get(variable, '')}"


@pytest.mark.skipif(bool(why_not()), reason="no network namespaces")
@pytest.mark.parametrize("name", ["sim", "gazebo"])
def test_a_simulation_inside_a_launch_group_sends_nothing_to_another_host(lab, ros2, name):
    lab.mission(case("triangle_leader"))
    (lab.folder / "outer.launch.xml").write_text(INCLUDING.format(name))
    with Hosts(lab.folder, ["desk", "floor"]) as hosts:
        del hosts.environment["FORMATION_LAUNCHER"]
        hosts.environment["ROS_LOG_DIR"] = str(lab.folder)
        stand_in_for_gazebo(lab.folder / "gazebo", hosts.environment)
        bases = {name: {"pose": [0, 0, 0, 0], "poses": False} for name in lab.document["robots"]}
        state, sent = hosts.place_robots("floor", bases), hosts.count_packets("desk")
        sim = hosts.spawn(hosts.on("desk", *ros2("launch", "outer.launch.xml")))
        until(lambda: "pushed and read back" in sim.log.read_text(), 60)
        status, output = hosts.run(hosts.on("desk", *ros2("formation", "start")))
        assert "reaches only that" in output
        if name == "sim":
            assert status == 0
        else:  # the stand-in gives no poses
            assert "gz is on 127.0.0.1" in sim.log.read_text()
            assert "bridge is up" in sim.log.read_text()
        assert sent() == 0 and not any(robot["commands"] for robot in state().values())
        status, output = hosts.run(hosts.on("desk", *ros2("formation", "stop")))
        assert status == 0 and "In the simulation: Stopped: r1, r2 and r3." in output


def test_a_bad_mission_launches_nothing(lab, ros2):
    lab.mission(case("wheel_unstable", contrl={}))
    swarm = launch(lab, ros2, "swarm")
    assert swarm.wait(30) != 0 and "did you mean 'control'" in swarm.log.read_text()
    assert "process started" not in swarm.log.read_text()


@pytest.mark.skipif(bool(shutil.which("gz")), reason="Gazebo is installed")
def test_gazebo_says_what_to_install(lab, ros2):
    lab.mission(case("wheel_unstable"))
    gazebo = launch(lab, ros2, "gazebo")
    assert gazebo.wait(30) != 0 and "-ros-gz" in gazebo.log.read_text()


def test_gazebo_refuses_robots_that_share_no_frame(lab, ros2):
    lab.mission(CAMERAS)
    gazebo = launch(lab, ros2, "gazebo")
    assert gazebo.wait(30) != 0 and "sim.launch.py" in gazebo.log.read_text()
    assert "process started" not in gazebo.log.read_text()
