"""Where to put the target for a gathering, and who takes which place."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from formation_ros.errors import RefusalError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.mission.model import Mission, Side
from formation_ros.theory.framework import Floats, Ints


@dataclass(frozen=True)
class Placement:
    """Where a gathering ends: robot i at `goals[i]`, the place drawn for robot `places[i]`."""

    goals: Floats
    places: Ints
    straight_time: float  #: seconds that the slowest robot would need with nothing in its way


def place(geometry: SwarmGeometry, poses: Floats) -> Placement:
    """Turn the shape about the vertical and shift it, never mirror it, to be near the swarm."""
    points = geometry.points(poses)
    places = np.arange(len(points))
    turns = np.linspace(0, 2 * np.pi, 24 if len(points) <= 200 else 4, endpoint=False)
    options = []
    if geometry.mission.control.assign:
        kinds = _interchangeable(geometry)
        for turn in turns:
            first = _assigned(kinds, points, _laid_out(geometry, points, turn))
            options.append(_option(geometry, points, _best_turn(geometry, points, first), kinds))
    else:
        kinds = []
        options.append(_option(geometry, points, _best_turn(geometry, points, places), kinds))
    if not any(options):
        # In a narrow area, only a few headings fit.
        fitting = (
            turn
            for turn in np.radians(np.arange(360))
            if _fits(geometry, _laid_out(geometry, points, turn))
        )
        options = [_option(geometry, points, turn, kinds) for turn in fitting]
    if not any(options):
        raise RefusalError("the shape does not fit into the area, with the robots' radii")
    return min(filter(None, options), key=lambda option: option.straight_time)


def _option(
    geometry: SwarmGeometry, points: Floats, turn: float, kinds: list[Ints]
) -> Placement | None:
    shape = _laid_out(geometry, points, turn)
    if not _fits(geometry, shape):
        return None
    places = _assigned(kinds, points, shape)
    times = np.linalg.norm((shape[places] - points) * geometry.axes, axis=1) / geometry.speeds
    return Placement(shape[places], places, float(times.max()))


def _anchor(geometry: SwarmGeometry, positions: Floats) -> Floats:
    """What stays put: an external leader, which cannot be sent anywhere, or else the centroid."""
    return positions[geometry.mission.externals or slice(None)].mean(axis=0)


def _best_turn(geometry: SwarmGeometry, points: Floats, places: Ints) -> float:
    drawn = (geometry.target[places] - _anchor(geometry, geometry.target))[:, :2] @ [1, 1j]
    found = (points - _anchor(geometry, points))[:, :2] @ [1, 1j]
    return float(np.angle(np.vdot(drawn, found)))


def _laid_out(geometry: SwarmGeometry, points: Floats, turn: float) -> Floats:
    shape = geometry.target - _anchor(geometry, geometry.target)
    shape[:, :2] = shape[:, :2] @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    shape += _anchor(geometry, points)
    if geometry.mission.is_stacked:
        shape[:, 2] = geometry.target[:, 2]
    if geometry.mission.externals:
        return shape
    if geometry.mission.dimension == 3:
        # Centred on fliers that stand on the floor, half the shape would be under it.
        shape[:, 2] += max(0.0, geometry.target[0, 2] - shape[0, 2])
    low, high = _room(geometry)
    shift = np.maximum(0, (low - shape).max(axis=0)) - np.maximum(0, (shape - high).max(axis=0))
    shift[geometry.mission.dimension :] = 0  # held heights stay
    return shape + shift


def _room(geometry: SwarmGeometry) -> tuple[Floats, Floats]:
    inset = (geometry.radii + geometry.reaches + geometry.margin / 2 + geometry.border)[:, None]
    insets = np.tile(inset, geometry.dimension)
    insets[:, geometry.mission.dimension :] = geometry.border  # a held height cannot make room
    return geometry.low + insets, geometry.high - insets


def _fits(geometry: SwarmGeometry, shape: Floats) -> bool:
    low, high = _room(geometry)
    return bool(((shape >= low - 1e-6) & (shape <= high + 1e-6))[geometry.axes > 0].all())


def _interchangeable(geometry: SwarmGeometry) -> list[Ints]:
    """Robots swap only with their like, so that what fitted and was certified still is."""
    kinds: dict[tuple[object, ...], list[int]] = {}
    for robot, base in enumerate(geometry.bases):
        size = base.drive, base.reach, float(geometry.radii[robot])
        certified_for = base.response_time, base.max_acceleration, base.pose_noise
        kinds.setdefault((*size, *certified_for), []).append(robot)
    return [np.array(robots) for robots in kinds.values()]


def _assigned(kinds: list[Ints], points: Floats, shape: Floats) -> Ints:
    """The least sum of squares: straight paths then keep apart, and none is much the longest."""
    places = np.arange(len(points))
    for robots in kinds:
        chosen = linear_sum_assignment(cdist(points[robots], shape[robots], "sqeuclidean"))[1]
        places[robots] = robots[chosen]
    return places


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
