"""What must hold whatever happens. It looks at the bases, the wires and who is alive."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np

from formation_ros.control.drive import STILL
from support.faults.swarm import PLANNER, TERMINAL, base_of, source_of
from support.faults.violation import Violation
from support.missions import misfit

PASSED_ON_WITHIN = 0.7  # seconds on a clean link
ZEROED_WITHIN = 2.0
NOTICED_WITHIN = 1.0  # after which a report may no longer say that a lost robot runs
UNSEEN_FOR = 1.0
FOUND_WITHIN = 5.5  # what a planner that has just come up needs for discovery
EXCUSED_FOR = 2.5  # seconds after a fault, in which robots that it touched may collide
_LONGEST_DELAY = 0.4


@dataclass
class Promise:
    """A stop that somebody heard. Those who know it are given as (address, life)."""

    emergency: bool
    must_know: dict  #: with the time from which each must
    may_know: set
    started_since: bool = False
    linked_since: dict = field(default_factory=dict)


class Judge:
    """Call `look` after every tick. It raises `Violation`."""

    def __init__(self, swarm):
        self.swarm, self.promises = swarm, []
        self.is_reshaped = False
        mission = swarm.mission
        self._heard = 0
        self._is_level = all(mission.shaped(name).is_level for name in mission.shape_names)
        self._since, self._seen_by = {}, {}
        self._acyclic = mission.graph_written and all(
            head < robot.name for robot in mission.robots for head in robot.senses
        )
        self._ran = dict.fromkeys(mission.driven, -math.inf)
        self._troubled = dict.fromkeys(mission.names, -math.inf)
        self._false_pose = self._delayed = self._planner_slept = -math.inf
        self._planner_time, self._last_look = 0.0, 0.0
        self._touching = set(self.touching())
        # Noisy poses take this many to show a move of the size of the tolerance.
        averaged = round((10 * mission.pose_noises.max() / mission.control.tolerance) ** 2)
        self._trail = deque(maxlen=round(1.5 * mission.control.rate) + averaged)

    def _life(self, address):
        return address, self.swarm.terminal if address == TERMINAL else self.swarm.hosts.get(
            address
        )

    def trouble(self, robot):
        self._troubled[robot] = self.swarm.now

    def stop_was_heard(self, address, emergency):
        life = self._life(address)
        self.promises.append(Promise(emergency, {life: self.swarm.now}, {life}))

    def release_was_heard(self, address):
        for promise in self.promises:
            promise.emergency &= self._life(address) not in promise.may_know

    def start_was_asked(self):
        for promise in self.promises:
            promise.started_since = True

    def look(self):
        swarm = self.swarm
        if swarm.network.delay:
            self._delayed = swarm.now
        self._slack = 2 * _LONGEST_DELAY if swarm.now - self._delayed < 3 else 0.0
        self.promises = [each for each in self.promises if each.emergency or not each.started_since]
        for promise in self.promises:
            self._spread(promise)
        for robot in swarm.mission.driven:
            self._check_base(robot)
            self._check_sight(robot)
        self._check_contact()
        self._check_claims()

    def _is_clean(self, source, target):
        network = self.swarm.network
        return self.swarm.is_awake(source) and not (network.loss or network.is_cut(source, target))

    def _held_for(self, key, condition):
        """For how many seconds `condition` has been true without a break; negative if it is not."""
        if not condition:
            self._since.pop(key, None)
            return -1.0
        return self.swarm.now - self._since.setdefault(key, self.swarm.now)

    def _spread(self, promise):
        swarm, now = self.swarm, self.swarm.now
        lives = [self._life(address) for address in swarm.hosts]
        must = promise.must_know = {
            life: when
            for life, when in promise.must_know.items()
            if life == self._life(life[0]) and life[1]
        }
        while news := {
            life
            for life in lives
            if life not in promise.may_know
            and any(
                self._slack or not swarm.network.is_cut(at, life[0]) for at, _ in promise.may_know
            )
        }:
            promise.may_know |= news
        links = [
            (source, target)
            for target in lives
            if target not in must and swarm.is_awake(target[0])
            for source in must
            if self._is_clean(source[0], target[0])
        ]
        promise.linked_since = {link: promise.linked_since.get(link, now) for link in links}
        for (_, target), since in promise.linked_since.items():
            if now - since > PASSED_ON_WITHIN + self._slack:
                must[target] = now

    def _check_base(self, robot):
        swarm, address, base = self.swarm, self.swarm.address_of[robot], base_of(robot)
        life, planner = self._life(address), self._life(PLANNER)
        driving = swarm.commands[robot] != STILL
        told = driving and any(life in promise.must_know for promise in self.promises)
        periods = 2 / swarm.mission.control.rate + self._slack
        if self._held_for((robot, "told"), told and self._is_clean(address, base)) > periods:
            raise Violation("stop", f"{robot} drives on after a stop that has had time to reach it")
        reachable = swarm.is_awake(PLANNER) and not swarm.network.is_cut(PLANNER, base)
        orphaned = (
            driving and not swarm.is_awake(address) and reachable and swarm.network.loss <= 0.2
        )
        if self._held_for((robot, planner), orphaned) > ZEROED_WITHIN + self._slack:
            raise Violation(
                "orphan", f"{robot} drives on with no controller, in the planner's reach"
            )

    def _lacks_pose(self, robot, address):
        swarm = self.swarm
        if swarm.mission.is_relative:  # the planner hears all that the controller does
            pairs = swarm.hosts[address].pairs if address in swarm.hosts else ()
            is_cut = swarm.network.is_cut(source_of(robot), address)
            seen = (swarm.sighting(*pair) for pair in pairs if pair[0] == robot)
            if address == PLANNER:
                return swarm.network.is_cut(swarm.address_of[robot], PLANNER)
            return any(is_cut or not isinstance(each, tuple) for each in seen)
        return swarm.network.is_cut(source_of(robot), address) or not isinstance(
            swarm.sample(robot, address), tuple
        )

    def _check_sight(self, robot):
        """Nobody drives on without a pose, unseen by a planner, or against the law's own sense."""
        swarm, address = self.swarm, self.swarm.address_of[robot]
        control, planner = swarm.mission.control, self._life(PLANNER)
        periods = 3 / control.rate + self._slack
        driving = swarm.commands[robot] != STILL and self._is_clean(address, base_of(robot))
        blind = driving and self._lacks_pose(robot, address)
        if self._held_for((robot, "blind"), blind) > control.pose_timeout + periods:
            raise Violation("blind", f"{robot} drives without its pose")
        in_reach = driving and self._is_clean(PLANNER, address)
        in_touch = in_reach and self._is_clean(address, PLANNER)
        unseen = self._lacks_pose(robot, PLANNER)
        if not (unseen or swarm.network.loss or self._slack) and swarm.is_awake(PLANNER):
            self._seen_by[robot] = planner
        allowed = UNSEEN_FOR if self._seen_by.get(robot) == planner else FOUND_WITHIN
        unseen &= in_reach if swarm.mission.is_relative else in_touch
        if self._held_for((robot, planner, "unseen"), unseen) > allowed + periods:
            raise Violation("unwatched", f"{robot} drives, though the planner cannot see it")
        weights = swarm.controller(robot).pilot.tuning.weights if in_touch else ()
        repelled = self._acyclic and weights and max(weights) < 0
        allowed = FOUND_WITHIN if swarm.now - swarm.launched[PLANNER] < 7 else 1.0
        if (
            self._held_for((robot, planner, "repelled"), repelled)
            > allowed + 2 * swarm.work_time + periods
        ):
            raise Violation("uncertified", f"{robot} drives with weights that make it unstable")

    def touching(self):
        poses, axes = self.swarm.true_poses, 2 if self._is_level else 3
        radii = 2 * self.swarm.mission.robots[0].base.radius
        return [
            (a, b)
            for a, b in combinations(poses, 2)
            if math.dist(poses[a][:axes], poses[b][:axes]) < radii
        ]

    def _check_contact(self):
        swarm, network, now = self.swarm, self.swarm.network, self.swarm.now
        unwatched = not swarm.is_awake(PLANNER) or network.delay or network.loss > 0.2
        tampered = {robot for robot, _ in (*swarm.tampers, *swarm.sight_tampers)}
        tampered |= swarm.stuck | swarm.inverted
        dropped = swarm.said[-1].dropped if swarm.said else ()
        for robot in swarm.mission.names:
            address = swarm.address_of.get(robot, PLANNER)
            links = (
                (source_of(robot), PLANNER),
                (PLANNER, address),
                (address, base_of(robot)),
            )
            if swarm.mission.is_relative:
                links = (source_of(robot), address), (address, PLANNER), *links[1:]
            is_parked = robot in dropped and swarm.commands[robot] == STILL
            if (
                unwatched
                or robot in tampered
                or not (swarm.is_awake(address) or is_parked)
                or (network.cuts and any(network.is_cut(*link) for link in links))
            ):
                self._troubled[robot] = now
        touching = set(self.touching())
        for pair in touching - self._touching:
            if not self.is_excused(pair):
                raise Violation("contact", f"{pair} touch, though both were watched and in reach")
        self._touching = touching

    def is_excused(self, robots):
        braking = max(self.swarm.mission.robot(name).base.braking_time for name in robots)
        since = self.swarm.now - max(self._troubled[robot] for robot in robots)
        return since <= EXCUSED_FOR + braking

    def _check_claims(self):
        """Time counts only while the planner is awake: what waited for it looks new."""
        swarm = self.swarm
        if swarm.is_awake(PLANNER):
            self._planner_time += swarm.now - self._last_look
            self._trail.append(swarm.true_poses)
        else:
            self._planner_slept = swarm.now
        self._last_look = swarm.now
        for robot in swarm.mission.driven:
            if robot in swarm.ran_in_tick or swarm.is_running(robot):
                self._ran[robot] = self._planner_time
        for (robot, _), tamper in swarm.tampers.items():
            if isinstance(tamper(swarm.true_poses[robot]), tuple):
                self._false_pose = swarm.now
        if swarm.sight_tampers:
            self._false_pose = swarm.now
        allowed = NOTICED_WITHIN + 2 / swarm.mission.control.rate + self._slack
        for report in swarm.said[self._heard :]:
            idle = [name for name, when in self._ran.items() if self._planner_time - when > allowed]
            idle = [name for name in idle if name not in report.dropped]
            if report.state == "running" and idle:
                raise Violation("running", f"the planner says running, but {idle} are not")
            if report.reached:
                self._check_shape(report)
        self._heard = len(swarm.said)

    def _check_shape(self, report):
        swarm, mission = self.swarm, self.swarm.mission
        if self.is_reshaped or swarm.now - max(self._false_pose, self._planner_slept) < 1.5:
            return
        points = np.array(
            [
                true_points(mission, poses)
                for poses in (self._trail[0], self._trail[len(self._trail) // 2], self._trail[-1])
            ]
        )
        moved = np.linalg.norm(np.diff(points, axis=0), axis=2).sum(axis=0).max()
        unseen = 2 * moved + 3 * min(mission.pose_noises.max(), mission.control.tolerance / 5)
        allowed = mission.control.tolerance + unseen + 3 * mission.sensing.bias + 1e-9
        if not is_in_shape(mission.shaped(report.shape), points[-1], allowed, report.dropped):
            raise Violation("reached", "the planner says reached, but the robots are out of shape")


def true_points(mission, poses):
    return [
        (x + robot.base.reach * math.cos(yaw), y + robot.base.reach * math.sin(yaw), z)
        for robot, (x, y, z, yaw) in zip(mission.robots, poses.values(), strict=True)
    ]


def is_in_shape(mission, points, tolerance, dropped=()):
    target = np.array([(*robot.position, 0.0)[:3] for robot in mission.robots])
    kept = [number for number, name in enumerate(mission.names) if name not in dropped]
    swapped = list(permutations(range(len(target)), len(kept))) if mission.control.assign else []
    orders, points = np.array(swapped or [kept]), np.array(points)[kept]
    # Distances sort out most orders, far faster than a fit.
    apart, wanted = (np.linalg.norm(each[:, None] - each, axis=2) for each in (points, target))
    worst = np.abs(wanted[orders[:, :, None], orders[:, None, :]] - apart).max(axis=(1, 2))
    return any(
        _shape_error(mission, target[order], points) <= tolerance
        for order in orders[worst <= 3 * tolerance]
    )


def _shape_error(mission, target, points):
    """Held heights are judged apart from the places."""
    if not mission.holds_heights:
        return misfit(target, points)
    rises = (points - target)[:, 2]
    return max(misfit(target * [1, 1, 0], points * [1, 1, 0]), np.abs(rises - rises.mean()).max())
