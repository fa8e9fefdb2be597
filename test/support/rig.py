"""The nodes' state machines in memory, for tests of one schedule each."""

import numpy as np

import formation_ros as api
from bench import shapes
from formation_ros.control.drive import STILL
from formation_ros.supervision.planned import PlannedMission
from support.faults.swarm import PLANNER, FaultySwarm
from support.missions import case, nudged

PERIOD = 0.05


def planned(document, gains="unit"):
    mission = shapes.load(document)
    return PlannedMission.of(mission, api.plan(mission, gains))


class Rig(FaultySwarm):
    """Each controller has a process of its own, under its robot's name."""

    gains = "unit"

    def __init__(self, name="triangle_cycle", poses=None, document=None, seed=0, **top):
        self.document = document or case(name, **top)
        plan = planned(self.document, self.gains)
        super().__init__(plan, poses or nudged(self.document, 0.04), seed)

    @classmethod
    def running(cls, *arguments, **options):
        """A started swarm. Noise keeps every robot that senses another being driven."""
        rig = cls(*arguments, **options)
        rig.start()
        return rig

    def wait(self, seconds, holding=lambda: True):
        end = self.now + seconds - 1e-9
        while self.now < end:
            self.tick()
            assert holding()

    def until(self, condition, seconds=30):
        """How long it took. The condition must come true within `seconds`."""
        began = self.now
        while not condition():
            assert self.now - began < seconds - 1e-9, [notice.text for notice in self.notices]
            self.tick()
        return self.now - began

    def answer(self, verb, address=PLANNER):
        call = self.call(verb, address)
        self.until(lambda: call in self.answers)
        return self.answers[call]

    def start(self):
        answer = self.answer("start")
        assert answer.success, answer.message
        self.wait(0.3)
        return answer.message

    def refusal(self):
        answer = self.answer("start")
        assert not answer.success
        return answer.message

    def typed(self, order):
        self.type_in(order)
        self.until(lambda: self.outcome)
        return self.outcome

    def driving(self):
        return [name for name, command in self.commands.items() if command != STILL]

    def still(self):
        return not self.driving()

    def says(self, robot):
        pilot = self.controller(robot).pilot
        return f"{pilot.phase}: {pilot.reason}"

    def status(self):
        return self.hosts[PLANNER].supervisor.status()

    def points(self, *names):
        return np.array([self.true_poses[name][:3] for name in names or self.mission.names])

    def move(self, robot, **changes):
        self.true_poses[robot] = self.true_poses[robot]._replace(**changes)

    def isolate(self, address):
        self.network.cuts += [(address, other) for other in self.layout]
        self.network.cuts += [(other, address) for other in self.layout]
