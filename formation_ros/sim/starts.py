"""Where simulated robots stand at first."""

from __future__ import annotations

import numpy as np

from formation_ros.errors import FormationError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.placement import nearest_clear, place
from formation_ros.mission.model import Mission
from formation_ros.mission.reader import load_poses
from formation_ros.mission.sight import facing_yaws
from formation_ros.planning.clearance import gaps
from formation_ros.planning.planner import plan
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor


def start_poses(mission: Mission, source: str = "near", seed: int = 0) -> Floats:
    """`source` is `near`, `scattered`, or the path of a file of poses."""
    if source not in ("near", "scattered"):
        return np.array(load_poses(source, mission))
    poses = _put_down(mission, source, seed)
    if mission.is_relative and mission.sensing.is_narrow:
        yaws = facing_yaws(mission if mission.graph_written else plan(mission).mission, poses)
        poses[:, 3] = np.where(np.isnan(yaws), poses[:, 3], yaws)
    return poses


def _put_down(mission: Mission, source: str, seed: int) -> Floats:
    geometry, generator = SwarmGeometry(mission), np.random.default_rng(seed)
    poses = np.zeros((len(mission.robots), 4))
    poses[:, : len(mission.robots[0].position)] = [robot.position for robot in mission.robots]
    poses[:, 3] = generator.uniform(-np.pi, np.pi, len(poses))
    points = nearest_clear(geometry, poses) if geometry.obstacles else geometry.target
    if source == "scattered":
        poses[:, : geometry.dimension] = _scattered(geometry, points, generator)
        return poses
    if not geometry.obstacles and geometry.outside(poses):
        points = place(geometry, poses).goals
    for attempt in range(100):
        nudged = points + generator.normal(0, min(0.05, 0.1 * geometry.spacing), points.shape)
        _put_on_the_floor(geometry, nudged)
        poses[:, : geometry.dimension] = nudged
        poses[:, : geometry.dimension] -= geometry.arms(poses[:, 3])
        # People put robots down clear of each other and inside the area.
        centres = geometry.centres(poses)
        is_astray = geometry.outside(poses) or _walled_off(geometry, points, centres).any()
        if geometry.least_gap(centres) > 0 and not is_astray:
            break
        if attempt >= 50:  # in a tight shape, only bases that face one way fit
            poses[:, 3] = generator.uniform(-np.pi, np.pi)
            if np.ptp(geometry.reaches) and geometry.headings is not None:
                poses[:, 3] = geometry.headings
    if _walled_off(geometry, points, geometry.centres(poses)).any():  # there is no room for a nudge
        poses[:, : geometry.dimension] = points - geometry.arms(poses[:, 3])
    return poses


def _walled_off(geometry: SwarmGeometry, points: Floats, centres: Floats) -> np.ndarray:
    """By robot, whether it is too near a wall, or has one between itself and the shape."""
    if not (geometry.obstacles and (walls := geometry.obstacles.walls)):
        return np.zeros(len(centres), bool)
    places, shape = on_floor(centres), on_floor(points)
    offsets = shape[np.abs(places[:, None] - shape).argmin(axis=1)] - places
    hulls = geometry.radii + geometry.obstacles.kept_gap
    shares = np.linspace(0, 1, 2 + int(4 * np.abs(offsets).max() / hulls.min()))[:, None]
    return np.any(walls.distances(places + shares * offsets, hulls.max()) < hulls, axis=0)


def _put_on_the_floor(geometry: SwarmGeometry, centres: Floats) -> None:
    """Those that will not climb to their drawn height begin at it, and none is under the floor."""
    if geometry.dimension == 3:
        drawn = geometry.target[:, 2]
        floor = drawn.min() if geometry.reaches.any() else min(drawn.min(), 0.0)
        stays = np.isnan(geometry.heights) & geometry.mission.is_stacked
        centres[:, 2] = np.where(stays, drawn, np.maximum(centres[:, 2], floor))


def _scattered(geometry: SwarmGeometry, shape: Floats, generator: np.random.Generator) -> Floats:
    """Uniform in a box one spacing wider than the shape on every side, with hulls 10 cm apart."""
    centre = (shape.min(axis=0) + shape.max(axis=0)) / 2
    half = np.ptp(shape, axis=0).max() / 2 + geometry.spacing
    low, high = centre - half, centre + half
    if geometry.dimension == 3:
        low[2] = geometry.target[:, 2].min()
    inset = geometry.radii.max() + 0.05
    shift = np.maximum(0, geometry.low + inset - low) - np.maximum(0, high - geometry.high + inset)
    low, high = (
        np.maximum(low + shift, geometry.low + inset),
        np.minimum(high + shift, geometry.high - inset),
    )
    centres = np.zeros_like(geometry.target)
    crowded = np.arange(len(centres))
    for _ in range(2000 if (low < high).all() else 0):
        centres[crowded] = generator.uniform(low, high, (len(crowded), geometry.dimension))
        _put_on_the_floor(geometry, centres)
        pairs, _ = gaps(centres, geometry.radii, 0.1 * min(1.0, geometry.spacing))
        crowded = np.union1d(pairs[:, 1], np.flatnonzero(_walled_off(geometry, shape, centres)))
        if not len(crowded):
            return centres
    raise FormationError("there is no room to scatter these robots; widen the area, or give poses")
