"""What can happen to a swarm. A new fault or command is one more function in `EVENTS`.

Each takes the trial and a generator of random numbers. It yields the seconds for which it lasts,
and undoes itself after that.
"""

import cmath
import math

from formation_ros.control.messages import Stop, StopNews
from formation_ros.control.pose import Pose
from formation_ros.supervision.messages import TravelCommand
from formation_ros.supervision.stopping import StopOrder
from support.faults.swarm import PLANNER, TERMINAL, base_of, source_of


def lasting(generator):
    """Around every time-out that there is."""
    return generator.choice((0.1, 0.5, 1.0, 2.0, 3.0)) * generator.uniform(0.5, 1.7)


def _node(trial, generator):
    return generator.choice(list(trial.swarm.layout))


def _robot(trial, generator):
    return generator.choice(trial.swarm.mission.driven)


def restart(trial, generator):
    address, clean = _node(trial, generator), generator.random() < 0.25
    trial.note(f"{address} is {'ended' if clean else 'killed'}")
    (trial.swarm.terminate if clean else trial.swarm.kill)(address)
    yield lasting(generator)
    if address not in trial.swarm.hosts:
        trial.note(f"{address} comes up")
        trial.swarm.launch(address)


def freeze(trial, generator):
    address = _node(trial, generator)
    trial.note(f"{address} freezes")
    trial.swarm.freeze(address)
    yield lasting(generator)
    trial.note(f"{address} wakes")
    trial.swarm.thaw(address)


def _weather(trial, generator, key, value):
    trial.note(f"the network's {key} is {value}")
    setattr(trial.swarm.network, key, value)
    yield 2 * lasting(generator)
    trial.note(f"the network's {key} is over")
    setattr(trial.swarm.network, key, 0.0)


def loss(trial, generator):
    return _weather(trial, generator, "loss", generator.choice((0.1, 0.2, 0.6)))


def delay(trial, generator):
    """Each packet has its own, so they are reordered too."""
    return _weather(trial, generator, "delay", generator.choice((0.06, 0.15, 0.4)))


def partition(trial, generator):
    node, other, robot = _node(trial, generator), _node(trial, generator), _robot(trial, generator)
    ends = [*trial.swarm.layout, base_of(robot), source_of(robot)]
    inside = [end for end in ends if generator.random() < 0.5]
    split = [(a, b) for a in inside for b in ends if b not in inside]
    cuts = generator.choice(
        (
            [(node, None), (None, node)],
            [(node, other)],
            [(node, other), (other, node)],
            [(node, base_of(robot))],
            split + [(b, a) for a, b in split],
        )
    )
    trial.note(f"cut: {cuts}")
    trial.swarm.network.cuts += cuts
    yield lasting(generator)
    trial.note(f"healed: {cuts}")
    for cut in cuts:
        trial.swarm.network.cuts.remove(cut)


def bad_pose(trial, generator):
    robot = generator.choice(trial.swarm.mission.names)
    key = robot, generator.choice((None, PLANNER, _node(trial, generator)))
    kind = generator.choice(("missing", "not finite", "jumping"))
    trial.note(f"the pose of {robot} is {kind} for {key[1] or 'all'}")
    trial.swarm.tampers[key] = {
        "missing": lambda _: None,
        "not finite": lambda _: "is not finite",
        "jumping": lambda pose: pose._replace(x=pose.x + 0.7),
    }[kind]
    yield lasting(generator)
    trial.note(f"the pose of {robot} is good for {key[1] or 'all'}")
    trial.swarm.tampers.pop(key, None)


def bad_frame(trial, generator):
    """It excuses nothing."""
    robot, size = generator.choice(trial.swarm.mission.names), generator.choice((0.03, 0.12, 1.0))
    trial.note(f"one pose of {robot} is about {size} m off")
    trial.swarm.bad_frames[robot] = [size * generator.uniform(-1, 1) for _ in range(4)]
    yield 0


def false_pose(trial, generator):
    """The source lies to all, and steadily."""
    swarm, robot = trial.swarm, _robot(trial, generator)
    other, last = generator.choice(swarm.mission.names), swarm.measured(robot)
    kind = generator.choice(("frozen", "stamped once", "turned", "flipping", "crossed"))
    angle = generator.choice((math.pi, math.pi / 2, -math.pi / 2))
    tampers = {
        "turned": {robot: lambda pose: pose._replace(yaw=pose.yaw + angle)},
        "flipping": {robot: lambda pose: pose._replace(yaw=pose.yaw + math.pi * (swarm.ticks % 2))},
        "crossed": {robot: lambda _: swarm.measured(other), other: lambda _: swarm.measured(robot)},
    }.get(kind, {robot: lambda _: last})
    trial.note(f"the pose of {robot} is {kind}" + f" with that of {other}" * (kind == "crossed"))
    swarm.tampers.update({(name, None): tamper for name, tamper in tampers.items()})
    if kind == "stamped once":
        swarm.old_stamps[robot] = swarm.now + 1
    if kind != "crossed":
        trial.motion_judge.must_not_run_away(robot, tampers[robot])
    yield 2 * lasting(generator)
    trial.note(f"the pose of {robot} is true")
    swarm.old_stamps.pop(robot, None)
    for name in tampers:
        swarm.tampers.pop((name, None), None)


