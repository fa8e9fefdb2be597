"""The rules for robots that do not move as they are told, and for set-ups that are wrong."""

from collections import Counter

import numpy as np

from formation_ros.control.messages import ARMED, STOPPED
from formation_ros.control.motion_check import runaway_distance
from support.faults.swarm import PLANNER, base_of, source_of
from support.faults.violation import Violation


class MotionJudge:
    """Call `look` after every tick. It raises `Violation`."""

    def __init__(self, swarm):
        self.swarm = swarm
        self.pushes = Counter()
        self.wrong_setup = None  #: its kind, and what it does to a pose
        self._lies, self._odometers, self._blamable = {}, {}, set()
        self._waits, self._last_sound, self._wrong_since = {}, {}, None

    def must_not_run_away(self, robot, tamper):
        self._lies[robot] = tamper
        self._odometers.pop(robot, None)  # a second freeze shows the true pose once

    def look(self):
        swarm = self.swarm
        self._note_the_setup()
        for robot in swarm.mission.driven:
            address, network = swarm.address_of[robot], swarm.network
            links = (source_of(robot), address), (address, base_of(robot))
            cut = network.loss or network.delay or any(network.is_cut(*link) for link in links)
            tampers = [each for (name, _), each in swarm.tampers.items() if name == robot]
            if cut or not swarm.is_awake(address):
                self._odometers.pop(robot, None)
                self._blamable.add(robot)
                continue
            if tampers or robot in swarm.stuck | swarm.inverted or self.pushes[robot] > 1:
                self._blamable.add(robot)
            self._check_the_way(robot, tampers)
            self._check_the_verdict(robot, swarm.controller(robot).pilot)

    def _check_the_way(self, robot, tampers):
        swarm, base = self.swarm, self.swarm.mission.robot(robot).base
        faults = [*tampers, *{robot} & swarm.inverted]
        is_known = faults in ([self._lies.get(robot)], [robot]) and not self.pushes[robot]
        if robot not in swarm.inverted:
            self._last_sound[robot] = swarm.now
        elif swarm.now - self._last_sound.get(robot, 0.0) <= swarm.mission.control.latency:
            is_known = False  # commands from before the fault still act
        run = swarm.controller(robot).pilot.run
        last_run, odometer = self._odometers.get(robot, (None, 0.0))
        if (
            not is_known
            or not swarm.mission.is_level
            or (swarm.mission.shapes and swarm.mission.has_heights)
        ):
            self._odometers.pop(robot, None)
        elif last_run is None or run not in (0, last_run):
            self._odometers[robot] = run, swarm.driven[robot]
        elif swarm.driven[robot] - odometer > runaway_distance(base, swarm.mission.control):
            raise Violation("runaway", f"{robot} drives on, though it does not move as commanded")

    def _check_the_verdict(self, robot, pilot):
        if "as commanded" in pilot.reason and not any(
            f"{name}: " in f"{robot}: {pilot.reason}" for name in self._blamable
        ):
            raise Violation("healthy", f"{robot} is stopped: {pilot.reason}")
        waited, self._waits[robot] = self._waits.get(robot), pilot.phase in (STOPPED, ARMED)
        since = self._wrong_since
        if waited and not self._waits[robot] and since and self.swarm.now - since > 1:
            raise Violation("setup", f"{robot} is started with poses {self.wrong_setup[0]}")

    def _note_the_setup(self):
        """Since when the planner can have seen it. Robots in a row along x look the same Y-up."""
        swarm, network = self.swarm, self.swarm.network
        kind, tamper = self.wrong_setup or (None, None)
        wanted = {(name, None): tamper for name in swarm.mission.names if tamper}
        in_plain_sight = swarm.tampers == wanted and swarm.is_awake(PLANNER)
        if kind == "Y-up":
            in_plain_sight &= swarm.mission.is_level and np.ptp(swarm.poses[:, 1]) > 0.4
        if kind and in_plain_sight and not (network.cuts or network.loss or network.delay):
            self._wrong_since = self._wrong_since or swarm.now
        else:
            self._wrong_since = None
