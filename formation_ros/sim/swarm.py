"""A whole swarm without ROS: the nodes' own state machines, on simulated bases."""

from __future__ import annotations

import math
from collections import deque
from itertools import chain, repeat

import numpy as np

from formation_ros.control.drive import STILL, Command
from formation_ros.control.messages import RobotReport, Sightings
from formation_ros.control.pose import Pose
from formation_ros.control.tasks import Task
from formation_ros.control.timing import Moment
from formation_ros.mission.model import Mission
from formation_ros.sim.host import Host, PoseSamples
from formation_ros.sim.motion import SimulatedBase
from formation_ros.sim.network import InMemoryNetwork
from formation_ros.sim.sensors import Sensors
from formation_ros.supervision.messages import Answer, Notice, SurveyTopics, ZeroBase
from formation_ros.theory.framework import Floats

_LONGEST_TICK = 0.25  # seconds; at a slower rate, poses and roll calls still come this often


class InMemorySwarm:
    """Bases that keep their last command, and the `hosts` that drive them over a network.

    The poses, the commands and slow work each pass through one method, where faults can be added.
    """

    def __init__(
        self, mission: Mission, poses: Floats, network: InMemoryNetwork | None = None, seed: int = 0
    ) -> None:
        self.mission, self.network = mission, network or InMemoryNetwork()
        self.hosts: dict[str, Host] = {}
        self.true_poses = {
            name: Pose(*pose) for name, pose in zip(mission.names, poses.tolist(), strict=True)
        }
        self.commands = dict.fromkeys(mission.names, STILL)  #: the last that each base has heard
        self.answers: dict[int, Answer] = {}
        self.notices: list[Notice] = []
        self.moment = Moment(0.0, 0.0)
        self.ticks, self.ticks_per_period = 0, math.ceil(1 / mission.control.rate / _LONGEST_TICK)
        self._ticks_per_second = mission.control.rate * self.ticks_per_period
        self._bases = [SimulatedBase(robot.base) for robot in mission.robots]
        self._chance = np.random.default_rng(seed)
        self.sensors = Sensors(mission, seed) if mission.is_relative else None
        self._under_way = deque(
            [[STILL] * len(poses)] * mission.control.loop.delay * self.ticks_per_period
        )

    @property
    def poses(self) -> Floats:
        flat = chain.from_iterable(self.true_poses.values())
        return np.fromiter(flat, float, 4 * len(self._bases)).reshape(-1, 4)

    def tell(self, address: str, message: object) -> None:
        """Hand a message to one host, from outside the network."""
        self.deliver(address, message)
        self._settle()

    def step(self) -> None:
        """One period."""
        for _ in range(self.ticks_per_period):
            self.tick()

    def tick(self) -> None:
        moment, controls = self.moment, not self.ticks % self.ticks_per_period
        if self.sensors:
            self.publish_sightings(self.sensors)
        else:
            self.publish_poses()
        self._settle()
        for address, host in self.awake_hosts():
            if host.supervisor:
                self.route(address, "", host.supervisor.watch(moment))
                self._settle()
                self.route(address, "", host.supervisor.step(moment) if controls else [])
                self._settle()
        for address, host in self.awake_hosts() if controls else ():
            for name, controller in host.controllers.items():
                self.route(address, name, controller.tick(moment))
        self._settle()
        self._move()

    def awake_hosts(self) -> list[tuple[str, Host]]:
        return list(self.hosts.items())

    def measure(self) -> dict[str, Pose]:
        """The true poses, with the mission's noise."""
        poses = self.poses
        poses[:, :3] += (
            self._chance.normal(size=(len(poses), 3)) * self.mission.pose_noises[:, None]
        )
        return dict(
            zip(self.true_poses, map(tuple.__new__, repeat(Pose), poses.tolist()), strict=True)
        )

    def publish_poses(self) -> None:
        samples = PoseSamples(self.measure())
        for address in self.hosts:
            self.network.send(self.moment.wall, "", address, samples)

    def publish_sightings(self, sensors: Sensors) -> None:
        poses = self.poses
        for address, host in self.hosts.items():
            seen: dict[str, dict[str, Pose]] = {}
            for (observer, name), pose in sensors.sightings(poses, host.pairs).items():
                seen.setdefault(observer, {})[name] = pose
            for observer, each in seen.items():
                self.network.send(self.moment.wall, "", address, PoseSamples(each, 0.0, observer))

    def command(self, source: str, robot: str, command: Command) -> None:
        self.commands[robot] = command

    def work_on(self, address: str, task: Task) -> None:
        task.run()

    def broadcast(self, source: str, message: object) -> None:
        for address, host in self.hosts.items():
            if host.supervisor or not isinstance(message, RobotReport | Sightings):
                self.network.send(self.moment.wall, source, address, message)

    def deliver(self, address: str, message: object) -> None:
        if host := self.hosts.get(address):
            for robot, outputs in host.hear(self.moment, message):
                self.route(address, robot, outputs)

    def route(self, address: str, robot: str, outputs: list) -> None:
        for output in outputs:
            if isinstance(output, Command):
                self.command(address, robot, output)
            elif isinstance(output, ZeroBase):
                self.command(address, output.robot, STILL)
            elif isinstance(output, Task):
                self.work_on(address, output)
            elif isinstance(output, Answer):
                self.answers[output.id] = output
            elif isinstance(output, Notice):
                self.notices.append(output)
            elif not isinstance(output, SurveyTopics):  # in memory, no topic has a wrong type
                self.broadcast(address, output)

    def _settle(self) -> None:
        for address, message in self.network.arrivals(self.moment.wall):
            self.deliver(address, message)

    def _move(self) -> None:
        self._under_way.append(list(self.commands.values()))
        seconds = 1 / self._ticks_per_second
        robots = zip(self.true_poses.items(), self._bases, self._under_way.popleft(), strict=True)
        self.true_poses = {
            name: base.move(pose, command, seconds) for (name, pose), base, command in robots
        }
        self.ticks += 1
        now = self.ticks / self._ticks_per_second
        self.moment = Moment(now, now)
