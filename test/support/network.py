"""A swarm with every robot on its own host."""

import time

from bench.shapes import write
from support.hosts import Hosts
from support.missions import misfit, nudged, places
from support.processes import FORMATION, node_command

GROUND = "ground"  # the host of the planner and of the command line


class Network(Hosts):
    """Each robot's base and controller run on its own host."""

    def __init__(self, folder, document):
        self.robots = list(document["robots"])
        super().__init__(folder, [GROUND, *self.robots])
        self.document, self.path = document, write(self.folder / "mission.yaml", document)

    def bring_up(self):
        poses = zip(self.robots, nudged(self.document), strict=True)
        self._states = {
            name: self.place_robots(name, {name: {"pose": pose}}) for name, pose in poses
        }
        self.controllers = {
            name: self.spawn(
                self.on(name, *node_command("controller", mission=self.path, robot=name))
            )
            for name in self.robots
        }
        self.planner = self.spawn(self.on(GROUND, *node_command("planner", mission=self.path)))

    def formation(self, *arguments):
        return self.run(self.on(GROUND, *FORMATION, *arguments), 120)

    def start(self):
        """On a bad network discovery takes a while, and until then a start is rightly refused."""
        deadline = time.monotonic() + 120
        while (result := self.formation("start", "--timeout", "40"))[0]:
            assert time.monotonic() < deadline, result[1]
        return result[1]

    def state(self, name):
        return self._states[name]()[name]

    def driving(self):
        return [name for name in self.robots if self.state(name)["driving"]]

    def error(self):
        return misfit(places(self.document), [self.state(name)["point"] for name in self.robots])
