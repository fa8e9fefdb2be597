"""Where simulated robots stand at first."""

from __future__ import annotations

import numpy as np

from formation_ros.errors import FormationError
from formation_ros.guidance.fleet import Fleet
from formation_ros.guidance.placement import place
from formation_ros.mission.model import Mission
from formation_ros.mission.reader import load_poses
from formation_ros.planning.clearance import gaps
from formation_ros.theory.framework import Floats


def start_poses(mission: Mission, source: str = "near", seed: int = 0) -> Floats:
    """`source` is `near`, `scattered`, or the path of a file of poses."""
    if source not in ("near", "scattered"):
        return np.array(load_poses(source, mission))
    fleet, generator = Fleet(mission), np.random.default_rng(seed)
    poses = np.zeros((len(mission.robots), 4))
    poses[:, : len(mission.robots[0].position)] = [robot.position for robot in mission.robots]
    poses[:, 3] = generator.uniform(-np.pi, np.pi, len(poses))
    if source == "scattered":
        poses[:, : fleet.dimension] = _scattered(fleet, generator)
        return poses
    points = fleet.target
    if fleet.outside(poses):
        points = place(fleet, poses).goals
    for attempt in range(100):
        nudged = points + generator.normal(0, min(0.05, 0.1 * fleet.spacing), points.shape)
        poses[:, : fleet.dimension] = nudged
        poses[:, : fleet.dimension] -= fleet.points(poses) - nudged
        # People put robots down clear of each other and inside the area.
        if fleet.least_gap(fleet.centres(poses)) > 0 and not fleet.outside(poses):
            break
        if attempt >= 50:  # in a tight shape, only bases that face one way fit
            poses[:, 3] = generator.uniform(-np.pi, np.pi)
    return poses


def _scattered(fleet: Fleet, generator: np.random.Generator) -> Floats:
    """Uniform in a box one spacing wider than the shape on every side, with hulls 10 cm apart."""
    centre = (fleet.target.min(axis=0) + fleet.target.max(axis=0)) / 2
    half = np.ptp(fleet.target, axis=0).max() / 2 + fleet.spacing
    low, high = centre - half, centre + half
    if fleet.dimension == 3:
        low[2] = fleet.target[:, 2].min()
    inset = fleet.radii.max() + 0.05
    shift = np.maximum(0, fleet.low + inset - low) - np.maximum(0, high - fleet.high + inset)
    low, high = (
        np.maximum(low + shift, fleet.low + inset),
        np.minimum(high + shift, fleet.high - inset),
    )
    centres = np.zeros_like(fleet.target)
    crowded = np.arange(len(centres))
    for _ in range(2000 if (low < high).all() else 0):
        centres[crowded] = generator.uniform(low, high, (len(crowded), fleet.dimension))
        crowded = np.unique(gaps(centres, fleet.radii, 0.1 * min(1.0, fleet.spacing))[0][:, 1])
        if not len(crowded):
            return centres
    raise FormationError("there is no room to scatter these robots; widen the area, or give poses")
