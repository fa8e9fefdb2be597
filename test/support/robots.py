"""Robots that owe nothing to the package: best-effort poses, 50 ms of lag, and no time-out.

Run as a script, it drives the robots in a JSON file at 20 Hz, and keeps their state in another.
"""

import json
import math
import os
import random
import sys
import time
from collections import deque

import rclpy
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

try:
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:
    from rclpy.executors import SingleThreadedExecutor as Executor

POSES = {
    "pose_stamped": PoseStamped,
    "odometry": Odometry,
    "pose_with_covariance_stamped": PoseWithCovarianceStamped,
}
COMMANDS = {"twist": Twist, "twist_stamped": TwistStamped}
LAG = 0.05


class Robot:
    """`tamper` may change each pose message, or drop it by returning False."""

    def __init__(
        self,
        node,
        name,
        pose,
        differential=False,
        pose_type="pose_stamped",
        cmd_type="twist",
        pose_topic="/{name}/pose",
        cmd_topic="/{name}/cmd_vel",
        steps=False,
        odometry=False,
        world_commands=False,
        rate=40,
        poses=True,
        response_time=0.0,
        max_acceleration=math.inf,
        noise=0.0,
        heading_error=0.0,
    ):
        self.response_time, self.max_acceleration = response_time, max_acceleration
        self.heading_error = heading_error
        self.velocity, self.noise, self.chance = [0.0] * 4, noise, random.Random(name)
        self.x, self.y, self.z, self.yaw = pose
        self.origin = tuple(pose) if odometry else (0.0, 0.0, 0.0, 0.0)
        self.differential, self.steps, self.world_commands = differential, steps, world_commands
        self.acting, self.commands, self.coming = (0.0, 0.0, 0.0, 0.0), [], deque()
        self.longest_wait = 0.0  #: for the next command, while it drives
        self.tamper, self.response = None, 1.0
        self.kind, self.moved = POSES[pose_type], time.monotonic()
        self.publisher = poses and node.create_publisher(
            self.kind, pose_topic.format(name=name), qos_profile_sensor_data
        )
        node.create_subscription(COMMANDS[cmd_type], cmd_topic.format(name=name), self.hear, 10)
        if rate:
            node.create_timer(1 / rate, self.tick)

    def hear(self, message):
        self.message, twist = message, getattr(message, "twist", message)
        command = (twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z)
        if self.driving:
            self.longest_wait = max(self.longest_wait, time.monotonic() - self.commands[-1][0])
        self.commands.append((time.monotonic(), command))
        if self.steps:
            command = tuple(int(value * 100) / 100 for value in command)
        self.coming.append((time.monotonic() + LAG, command))

    @property
    def driving(self):
        return bool(self.commands) and any(self.commands[-1][1])

    @property
    def point(self):
        ahead = 0.1 * self.differential
        return self.x + ahead * math.cos(self.yaw), self.y + ahead * math.sin(self.yaw), self.z

    def zeroed_at(self):
        """When the run of zeros that it now has began."""
        commands = list(self.commands)
        return commands[max(i for i, (_, command) in enumerate(commands) if any(command)) + 1][0]

    def move(self, until):
        seconds, self.moved = max(0.0, until - self.moved) * self.response, max(until, self.moved)
        inert = self.response_time or self.max_acceleration < math.inf
        steps = math.ceil(seconds / 0.005) if inert else 1
        for _ in range(steps):
            self.velocity = self.accelerated(seconds / steps) if inert else self.acting
            self.roll(seconds / steps)

    def accelerated(self, seconds):
        share = seconds / max(seconds, self.response_time)
        change = [share * (to - now) for to, now in zip(self.acting, self.velocity, strict=True)]
        excess = max(1.0, math.hypot(*change[:3]) / (self.max_acceleration * seconds))
        return [now + by / excess for now, by in zip(self.velocity, change, strict=True)]

    def roll(self, seconds):
        x, y, z, turn = self.velocity
        if self.differential:
            y = z = 0.0
        heading = self.origin[3] if self.world_commands else self.yaw + turn * seconds / 2
        self.x += seconds * (x * math.cos(heading) - y * math.sin(heading))
        self.y += seconds * (x * math.sin(heading) + y * math.cos(heading))
        self.z += seconds * z
        self.yaw += seconds * turn

    def tick(self):
        while self.coming and self.coming[0][0] <= time.monotonic():
            self.move(self.coming[0][0])
            self.acting = self.coming.popleft()[1]
        self.move(time.monotonic())
        message = self.kind()
        message.header.frame_id = "map"
        pose = getattr(message.pose, "pose", message.pose)
        x, y, z = (self.chance.gauss(each, self.noise) for each in self.origin[:3])
        yaw = self.origin[3]
        heading = self.yaw + self.heading_error - yaw
        pose.position.x = (self.x - x) * math.cos(yaw) + (self.y - y) * math.sin(yaw)
        pose.position.y = (self.y - y) * math.cos(yaw) - (self.x - x) * math.sin(yaw)
        pose.position.z = float(self.z - z)
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        if self.publisher and (self.tamper is None or self.tamper(message) is not False):
            self.publisher.publish(message)


def main(settings, state_file):
    from rclpy.executors import ExternalShutdownException

    rclpy.init()
    node = rclpy.create_node(f"robots_{os.getpid()}")
    with open(settings) as file:
        robots = {
            name: Robot(node, name, rate=None, **options)
            for name, options in json.load(file).items()
        }

    def tick():
        for robot in robots.values():
            robot.tick()
        state = {
            name: {
                "point": each.point,
                "driving": each.driving,
                "commands": len(each.commands),
                "longest_wait": each.longest_wait,
            }
            for name, each in robots.items()
        }
        with open(f"{state_file}.new", "w") as file:
            json.dump({"time": time.monotonic(), "robots": state}, file)
        os.replace(f"{state_file}.new", state_file)

    node.create_timer(0.05, tick)
    executor, parent = Executor(), os.getppid()
    executor.add_node(node)
    try:
        while rclpy.ok() and os.getppid() == parent:
            executor.spin_until_future_complete(rclpy.task.Future(), timeout_sec=0.1)
    except (KeyboardInterrupt, ExternalShutdownException):
        pass


if __name__ == "__main__":
    main(*sys.argv[1:])
