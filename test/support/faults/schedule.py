"""What can happen to a swarm. A new fault or command is one more function in `EVENTS`.

Each takes the trial and a generator of random numbers. It yields the seconds for which it lasts,
and undoes itself after that.
"""

from formation_ros.control.messages import Stop, StopNews
from formation_ros.supervision.messages import TravelCommand
from formation_ros.supervision.stopping import StopOrder
from support.faults.swarm import PLANNER, TERMINAL, base_of, source_of


def _lasting(generator):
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
    yield _lasting(generator)
    if address not in trial.swarm.hosts:
        trial.note(f"{address} comes up")
        trial.swarm.launch(address)


def freeze(trial, generator):
    address = _node(trial, generator)
    trial.note(f"{address} freezes")
    trial.swarm.freeze(address)
    yield _lasting(generator)
    trial.note(f"{address} wakes")
    trial.swarm.thaw(address)


def _weather(trial, generator, key, value):
    trial.note(f"the network's {key} is {value}")
    setattr(trial.swarm.network, key, value)
    yield 2 * _lasting(generator)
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
    yield _lasting(generator)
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
    yield _lasting(generator)
    trial.note(f"the pose of {robot} is good for {key[1] or 'all'}")
    trial.swarm.tampers.pop(key, None)


def bad_frame(trial, generator):
    """It excuses nothing."""
    robot, size = generator.choice(trial.swarm.mission.names), generator.choice((0.03, 0.12, 1.0))
    trial.note(f"one pose of {robot} is about {size} m off")
    trial.swarm.bad_frames[robot] = [size * generator.uniform(-1, 1) for _ in range(4)]
    yield 0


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
    yield _lasting(generator)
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
                {"weights": tuple(-weight for weight in now.weights)},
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
    start: 5,
    certify: 1,
    stop: 2,
    emergency_stop: 2,
    tuning: 2,
    travel: 2,
}
