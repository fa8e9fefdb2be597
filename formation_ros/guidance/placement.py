"""Where to put the target for a gathering, and who takes which place."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from formation_ros.errors import RefusalError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.layout import Layout, layouts_at, nearest_layouts
from formation_ros.guidance.siting import Siting
from formation_ros.guidance.ways import Ways
from formation_ros.mission.model import Mission, Side
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

_TURNS = np.radians(np.arange(0, 360, 10))


@dataclass(frozen=True)
class Placement:
    """Where a gathering ends: robot i at `goals[i]`, the place drawn for robot `places[i]`."""

    goals: Floats
    places: Ints
    straight_time: float  #: seconds that the slowest robot would need with nothing in its way
    ways: Ways | None = None  #: by robot, if there are obstacles


def place(geometry: SwarmGeometry, poses: Floats, heading: float | None = None) -> Placement:
    """Turn the shape about the vertical and shift it, never mirror it, to be near the swarm.

    It is clear of obstacles, and every robot has a way to its place. With a `heading`, the shape
    is turned by that if it then fits nearby. Raises `RefusalError` if there is no such place.
    """
    points = geometry.points(poses)

    def straight_time(layout: Layout) -> float:
        metres = np.linalg.norm((layout.goals - points) * geometry.axes, axis=1)
        return float((metres / geometry.speeds).max())

    preferred = [] if heading is None else layouts_at(geometry, points, [heading])
    if not (options := preferred or nearest_layouts(geometry, points)):
        raise RefusalError("the shape does not fit into the area, with the robots' radii")
    best, ways = min(options, key=straight_time), None
    if geometry.obstacles:
        siting = Siting(geometry, poses)
        if not siting.is_fine(best):
            best = siting.nearest([best, *_all_round(geometry, points)], heading)
        ways = siting.ways.to(on_floor(best.goals))
    return Placement(best.goals, best.places, straight_time(best), ways)


def nearest_clear(geometry: SwarmGeometry, poses: Floats) -> Floats:
    """The drawn places, or else the nearest that are clear of obstacles, with no thought of ways.

    `poses` are the drawn ones, which may well be in a wall.
    """
    siting, drawn = Siting(geometry, poses, needs_ways=False), geometry.target
    if siting.is_clear(drawn) and not geometry.outside(poses):
        return drawn
    kept, others = layouts_at(geometry, drawn, [0.0]), _all_round(geometry, drawn)
    best = siting.nearest([*kept, *others])
    return best.goals[np.argsort(best.places)]


def _all_round(geometry: SwarmGeometry, points: Floats) -> list[Layout]:
    """At many turns. A shape that only just fits between walls has its long axis along them."""
    along = geometry.mission.map.origin[2] if geometry.mission.map else 0.0
    drawn = on_floor(geometry.target - geometry.target.mean(axis=0))
    square = np.pi / 2 * np.arange(4) - np.angle((drawn**2).sum()) / 2
    return layouts_at(geometry, points, along + np.append(_TURNS, square))


def successors(mission: Mission, places: Ints) -> dict[str, str]:
    """For the robot that each place was drawn for, the robot that takes it."""
    return dict(zip(mission.named(places), mission.names, strict=True))


def reassigned(mission: Mission, places: Ints) -> Mission:
    """Each robot with the position and the sensing of the place that it takes."""
    taken_by, robots = successors(mission, places), []
    for robot, number in zip(mission.robots, places, strict=True):
        drawn = mission.robots[number]
        senses = {taken_by[head]: weight for head, weight in drawn.senses.items()}
        sides = tuple(Side(taken_by[j], taken_by[k], weight) for j, k, weight in drawn.sides)
        robots.append(replace(robot, position=drawn.position, senses=senses, sides=sides))
    return replace(mission, robots=tuple(robots))
