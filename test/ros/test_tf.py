"""Poses from TF: a chain from map over odom to the base, for each robot."""

import math
import time

import pytest
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message

import formation_ros as api
from formation_ros.nodes.transport.tf_topics import unpack_links
from support.missions import case
from support.processes import FORMATION, until

TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage
#: The topic, and what comes before the name of each frame but the map.
LAYOUTS = {"shared": ("/tf", "{name}/"), "namespaced": ("/{name}/tf", "")}
ODOM = 3.0, -2.0, 0.8  # in the map
MOUNT = 0.07  # the base is this far ahead of the frame that odometry gives


def link(parent, child, stamp, x, y, yaw):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(stamp * 1e9), 10**9)
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y, turn.z, turn.w = x, y, math.sin(yaw / 2), math.cos(yaw / 2)
    return TFMessage(transforms=[message])


def broadcast(lab, name, layout, frozen):
    topic, prefix = (each.format(name=name) for each in LAYOUTS[layout])
    robot, moving = lab.robots[name], lab.node.create_publisher(TFMessage, topic, 100)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    mount = link(f"{prefix}axle", f"{prefix}base_link", 0, MOUNT, 0.0, 0)
    lab.node.create_publisher(TFMessage, f"{topic}_static", latched).publish(mount)

    def localise():
        moving.publish(link("map", f"{prefix}odom", frozen.get(name, time.time() + 1), *ODOM))

    def count(_):
        x = robot.x - MOUNT * math.cos(robot.yaw) - ODOM[0]
        y = robot.y - MOUNT * math.sin(robot.yaw) - ODOM[1]
        cos, sin = math.cos(ODOM[2]), math.sin(ODOM[2])
        pose = cos * x + sin * y, cos * y - sin * x, robot.yaw - ODOM[2]
        moving.publish(link(f"{prefix}odom", f"{prefix}axle", time.time(), *pose))

    robot.tamper = count
    lab.node.create_timer(0.1, localise)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_robots_on_tf_are_found_reach_their_shape_and_stop_when_a_link_freezes(lab, layout):
    topic, prefix = LAYOUTS[layout]
    keys = {
        "pose_type": "tf",
        "pose_frames": ["map", f"{prefix}base_link"],
        "drive": "differential",
    }
    lab.mission(
        case("triangle_cycle", defaults={**keys, **({} if prefix else {"pose_topic": topic})})
    )
    lab.place(differential=True, pose_topic="/unused_{name}")
    frozen, found = {}, lab.folder / "found.yaml"
    for name in lab.robots:
        broadcast(lab, name, layout, frozen)
    new = lab.spawn([*FORMATION, "new", "--live", "-o", found])
    lab.run_all()
    assert new.wait(40) == 0
    for robot in api.load_mission(found).robots:
        true = lab.robots[robot.name]
        assert robot.position == pytest.approx((true.x, true.y), abs=0.002)
    lab.start()
    until(lambda: lab.error() < 0.01, held=1)
    frozen["r2"] = time.time()
    words = f"stamp stands still, from map to {prefix.format(name='r2')}odom"
    until(lambda: words in lab.says("r2") and not lab.robots["r2"].driving, 1.5)
    until(lambda: lab.says("planner", "state") == "stopped" and lab.still(), 4)


def test_the_simulator_stands_in_for_robots_on_tf(lab):
    keys = {"pose_type": "tf", "pose_frames": ["world", "{name}"]}
    lab.mission(case("triangle_cycle", defaults=keys))
    run = lab.run_all("--sim", "--start")
    until(lambda: "started 3" in run.log.read_text() or run.poll() is not None)
    until(lambda: float(lab.says("planner", "shape_error") or 1) < 0.02, held=1)


def test_links_are_unpacked_as_ros_packed_them_whatever_the_lengths_of_their_frames():
    frames = [("p" * parent, "é" + "c" * child) for parent in range(9) for child in range(9)]
    links = [link(*each, n + 0.5, 1.0 * n, -2.0, 0.6) for n, each in enumerate(frames)]
    message = TFMessage(transforms=[each.transforms[0] for each in links])
    assert unpack_links(serialize_message(message)) == [
        (each, n + 0.5, (n, -2, 0, 0, 0, math.sin(0.3), math.cos(0.3)))
        for n, each in enumerate(frames)
    ]
    assert unpack_links(serialize_message(TFMessage())) == []
