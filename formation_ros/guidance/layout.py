"""The target laid out near the swarm and inside the area, and who takes which place."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor


class Layout(NamedTuple):
    """Robot i at `goals[i]`, the place drawn for robot `places[i]`, in a shape turned by `turn`."""

    goals: Floats
    places: Ints
    turn: float

    def shifted(self, by: complex) -> Layout:
        goals = self.goals.copy()
        goals[:, :2] += by.real, by.imag
        return self._replace(goals=goals)


def layouts_at(geometry: SwarmGeometry, points: Floats, turns: Iterable[float]) -> list[Layout]:
    """Those that fit into the area."""
    kinds, found = _interchangeable(geometry), []
    for turn in turns:
        if _fits(geometry, shape := _laid_out(geometry, points, turn)):
            places = _assigned(kinds, points, shape)
            found.append(Layout(shape[places], places, turn))
    return found


def nearest_layouts(geometry: SwarmGeometry, points: Floats) -> list[Layout]:
    """At the turns that bring the shape near to the swarm, or else at any that fit."""
    orders = [np.arange(len(points))]
    if kinds := _interchangeable(geometry):
        turns = np.linspace(0, 2 * np.pi, 24 if len(points) <= 200 else 4, endpoint=False)
        orders = [_assigned(kinds, points, _laid_out(geometry, points, turn)) for turn in turns]
    found = layouts_at(geometry, points, [_best_turn(geometry, points, each) for each in orders])
    # In a narrow area, only a few headings fit.
    return found or layouts_at(geometry, points, np.radians(np.arange(360)))


def anchor_of(geometry: SwarmGeometry, positions: Floats) -> Floats:
    """What stays put: an external leader, which cannot be sent anywhere, or else the centroid."""
    return positions[geometry.mission.externals or slice(None)].mean(axis=0)


def _best_turn(geometry: SwarmGeometry, points: Floats, places: Ints) -> float:
    drawn = on_floor(geometry.target[places] - anchor_of(geometry, geometry.target))
    found = on_floor(points - anchor_of(geometry, points))
    return float(np.angle(np.vdot(drawn, found)))


def _laid_out(geometry: SwarmGeometry, points: Floats, turn: float) -> Floats:
    shape = geometry.target - anchor_of(geometry, geometry.target)
    shape[:, :2] = shape[:, :2] @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    shape += anchor_of(geometry, points)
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
    if not geometry.mission.control.assign:
        return []
    kinds: dict[tuple[object, ...], list[int]] = {}
    for robot, base in enumerate(geometry.bases):
        size = base.drive, base.relative, base.reach, float(geometry.radii[robot])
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
