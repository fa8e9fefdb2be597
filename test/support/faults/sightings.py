"""What can happen to robots that only see their neighbours, and the rules for their motion."""

import cmath
import math
from collections import Counter

from formation_ros.control.drive import STILL
from formation_ros.control.messages import ARMED, STOPPED
from formation_ros.control.pose import Pose, compose
from support.faults import schedule
from support.faults.swarm import PLANNER, base_of, source_of
from support.faults.violation import Violation

_VERDICTS = ("as commanded", "has not changed", "off its distances", "fit together", "degrees off")
#: Metres that a robot may drive with a false sighting or base: if the planner watches, and if not.
_WATCHED, _ALONE = 1.2, 3.2


def _sighting(trial, generator):
    """An observer, with one neighbour or with all."""
    pairs = [pair for host in trial.swarm.hosts.values() for pair in host.pairs]
    observer, name = generator.choice(pairs or [(trial.swarm.mission.driven[-1], None)])
    return observer, generator.choice((name, name, None))


def _tampered(trial, generator, key, kind, tamper):
    trial.note(f"what {key[0]} sees of {key[1] or 'all'} is {kind}")
    trial.swarm.sight_tampers[key] = tamper
    yield 1.5 * schedule.lasting(generator)
    trial.note(f"what {key[0]} sees of {key[1] or 'all'} is true")
    trial.swarm.sight_tampers.pop(key, None)


def bad_sighting(trial, generator):
    tampers = {
        "missing": lambda _: None,
        "not finite": lambda _: "is not finite",
        "jumping": lambda pose: pose._replace(x=pose.x + 0.7),
        "flipped": lambda pose: pose._replace(yaw=pose.yaw + math.pi),
        "flipping": lambda pose: pose._replace(yaw=pose.yaw + math.pi * (trial.swarm.ticks % 2)),
    }
    kind = generator.choice(list(tampers))
    return _tampered(trial, generator, _sighting(trial, generator), kind, tampers[kind])


def false_sighting(trial, generator):
    swarm, (observer, name) = trial.swarm, _sighting(trial, generator)
    kind, angle = generator.choice(("frozen", "frozen", "turned")), generator.uniform(-3, 3)
    if kind == "turned":
        key = observer, None
        yield from _tampered(trial, generator, key, kind, lambda at: compose((0, 0, 0, angle), at))
        return
    for key, last in list(swarm.sighted.items()):
        if key[0] == observer and name in (None, key[1]):
            trial.also(_tampered(trial, generator, key, kind, lambda _, last=last: last))
    trial.also(schedule.push(trial, generator))
    yield 0


def inverted_and_pushed(trial, generator):
    """In shape, a wrong base is told to do nothing, and so shows nothing."""
    swarm, robot = trial.swarm, generator.choice(trial.swarm.mission.driven)
    trial.note(f"the base of {robot} is inverted, and pushed")
    swarm.inverted.add(robot)
    swarm.push(robot, generator.uniform(-0.07, 0.07), generator.uniform(-0.07, 0.07))
    yield 3 + schedule.lasting(generator)
    trial.note(f"the base of {robot} is mended")
    swarm.inverted.discard(robot)


def wrong_units(trial, generator):
    swarm, judge = trial.swarm, trial.motion_judge
    keys = [(name, None) for name in swarm.mission.driven]
    if judge.wrong_since is not None:
        return
    trial.note("all sightings are in millimetres")
    judge.wrong_since = swarm.now
    swarm.sight_tampers.update(dict.fromkeys(keys, _in_millimetres))
    yield 3
    trial.call("start")
    yield 1.5
    trial.note("the set-up is mended")
    judge.wrong_since = None
    for key in keys:
        swarm.sight_tampers.pop(key, None)


def _in_millimetres(pose):
    return Pose(*(1000 * each for each in pose[:3]), pose.yaw)


def walk_the_leader(trial, generator):
    """An external leader is no fault, so it excuses nothing but its own contacts."""
    swarm = trial.swarm
    for name in swarm.mission.named(swarm.mission.externals):
        trial.note(f"{name} is driven")
        way = cmath.rect(0.1, generator.uniform(0, math.tau))
        swarm.commands[name] = STILL._replace(x=way.real, y=way.imag, turn=0.2)
        for _ in range(generator.randint(5, 30)):
            trial.judge.trouble(name)
            yield 0.1
        swarm.commands[name] = STILL


