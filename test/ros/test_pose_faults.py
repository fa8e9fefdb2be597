"""A robot without a pose that it needs commands zero."""

import math
import time

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from formation_ros.nodes.transport.robot_topics import unpack_pose
from support.lab import PERIOD
from support.missions import case, nudged
from support.processes import until

POSE_TIMEOUT = 0.5


def not_finite(message):
    message.pose.position.y = math.nan


def hidden(message):
    message.pose.orientation.z = message.pose.orientation.w = 0.0


def jumped(message):
    message.pose.position.x += 0.5


FAULTS = {
    "is stale": lambda _: False,
    "is not finite": not_finite,
    "zero quaternion": hidden,
    "jumped": jumped,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_pose_fault_holds_those_who_need_that_pose_in_time(lab, cause):
    lab.running()
    r1, r2, r3 = lab.robots.values()  # r1 senses r2; r3 does not
    sent = []
    r2.tamper = lambda message: sent.append(time.monotonic()) or FAULTS[cause](message)
    until(lambda: not r1.driving and not r2.driving)
    allowed = 2 * PERIOD + (POSE_TIMEOUT if cause == "is stale" else 0)
    assert max(r1.zeroed_at(), r2.zeroed_at()) - sent[0] <= allowed and r3.driving
    until(lambda: "holding: the pose of r2" in lab.says("r1") and cause in lab.says("r1"))
    r2.tamper = None
    until(lambda: r1.driving and r2.driving, 1)


def test_a_halted_clock_holds_the_robots_and_one_that_jumps_back_stops_them(lab):
    clock = {"now": 100.0, "step": 0.02}
    publisher = lab.node.create_publisher(Clock, "/clock", 1)

    def advance():
        clock["now"] += clock["step"]
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(round(clock["now"] * 1e9), 10**9)
        publisher.publish(message)

    lab.node.create_timer(0.02, advance)
    lab.mission(case("triangle_cycle"))
    lab.place(nudged(lab.document, 0.04), noise=0.002)
    lab.planner(use_sim_time=True)
    for name in lab.robots:
        lab.controller(name, use_sim_time=True)
    lab.start()

    clock["step"] = 0.0
    until(lab.still, POSE_TIMEOUT + 4 * PERIOD)
    until(lambda: "clock stands still" in lab.says("r1"))
    clock["step"] = 0.02
    until(lambda: lab.robots["r1"].driving, 1)

    clock["step"] = 0.0
    until(
        lambda: all(
            lab.says(name) == "stopped: the simulated clock stood still" for name in lab.robots
        ),
        5,
    )
    clock["step"] = 0.02
    lab.start()

    clock["now"] = 1.0
    until(lab.still, 1, held=0.3)
    until(lambda: lab.says("r1") == "stopped: the simulated clock jumped back")
    lab.start()


@pytest.mark.parametrize("kind", [PoseStamped, PoseWithCovarianceStamped, Odometry])
def test_raw_poses_unpack_as_ros_packed_them_at_every_alignment(kind):
    for length in range(81):
        message = kind()
        message.header.frame_id = "f" * (length % 9)
        message.header.stamp.sec, message.header.stamp.nanosec = 7, 500_000_000
        if kind is Odometry:
            message.child_frame_id = "c" * (length // 9)
        pose = getattr(message.pose, "pose", message.pose)
        pose.position.x, pose.position.z, pose.orientation.y = 1.5, -2.5, 0.25
        unpacked = unpack_pose(serialize_message(message), kind is Odometry)
        assert unpacked == (7.5, b"f" * (length % 9), (1.5, 0, -2.5, 0, 0.25, 0, 1))
