"""A running swarm in memory that takes a mission's commands, and must touch nothing."""

from itertools import permutations

import numpy as np
from scipy.spatial.distance import pdist

import formation_ros as api
from bench import shapes
from formation_ros.supervision.planned import PlannedMission
from support.faults.swarm import FaultySwarm
from support.missions import misfit, nudged
from support.rig import Rig

SQUARE, FILE = shapes.grid(2, 2), shapes.grid(4, 1)
WHEELS = {"drive": "differential"}


def named(points):
    return {f"r{number}": place for number, place in enumerate(np.array(points).tolist(), 1)}


class Tour(Rig):
    def __init__(self, points=SQUARE, others=None, floor=None, **top):
        others = {"file": FILE} if others is None else others
        further = {name: named(each) for name, each in others.items()}
        self.document = {**shapes.document(points, shapes=further), **top}
        mission, self.floor = shapes.load(self.document), floor
        poses = nudged(self.document, 0.01, mission.robots[-1].base.differential)
        FaultySwarm.__init__(self, PlannedMission.of(mission, api.plan(mission, "hurwitz")), poses)
        self.start()
        self.until(lambda: self.status().state == "running" and self.status().reached)

    def tick(self):
        super().tick()
        assert pdist(self.points()).min() > 0.3
        assert not self.floor or min(self.floor.distance(x, y) for x, y, _ in self.points()) > 0.15

    def do(self, verb, name="", goal=None):
        command = self.give(verb, name, goal)
        self.until(lambda: command in self.answers, 120)
        return self.answers[command]

    def steered(self, *names):
        poses = np.array([self.true_poses[name] for name in names or self.mission.names])
        arms = self.mission.robots[-1].base.reach * np.exp(1j * poses[:, 3])
        return poses[:, :3] + np.c_[arms.real, arms.imag, 0 * arms.real]

    def centroid(self, *names):
        return self.steered(*names)[:, :2].mean(axis=0)

    def misfit(self, points, *names):
        """With `assign`, in the best order."""
        target = np.c_[points, np.zeros(len(points))][:, :3]
        orders = permutations(target) if self.mission.control.assign else [target]
        return min(misfit(order, self.steered(*names)) for order in orders)