_OF_POSES = schedule.bad_pose, schedule.false_pose, schedule.wrong_setup
SIGHTED_EVENTS = {
    **{event: weight for event, weight in schedule.EVENTS.items() if event not in _OF_POSES},
    bad_sighting: 4,
    false_sighting: 3,
    inverted_and_pushed: 2,
    wrong_units: 0.5,
    walk_the_leader: 2,
}


class SightedMotionJudge:
    """Stands in for `MotionJudge`. Call `look` after every tick; it raises `Violation`."""

    def __init__(self, swarm):
        self.swarm, self.pushes, self.wrong_since = swarm, Counter(), None
        self._suspects, self._odometers, self._waits, self._heard = set(), {}, {}, 0
        self._unwatched = -math.inf

    def look(self):
        swarm, network = self.swarm, self.swarm.network
        if (
            network.loss
            or network.delay
            or network.cuts
            or len(swarm.awake_hosts()) < len(swarm.layout)
        ):
            self._unwatched = swarm.now
        for robot in swarm.mission.driven:
            address = swarm.address_of[robot]
            links = (source_of(robot), address), (address, base_of(robot))
            cut = network.loss or network.delay or any(network.is_cut(*link) for link in links)
            is_faulty = robot in swarm.stuck | swarm.inverted or any(
                robot == observer for observer, _ in swarm.sight_tampers
            )
            is_pushed = self.pushes[robot] and sum(self.pushes.values()) > 1
            if cut or is_faulty or is_pushed or not swarm.is_awake(address):
                self._suspects.add(robot)
            if cut or not (is_faulty and swarm.is_awake(address)):
                self._odometers.pop(robot, None)
            else:
                self._check_the_way(robot, swarm.controller(robot).pilot)
            if swarm.is_awake(address):
                self._check_the_verdict(robot, swarm.controller(robot).pilot)
        for notice in swarm.notices[self._heard :]:
            self._check_the_words(PLANNER, notice.text)
        self._heard = len(swarm.notices)

    def _check_the_way(self, robot, pilot):
        """Travel and a leader that is driven move a healthy robot too, so they are not judged."""
        swarm = self.swarm
        run, began, odometer = self._odometers.get(robot, (None, 0.0, 0.0))
        supervisor = swarm.hosts[PLANNER].supervisor if PLANNER in swarm.hosts else None
        travels = supervisor and supervisor.run and any(supervisor.run.travel.twist)
        if run != pilot.run or travels or swarm.mission.externals or pilot.phase != "running":
            self._odometers[robot] = pilot.run, swarm.now, swarm.driven[robot]
        elif swarm.driven[robot] - odometer > (_WATCHED if self._unwatched < began else _ALONE):
            raise Violation("runaway", f"{robot} drives on, though it does not move as commanded")

    def _check_the_verdict(self, robot, pilot):
        self._check_the_words(robot, pilot.reason)
        waited, self._waits[robot] = self._waits.get(robot), pilot.phase in (STOPPED, ARMED)
        tampers, since = self.swarm.sight_tampers, self.wrong_since
        is_plain = since and all(each is _in_millimetres for each in tampers.values())
        is_plain = is_plain and len(tampers) == len(self.swarm.mission.driven)
        if waited and not self._waits[robot] and is_plain and self.swarm.now - since > 1:
            raise Violation("setup", f"{robot} is started with sightings in millimetres")

    def _check_the_words(self, speaker, words):
        """A pair that is named has a suspect in it, and a robot that is singled out is one."""
        if not any(verdict in words for verdict in _VERDICTS):
            return
        names = self.swarm.mission.names
        named = {name for name in names if f"as {name} sees" in words or f"sees {name}," in words}
        alone = {name for name in names if f"has {name} in it" in words}
        if not (alone or named or {*names}) & self._suspects:
            raise Violation("healthy", f"{speaker} says: {words}")
