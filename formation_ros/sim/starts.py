"""Where simulated robots stand at first."""

from __future__ import annotations

import numpy as np

from formation_ros.errors import FormationError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.placement import place
from formation_ros.mission.model import Mission
from formation_ros.mission.reader import load_poses
from formation_ros.planning.clearance import gaps
from formation_ros.theory.framework import Floats


def start_poses(mission: Mission, source: str = "near", seed: int = 0) -> Floats:
    """`source` is `near`, `scattered`, or the path of a file of poses."""
    if source not in ("near", "scattered"):
        return np.array(load_poses(source, mission))
    geometry, generator = SwarmGeometry(mission), np.random.default_rng(seed)
    poses = np.zeros((len(mission.robots), 4))
    poses[:, : len(mission.robots[0].position)] = [robot.position for robot in mission.robots]
    poses[:, 3] = generator.uniform(-np.pi, np.pi, len(poses))
    if source == "scattered":
        poses[:, : geometry.dimension] = _scattered(geometry, generator)
        return poses
    points = geometry.target
    if geometry.outside(poses):
        points = place(geometry, poses).goals
    for attempt in range(100):
        nudged = points + generator.normal(0, min(0.05, 0.1 * geometry.spacing), points.shape)
        _put_on_the_floor(geometry, nudged)
        poses[:, : geometry.dimension] = nudged
        poses[:, : geometry.dimension] -= geometry.arms(poses[:, 3])
        # People put robots down clear of each other and inside the area.
        if geometry.least_gap(geometry.centres(poses)) > 0 and not geometry.outside(poses):
            break
        if attempt >= 50:  # in a tight shape, only bases that face one way fit
            poses[:, 3] = generator.uniform(-np.pi, np.pi)
            if np.ptp(geometry.reaches) and geometry.headings is not None:
                poses[:, 3] = geometry.headings
    return poses


def _put_on_the_floor(geometry: SwarmGeometry, centres: Floats) -> None:
    """Those that will not climb to their drawn height begin at it, and none is under the floor."""
    if geometry.dimension == 3:
        drawn = geometry.target[:, 2]
        floor = drawn.min() if geometry.reaches.any() else min(drawn.min(), 0.0)
        stays = np.isnan(geometry.heights) & geometry.mission.is_stacked
        centres[:, 2] = np.where(stays, drawn, np.maximum(centres[:, 2], floor))


def _scattered(geometry: SwarmGeometry, generator: np.random.Generator) -> Floats:
    """Uniform in a box one spacing wider than the shape on every side, with hulls 10 cm apart."""
    centre = (geometry.target.min(axis=0) + geometry.target.max(axis=0)) / 2
    half = np.ptp(geometry.target, axis=0).max() / 2 + geometry.spacing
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
        crowded = np.unique(
            gaps(centres, geometry.radii, 0.1 * min(1.0, geometry.spacing))[0][:, 1]
        )
        if not len(crowded):
            return centres
    raise FormationError("there is no room to scatter these robots; widen the area, or give poses")
