"""The mission that a seed draws."""

from dataclasses import replace
from functools import cache

import numpy as np

import formation_ros as api
from bench import families, shapes
from formation_ros.mission.base import Base
from formation_ros.mission.model import Area, Control, Mission, Robot, Sensing, Shape
from formation_ros.sim.starts import start_poses
from formation_ros.supervision.planned import PlannedMission
from support.floors import Floor
from support.missions import case

_WITH_CYCLES = ("triangle_cycle", "triangle_mutual", "wheel_unstable", "octahedron")
#: From this seed on, the shapes are those that need sides or held heights.
DRAWN_SHAPES = 1_000_000
#: From this seed on, missions have further shapes and perhaps a map, and are given commands.
MISSIONS = 2_000_000
#: From this seed on, robots have no poses, and see only their neighbours.
SIGHTED = 3_000_000
FLOOR = Floor((-3, -3), (5, 4), (2.2, -3, 2.4, 0.6))
_TOURS = (
    (shapes.wedge(3), shapes.grid(3, 1) * 0.8),
    (shapes.grid(2, 2), shapes.wedge(4)),
    (np.c_[shapes.grid(2, 2), np.ones(4)], np.c_[shapes.grid(4, 1) * 0.8, [1, 1.6, 1.6, 1]]),
)
_DRAWN = (
    shapes.grid(3, 1),
    shapes.grid(5, 1),
    families.letter("T"),
    families.upright(shapes.grid(1, 3)),
    np.array([[0, 0, 0], [1.2, 0, 0], [0.6, 1, 0], [0.6, 0.3, 1.2]]),
)
_INERTIAS = (
    {},
    {"response_time": 0.3},
    {"max_acceleration": 0.5},
    {"response_time": 0.1, "max_acceleration": 1.0},
)


@cache
def _plan_of(name):
    return api.plan(shapes.load(case(name))).mission


@cache
def _plan_of_drawn(number):
    return api.plan(shapes.mission(_DRAWN[number])).mission.with_gain(None)


def _grown(generator):
    """Each robot senses the two before it, about a metre away."""
    points = [0j, generator.uniform(0.8, 1.3) + 0j]
    for number in range(generator.randint(0, 2)):
        first, second = points[-2:]
        side = 1j * (second - first) / abs(second - first) * (-1) ** number
        points.append(
            first
            + (second - first) * generator.uniform(0.4, 0.6)
            + side * generator.uniform(0.7, 1.1)
        )
    senses = [{f"r{n}": 1.0 for n in range(max(1, i - 1), i + 1)} for i in range(len(points))]
    robots = (
        Robot(f"r{i + 1}", (point.real, point.imag), senses[i], Base(), {})
        for i, point in enumerate(points)
    )
    return Mission(tuple(robots), weights_written=True)


def has_commands(seed):
    return MISSIONS <= seed < SIGHTED


def draw_mission(generator, seed):
    """A certified mission, and where its robots stand."""
    mission = (
        _plan_of(generator.choice(_WITH_CYCLES)) if generator.random() < 0.3 else _grown(generator)
    )
    if has_commands(seed):
        main, other = generator.choice(_TOURS)
        further = {"other": Shape(tuple(map(tuple, other.tolist())))}
        floor = FLOOR.map if generator.random() < 0.5 else None
        mission = replace(shapes.mission(main), shapes=further, map=floor)
    elif seed >= DRAWN_SHAPES and (seed < SIGHTED or generator.random() < 0.3):
        mission = _plan_of_drawn(generator.randrange(len(_DRAWN)))
    wheeled = mission.dimension == 2 and generator.random() < 0.4
    base = Base(
        drive="differential" if wheeled else "holonomic", max_speed=generator.choice((0.2, 0.5))
    )
    base = replace(base, pose_noise=generator.choice((0.0, 0.002, 0.002, 0.01)))
    kinds = generator.choice(([{}], [{}], [generator.choice(_INERTIAS)], _INERTIAS))
    robots = [
        replace(each, base=replace(base, **generator.choice(kinds))) for each in mission.robots
    ]
    for number, robot in enumerate(robots):
        if any(robot.position[2:]):
            robots[number] = replace(robot, base=replace(robot.base, drive="holonomic"))
    if not robots[0].senses and generator.random() < 0.1:
        robots[0] = replace(robots[0], base=replace(base, drive="external"))
    control = Control(
        rate=generator.choice((10.0, 10.0, 20.0)),
        latency=generator.choice((0.05, 0.1, 0.2)),
        assign=generator.random() < 0.4,
        gather="never" if generator.random() < 0.1 else "auto",
        hold_heights=mission.control.hold_heights,
    )
    mission = replace(mission, robots=tuple(robots), control=control)
    if seed >= SIGHTED:
        return _without_a_frame(mission, generator)
    if seed >= MISSIONS:
        return _with_every_shape(mission, generator)
    poses = start_poses(mission, generator.choice(("near", "scattered")), generator.getrandbits(32))
    if generator.random() < 0.2:
        corners = np.vstack([poses[:, :2], mission.framework.positions[:, :2]])
        area = Area(tuple(corners.min(axis=0) - 0.6), tuple(corners.max(axis=0) + 0.6))
        mission = replace(mission, area=area)
    verdict = api.plan(mission)
    assert verdict.certified
    # The rest of a verdict is slow to work out, and no decision looks at it.
    return PlannedMission(mission, "checksum", verdict.certificate, "certified"), poses


def _without_a_frame(mission, generator):
    keys = {"pose_type": "relative", "pose_topic": "/{name}/sees/{neighbor}"}
    robots = [replace(each, base=replace(each.base, **keys)) for each in mission.robots]
    if not robots[0].senses and generator.random() < 0.15:
        robots[0] = replace(robots[0], base=replace(robots[0].base, drive="external"))
    mission = replace(mission, robots=tuple(robots))
    sensing = Sensing(
        range=generator.choice((None, 5.0)),
        field_of_view=generator.choice((None, 2.6)),
        bias=generator.choice((0.0, 0.003)),
    )
    if (verdict := api.plan(replace(mission, sensing=sensing))).certified:
        mission = replace(mission, sensing=sensing)
    else:  # as on wheels, with a narrow view
        verdict = api.plan(mission)
    assert verdict.certified
    start = "near" if mission.can_lose_sight else generator.choice(("near", "scattered"))
    poses = start_poses(mission, start, generator.getrandbits(32))
    return PlannedMission(mission, "checksum", verdict.certificate, "certified"), poses


def _with_every_shape(mission, generator):
    on_loss = generator.choice(("continue", "continue", "wait"))
    mission = replace(mission, control=replace(mission.control, on_loss=on_loss))
    verdict = api.plan(mission, "hurwitz")
    assert verdict.certified
    further = {name: each.certificate for name, each in verdict.shapes.items()}
    planned = PlannedMission(mission, "checksum", verdict.certificate, "certified", shapes=further)
    return planned, start_poses(mission, "near", generator.getrandbits(32))
