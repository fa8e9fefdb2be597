"""The rules for changes of plan, for goals, for dropped robots and for walls."""

import math

import numpy as np

from formation_ros.control.messages import GATHERING, RUNNING
from support.faults.judge import true_points
from support.faults.missions import FLOOR
from support.faults.swarm import PLANNER
from support.faults.violation import Violation


class MissionJudge:
    """Call `look` after every tick. It raises `Violation`."""

    def __init__(self, trial):
        self._trial, self.swarm = trial, trial.swarm
        self.open = {}  #: by id: the verb, the goal, and the planner that was told
        self._at_a_wall = set()

    def look(self):
        self._check_the_plans()
        self._check_the_walls()
        for number, (verb, goal, planner) in list(self.open.items()):
            answer = self.swarm.answers.get(number)
            if answer and answer.success and verb == "goto":
                self._check_the_goal(goal)
            if answer or self.swarm.hosts.get(PLANNER) is not planner:
                del self.open[number]

    def _check_the_plans(self):
        """Robots that move hold distances of one shape, to none that was dropped."""
        swarm = self.swarm
        controllers = {name: swarm.controller(name) for name in swarm.mission.driven}
        moving = {
            name: each.pilot
            for name, each in controllers.items()
            if each and each.pilot.phase in (GATHERING, RUNNING)
        }
        if not moving:
            return
        newest = max(moving.values(), key=lambda pilot: pilot.run)
        shape, dropped = swarm.mission.shaped(newest.stance.shape).points, newest.stance.dropped
        spans = np.linalg.norm(shape[:, None] - shape, axis=2)
        for name, pilot in moving.items():
            if pilot.run != newest.run and name not in dropped:
                raise Violation("mix", f"{name} moves in an earlier run than the others")
            if pilot.run != newest.run or self._trial.was_tuned:
                continue
            is_of_the_shape = all(np.isclose(spans, x).any() for x in pilot.tuning.distances)
            if not is_of_the_shape or {*pilot.tuning.neighbors} & {*dropped}:
                raise Violation("mix", f"{name} moves with the parameters of another plan")

    def _check_the_walls(self):
        swarm = self.swarm
        at_a_wall = set(self.at_a_wall())
        for name in at_a_wall - self._at_a_wall:
            # Followers go wherever a robot leads them that is out of control.
            if not self._trial.judge.is_excused(swarm.mission.names):
                raise Violation("wall", f"{name} touches a wall, though all were watched")
        self._at_a_wall = at_a_wall

    def at_a_wall(self):
        poses = self.swarm.true_poses.items() if self.swarm.mission.map else ()
        return [name for name, pose in poses if FLOOR.distance(pose.x, pose.y) < 0.15]

    def _check_the_goal(self, goal):
        swarm, mission = self.swarm, self.swarm.mission
        dropped = swarm.hosts[PLANNER].supervisor.status().dropped
        points = np.array(true_points(mission, swarm.true_poses))
        centroid = points[[name not in dropped for name in mission.names], :2].mean(axis=0)
        off = math.dist(centroid, goal[:2])
        if off > 1.5 * mission.control.tolerance and not self._trial.judge.is_excused(
            [name for name in mission.names if name not in dropped]
        ):
            raise Violation("goal", f"it says that it has arrived, {off:.3f} m from the goal")
