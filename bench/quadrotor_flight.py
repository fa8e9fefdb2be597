"""RotorPy's Crazyflies as ROS robots. This process owns /clock, and waits for the controllers.

Run as a script, it takes its settings from one JSON file, and writes the flight to another.
"""

import json
import os
import sys
import time
from collections import deque
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from rotorpy.vehicles.crazyflie_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor

STEP = 0.01  # seconds; RotorPy's own controller runs once in each
PATIENCE = 0.3  # wall seconds for a period's commands; at 0.5 the nodes take /clock for halted
LONGEST_GATHERING = 60  # seconds


class Drone:
    """It begins in a hover, and follows a velocity in the world's frame."""

    def __init__(self, place):
        hover = np.sqrt(quad_params["mass"] * 9.81 / 4 / quad_params["k_eta"])
        self.state = {key: np.zeros(3) for key in ("v", "w", "wind")}
        self.state.update(x=np.array(place, float), q=np.eye(4)[3], rotor_speeds=np.full(4, hover))
        # Left to choose its first step, the integrator is several times slower in a still hover.
        self.model = Multirotor(
            quad_params, self.state, "cmd_vel", integrator_kwargs={"first_step": STEP}
        )

    def fly(self, velocity, seconds):
        for _ in range(round(seconds / STEP)):
            self.state = self.model.step(self.state, {"cmd_v": np.array(velocity)}, STEP)


def step_response(speed=0.1):
    """Seconds to 63 % of a step in speed and to its peak, and the overshoot; by the worst axis."""
    shares = np.zeros((3, round(1 / STEP)))
    for axis, share in zip(np.eye(3), shares, strict=True):
        drone = Drone([0, 0, 0])
        for step in range(len(share)):
            drone.fly(speed * axis, STEP)
            share[step] = drone.state["v"] @ axis / speed
    steps = int((shares >= 0.632).argmax(axis=1).max()) + 1
    peak = int(shares.max(axis=0).argmax()) + 1
    return round(steps * STEP, 2), round(peak * STEP, 2), shares.max() - 1


class Link:
    """One drone's topics. A command acts `delay` periods after the poses that it answers."""

    def __init__(self, node, name, place, noise, delay):
        self.drone, self.noise = Drone(place), noise
        self.chance = np.random.default_rng(list(name.encode()))
        self.command, self.stamp = (0.0, 0.0, 0.0), 0
        self.coming = deque([self.command] * delay)
        self.poses = node.create_publisher(PoseStamped, f"/{name}/pose", qos_profile_sensor_data)
        node.create_subscription(TwistStamped, f"/{name}/cmd_vel", self.hear, 10)

    def hear(self, message):
        linear = message.twist.linear
        self.command = linear.x, linear.y, linear.z
        self.stamp = Time.from_msg(message.header.stamp).nanoseconds

    def publish(self, now):
        message, state = PoseStamped(), self.drone.state
        message.header.stamp, message.header.frame_id = Time(nanoseconds=now).to_msg(), "world"
        place, turn = message.pose.position, message.pose.orientation
        place.x, place.y, place.z = self.chance.normal(state["x"], self.noise).tolist()
        turn.x, turn.y, turn.z, turn.w = state["q"].tolist()
        self.poses.publish(message)


def main(settings, result):
    settings = json.loads(Path(settings).read_text())
    control = settings["control"]
    period, delay = 1 / control["rate"], round(control["latency"] * control["rate"])
    rclpy.init()
    node, executor = rclpy.create_node("quadrotors"), SingleThreadedExecutor()
    executor.add_node(node)
    links = [Link(node, *each, settings["noise"], delay) for each in settings["places"].items()]
    clock, planner = node.create_publisher(Clock, "/clock", 1), {"state": "stopped"}

    def hear(message):
        for status in message.status:
            if status.hardware_id == "formation":
                planner.update({each.key: each.value for each in status.values})
                planner["message"] = status.message

    node.create_subscription(DiagnosticArray, "/diagnostics", hear, 50)
    now, running, frames, parent = 0, 0, [], os.getppid()
    while running * period < settings["seconds"] and os.getppid() == parent:
        now += round(period * 1e9)
        began, places = now, [link.drone.state["x"].tolist() for link in links]
        for link in links:
            link.publish(now)
        for link in links:
            # The clock creeps, so that a busy machine does not look like a paused simulation.
            now += 1000
            clock.publish(Clock(clock=Time(nanoseconds=now).to_msg()))
            link.drone.fly(link.coming.popleft(), period)
        deadline = time.monotonic() + PATIENCE
        while (late := any(link.stamp < began for link in links)) and time.monotonic() < deadline:
            executor.spin_once(0.01)
        for link in links:
            link.coming.append(link.command)
        if frames or any(any(link.command) for link in links):
            frames.append({"places": places, "late": late, **planner})
            running += planner["state"] == "running"
            stopped = planner["state"] == "stopped" and len(frames) * period > 2
            if stopped or (len(frames) - running) * period > LONGEST_GATHERING:
                break
    Path(result).write_text(json.dumps(frames))


if __name__ == "__main__":
    main(*sys.argv[1:])
