"""A swarm in memory whose processes can be killed, frozen and restarted."""

import math
import random
from collections import namedtuple
from dataclasses import replace
from itertools import chain, count

import numpy as np

from formation_ros.control.drive import STILL, Command
from formation_ros.control.messages import EmergencyButton, RobotReport, Sightings
from formation_ros.control.pose import Pose
from formation_ros.sim.host import Host, PoseSamples
from formation_ros.sim.rehearsal import choose_start
from formation_ros.sim.swarm import InMemorySwarm
from formation_ros.supervision.census import Census
from formation_ros.supervision.messages import (
    BasesFound,
    Call,
    MissionCommand,
    PlannerReport,
    Push,
    ZeroBase,
)
from formation_ros.supervision.stopping import StopCommand
from support.faults.network import FaultyNetwork

PLANNER, TERMINAL = "planner", "terminal"
_Sent = namedtuple("_Sent", "source robot number command")
_Work = namedtuple("_Work", "task")


def base_of(robot):
    return f"{robot}'s base"


def source_of(robot):
    return f"{robot}'s pose"


class FaultySwarm(InMemorySwarm):
    """`layout` gives each address its controllers; the planner has an address to itself."""

    def __init__(self, planned, poses, seed=0, layout=None):
        self.generator = random.Random(seed)
        super().__init__(
            planned.mission, np.array(poses, float), FaultyNetwork(self.generator), seed
        )
        self._measured = self.true_poses
        self.planned = planned  #: what the file holds now
        self.layout = {**(layout or {name: [name] for name in self.mission.driven}), PLANNER: []}
        self.address_of = {
            name: address for address, names in self.layout.items() for name in names
        }
        self.frozen = {}  #: by address, the messages that wait
        #: By (robot, address or None for all), a function that gives the pose that is sent, if any.
        self.tampers = {}
        #: By (observer, neighbour or None for all), the same for a sighting.
        self.sight_tampers = {}
        self.sighted = {}  #: by (observer, neighbour), before any tampering
        self.bad_frames = {}  #: by robot, what is added to its next pose
        self.stuck = set()  #: robots whose bases ignore their commands
        self.inverted = set()  #: robots whose bases do the opposite
        self.old_stamps = {}  #: by robot, the stamp at which its source stands still
        self.frame = b"world"
        self.driven = dict.fromkeys(self.mission.names, 0.0)  #: metres, by each one's own wheels
        self.work_time = 0.0  #: seconds that a task takes
        self.said = []  #: the planner's reports
        self.ran_in_tick = set()  #: a run can begin and be held between two looks of the judge
        self.terminal, self.launched = None, {}
        self._instances, self._calls, self._numbers = count(100, 100), count(), count()
        self._unacknowledged, self._last_heard = {}, {}
        for address in self.layout:
            self.launch(address)

    @property
    def now(self):
        return self.moment.wall

    def launch(self, address, robots=None):
        """With no `robots` in the layout or given, it is a planner."""
        self.kill(address)
        self.launched[address] = self.now
        host = self.hosts[address] = Host(self.planned.mission, next(self._instances))
        for name in (names := robots or self.layout.get(address)) or ():
            host.add_controller(name, lambda: (self.planned.mission, self.planned.checksum))
        if not names:
            host.add_supervisor(self.moment, lambda: self.planned, choose_start)
            self.tell(address, BasesFound(dict.fromkeys(self.mission.driven, 1)))

    def kill(self, address):
        self.hosts.pop(address, None)
        self.frozen.pop(address, None)
        self._unacknowledged = {
            key: sent for key, sent in self._unacknowledged.items() if sent.source != address
        }

    def terminate(self, address):
        if self.is_awake(address):
            for name, controller in self.hosts[address].controllers.items():
                self.route(address, name, controller.shut_down(self.moment))
        self.kill(address)

    def freeze(self, address):
        if address in self.hosts:
            self.frozen.setdefault(address, [])

    def thaw(self, address):
        waiting = self.frozen.pop(address, [])
        # Subscriptions to poses keep one each.
        poses = {"": {}}
        for message in waiting:
            if isinstance(message, PoseSamples):
                poses.setdefault(message.observer, {}).update(message.poses)
        for message in [
            *(PoseSamples(each, observer=observer) for observer, each in poses.items()),
            *(m for m in waiting if not isinstance(m, PoseSamples)),
        ]:
            # Its next period may come before or after these.
            self.network.deliver_at(self.now + self.generator.choice((0, 1e-6)), address, message)

    def is_awake(self, address):
        if address == TERMINAL:
            return self.terminal is not None
        return address in self.hosts and address not in self.frozen

    def controller(self, robot):
        host = self.hosts.get(self.address_of[robot])
        return host and host.controllers[robot]

    def is_running(self, robot):
        controller = self.is_awake(self.address_of[robot]) and self.controller(robot)
        return bool(
            controller and controller.pilot.phase == "running" and not controller.pilot.reason
        )

    def call(self, verb, address=PLANNER):
        """The id under which `answers` will have its answer."""
        call = Call(verb, next(self._calls))
        self.tell(address, call)
        return call.id

    def give(self, verb, name="", goal=None):
        """A command of a mission. As `call`."""
        command = MissionCommand(next(self._calls), verb, name, goal)
        self.tell(PLANNER, command)
        return command.id

    def press(self, address, pressed=True, swarm=None):
        self.tell(address, EmergencyButton(pressed, swarm))

    def tune(self, robot, **values):
        tuning = replace(self.controller(robot).pilot.tuning, **values)
        self.tell(self.address_of[robot], Push(robot, tuning))

    def type_in(self, order):
        """Begin `formation stop` or `formation estop`. Its result will be in `outcome`."""
        census = Census(next(self._instances), self.now, order.swarm)
        self.terminal, self.outcome = StopCommand(order, census, self.now), None
        self.terminal.listening = set(self.mission.driven)

    def tick(self):
        self.ran_in_tick.clear()
        for sent in list(self._unacknowledged.values()):
            if sent.source not in self.frozen:
                self._transmit(sent)
        if self.terminal:
            self._serve_the_terminal()
        before = self.true_poses
        super().tick()
        self.true_poses.update((name, before[name]) for name in self.stuck)
        for name, pose in self.true_poses.items():
            self.driven[name] += math.dist(pose[:3], before[name][:3])

    def push(self, robot, east, north):
        x, y, z, yaw = self.true_poses[robot]
        self.true_poses = {**self.true_poses, robot: Pose(x + east, y + north, z, yaw)}

    def measured(self, robot):
        return self._measured[robot]

    def _serve_the_terminal(self):
        for name, standstill in self.terminal.standstills.items():
            if isinstance(pose := self.sample(name, TERMINAL), Pose):
                standstill.take(self.now, pose)
        for output in self.terminal.tick(self.now):
            if isinstance(output, ZeroBase):
                self.command(TERMINAL, output.robot, STILL)
            else:
                self.broadcast(TERMINAL, output)
        if self.terminal.is_over(self.now):
            self.outcome, self.terminal = self.terminal.outcome(self.now), None

    def awake_hosts(self):
        return [each for each in self.hosts.items() if each[0] not in self.frozen]

    def sample(self, robot, address):
        tamper = self.tampers.get((robot, address)) or self.tampers.get((robot, None))
        return tamper(self._measured[robot]) if tamper else self._measured[robot]

    def measure(self):
        self._measured = super().measure()
        while self.bad_frames:
            robot, error = self.bad_frames.popitem()
            self._measured[robot] = Pose(*np.add(self._measured[robot], error).tolist())
        return self._measured

    def publish_poses(self):
        network = self.network
        together, stamp = PoseSamples(self.measure(), self.now + 1), self.now + 1
        for address, host in self.hosts.items():
            for track in host.tracks.values():
                track.frame = self.frame
            if not (network.cuts or network.loss or network.delay or self.tampers):
                network.send(self.now, "", address, together)
                continue
            for name in host.tracks:
                if pose := self.sample(name, address):
                    samples = PoseSamples({name: pose}, self.old_stamps.get(name, stamp))
                    network.send(self.now, source_of(name), address, samples)

    def sighting(self, observer, name):
        pose, tampers = self.sighted.get((observer, name)), self.sight_tampers
        tamper = tampers.get((observer, name)) or tampers.get((observer, None))
        return tamper(pose) if tamper and pose else pose

    def publish_sightings(self, sensors):
        self._measured = self.true_poses
        pairs = {address: host.pairs for address, host in self.hosts.items()}
        self.sighted = sensors.sightings(self.poses, list(chain(*pairs.values())))
        for pair, pose in self.sighted.items():
            if error := self.bad_frames.pop(pair[1], None):
                self.sighted[pair] = Pose(*np.add(pose, error).tolist())
        for address, own in pairs.items():
            for observer, name in own:
                if pose := self.sighting(observer, name):
                    stamp = self.old_stamps.get(observer, self.now + 1)
                    samples = PoseSamples({name: pose}, stamp, observer)
                    self.network.send(self.now, source_of(observer), address, samples)

    def command(self, source, robot, command):
        """Reliable, with a depth of one: the last command is repeated until it gets through."""
        self._transmit(_Sent(source, robot, next(self._numbers), command))

    def _transmit(self, sent):
        key = sent.source, sent.robot
        seconds = self.network.transit(sent.source, base_of(sent.robot))
        if seconds is None:
            self._unacknowledged[key] = sent
            return
        self._unacknowledged.pop(key, None)
        if seconds:
            self.network.deliver_at(self.now + seconds, None, sent)
        else:
            self.deliver(None, sent)

    def work_on(self, address, task):
        self.network.deliver_at(self.now + self.work_time, address, _Work(task))

    def broadcast(self, source, message):
        if isinstance(message, PlannerReport) and source == PLANNER:
            self.said.append(message)
        elif isinstance(message, RobotReport) and self.is_running(message.robot):
            self.ran_in_tick.add(message.robot)
        is_report = isinstance(message, RobotReport | PlannerReport | Sightings)
        for address, host in self.hosts.items():
            if address != source and (host.supervisor or not is_report):
                self.network.send(self.now, source, address, message)
        if self.terminal and source != TERMINAL:
            self.network.send(self.now, source, TERMINAL, message)

    def deliver(self, address, message):
        if isinstance(message, _Sent):
            if message.number > self._last_heard.get(message[:2], -1):
                self._last_heard[message[:2]] = message.number
                inverts = message.robot in self.inverted and any(message.command)
                opposite = inverts and Command(*(-each for each in message.command))
                self.commands[message.robot] = opposite or message.command
        elif address in self.frozen:
            self.frozen[address].append(message)
        elif isinstance(message, _Work):
            message.task.run()
        elif address != TERMINAL:
            super().deliver(address, message)
        elif self.terminal:
            self.terminal.hear(self.now, message)
