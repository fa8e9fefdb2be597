"""The commands of a mission as events, most of them with a fault in their middle."""

from support.faults import schedule
from support.faults.swarm import PLANNER


def _restart_the_planner(trial, generator):
    trial.note("the planner is restarted")
    trial.swarm.launch(PLANNER)
    yield 0


def _kill(trial, generator):
    """For longer than a loss takes."""
    address = trial.swarm.address_of[generator.choice(trial.swarm.mission.driven)]
    trial.note(f"{address} is killed")
    trial.swarm.kill(address)
    yield generator.uniform(3, 8)
    if address not in trial.swarm.hosts:
        trial.note(f"{address} comes up")
        trial.swarm.launch(address)


def _blind(trial, generator):
    key = generator.choice(trial.swarm.mission.names), None
    trial.note(f"the pose of {key[0]} is gone")
    trial.swarm.tampers[key] = lambda _: None
    yield generator.uniform(3, 8)
    trial.note(f"the pose of {key[0]} is back")
    trial.swarm.tampers.pop(key, None)


_IN_THE_MIDDLE = (
    *(schedule.stop, schedule.stop, schedule.emergency_stop),
    *(_kill, _blind, schedule.restart, _restart_the_planner),
)


def _interrupted(trial, generator, first=0.0):
    yield first + generator.choice((0.2, 0.7, 1.5, 4.0)) * generator.random()
    if generator.random() < 0.6:
        yield from generator.choice(_IN_THE_MIDDLE)(trial, generator)


def shape(trial, generator):
    trial.give("shape", generator.choice(("other", "other", "main")))
    yield from _interrupted(trial, generator)


def goto(trial, generator):
    heading = generator.choice((None, generator.uniform(-1, 1)))
    trial.give("goto", goal=(generator.uniform(-1, 2), generator.uniform(-1, 2), heading))
    yield from _interrupted(trial, generator)


def drop_and_join(trial, generator):
    robot = generator.choice(trial.swarm.mission.names)
    trial.give("drop", robot)
    trial.also(_interrupted(trial, generator))
    yield generator.uniform(1, 6)
    trial.give("join", robot)
    yield from _interrupted(trial, generator)


def lose(trial, generator):
    trial.also(generator.choice((_kill, _blind))(trial, generator))
    trial.also(_interrupted(trial, generator, first=1.4))
    yield generator.uniform(1, 4)
    gone = [name for name in trial.swarm.mission.driven if not trial.swarm.controller(name)]
    gone += [name for name, _ in trial.swarm.tampers]
    for name in gone if generator.random() < 0.5 else ():
        trial.give("drop", name)


COMMANDS = (shape, goto, drop_and_join, lose)