def wrong_base(trial, generator):
    """One whose clock is ahead is as good as dead."""
    robot, kind = _robot(trial, generator), generator.choice(("stuck", "inverted"))
    trial.note(f"the base of {robot} is {kind}")
    getattr(trial.swarm, kind).add(robot)
    yield 2 * lasting(generator)
    trial.note(f"the base of {robot} is mended")
    getattr(trial.swarm, kind).discard(robot)


def wrong_setup(trial, generator):
    swarm, kind = trial.swarm, generator.choice(("Y-up", "in millimetres", "in odom"))
    tamper = {
        "Y-up": lambda pose: Pose(pose.x, pose.z, -pose.y, 0.0),
        "in millimetres": lambda pose: Pose(*(1000 * each for each in pose[:3]), pose.yaw),
    }.get(kind)
    if trial.motion_judge.wrong_setup:
        return
    trial.note(f"all poses are {kind}")
    swarm.tampers.update({(name, None): tamper for name in swarm.mission.names if tamper})
    swarm.frame = b"world" if tamper else b"odom"
    trial.motion_judge.wrong_setup = kind, tamper
    yield 3
    trial.call("start")
    yield 1.5
    trial.note("the set-up is mended")
    swarm.frame, trial.motion_judge.wrong_setup = b"world", None
    for name in swarm.mission.names if tamper else ():
        swarm.tampers.pop((name, None), None)


def push(trial, generator):
    """By up to 20 cm, at 0.2 m/s."""
    robot = _robot(trial, generator)
    step = cmath.rect(0.02, generator.uniform(0, math.tau))
    trial.note(f"{robot} is pushed")
    trial.motion_judge.pushes[robot] += 1
    for _ in range(generator.choice((5, 10))):
        trial.swarm.push(robot, step.real, step.imag)
        trial.judge.trouble(robot)
        yield 0.1


def start(trial, generator):
    trial.call("start")
    yield 0


def certify(trial, generator):
    trial.call("certify")
    yield 0


def stop(trial, generator):
    swarm, address = trial.swarm, _node(trial, generator)
    if generator.random() < 0.3:
        if not swarm.terminal:
            swarm.type_in(StopOrder(None, 2.0, "typed"))
            trial.heard_stop(TERMINAL, "`formation stop` is run")
    elif address == PLANNER:
        trial.call("stop")
    elif swarm.is_awake(address):
        trial.heard_stop(address, f"one packet of a stop reaches {address}")
        swarm.tell(address, StopNews((Stop(str(generator.random()), 1, None, False, "told"),), {}))
    yield 0


def emergency_stop(trial, generator):
    trial.press(_node(trial, generator), True)
    yield lasting(generator)
    trial.press(_node(trial, generator), False)


def tuning(trial, generator):
    swarm, robot = trial.swarm, _robot(trial, generator)
    if (
        swarm.is_awake(swarm.address_of[robot])
        and (now := swarm.controller(robot).pilot.tuning).gain
    ):
        factor = generator.choice((0.1, 0.5, 1.1, 10))
        values = generator.choice(
            (
                {"gain": now.gain * factor},
                {key: tuple(-x for x in getattr(now, key)) for key in ("weights", "side_weights")},
                {"distances": tuple(distance * factor for distance in now.distances)},
                {key: getattr(now, key)[::-1] for key in ("neighbors", "distances", "weights")},
            )
        )
        trial.note(f"{robot} is set to {values}")
        trial.was_tuned = True
        trial.judge.is_reshaped |= list(values) == ["distances"]
        swarm.tune(robot, **values)
    yield 0


def travel(trial, generator):
    twist = tuple(generator.uniform(-0.4, 0.4) for _ in range(4))
    trial.note(f"travel at {twist}")
    for _ in range(generator.randint(1, 12)):
        trial.swarm.tell(PLANNER, TravelCommand(twist))
        yield 0.3


#: With how often each is drawn.
EVENTS = {
    restart: 4,
    freeze: 2,
    loss: 1,
    delay: 1,
    partition: 4,
    bad_pose: 3,
    bad_frame: 2,
    false_pose: 3,
    wrong_base: 1,
    wrong_setup: 0.5,
    push: 1,
    start: 5,
    certify: 1,
    stop: 2,
    emergency_stop: 2,
    tuning: 2,
    travel: 2,
}
