"""/formation/simulator: stands in for the robots, on the mission's own topics and types."""

from __future__ import annotations

import time

from formation_ros.control.pose import Pose
from formation_ros.mission.model import Mission
from formation_ros.mission.names import SIMULATOR, under
from formation_ros.nodes.base import FormationNode
from formation_ros.nodes.simulation.bases import SimulatedRobot
from formation_ros.nodes.simulation.lookout import Lookout
from formation_ros.nodes.simulation.poses import SharedPoses
from formation_ros.nodes.simulation.sightings import SimulatedSightings
from formation_ros.nodes.transport import diagnostics
from formation_ros.nodes.transport.subscriptions import every
from formation_ros.theory.framework import Floats


class SimulatorNode(FormationNode):
    """Stands in for every robot of a mission."""

    def __init__(self, path: str, mission: Mission, start: str, seed: int, poses: Floats) -> None:
        super().__init__(SIMULATOR, under(mission.namespace, "formation"), {})
        self.declare_fixed("mission", path, "the mission file")
        self.declare_fixed("start", start, "near, scattered, or a file of poses")
        self.declare_fixed("seed", seed, "of the start and of the noise")
        self._mission, period = mission, 1 / mission.control.rate
        # Waiting for the controller's next period makes up the rest of the latency.
        lag = max(0.0, mission.control.latency - period)
        pairs = zip(mission.robots, poses.tolist(), strict=True)
        self._bodies = [SimulatedRobot(self, robot.base, Pose(*pose), lag) for robot, pose in pairs]
        self._sources: SimulatedSightings | SharedPoses = (
            SimulatedSightings if mission.is_relative else SharedPoses
        )(self, mission, seed)
        self._lookout = Lookout(self, mission)
        self._diagnostics = diagnostics.Diagnostics(self, "simulator")
        every(self, period, self._tick)
        every(self, 0.5, self._look_around)

    def push(self, robot: str, east: float, north: float) -> None:
        """Shove one robot by so many metres, as a hand would."""
        self._bodies[self._mission.index[robot]].push(east, north)

    def _tick(self) -> None:
        now, stamp = time.monotonic(), self.get_clock().now().to_msg()
        self._sources.publish([body.advance(now) for body in self._bodies], stamp)

    def _look_around(self) -> None:
        self._lookout.refuse_other_publishers(self._sources.own_publishers)
        self._diagnostics.send(diagnostics.OK, f"simulating {len(self._bodies)} robots")
