"""The part of the contact guard that watches obstacles."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.guidance.estimation import CAUTION, NEVER_BY_CHANCE, SwarmEstimate
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import Obstacles
from formation_ros.theory.framework import Floats

_MARGIN = 0.02
_UNUSED = 0.4  # of a gap; gathering and travel leave half of it when they stop
_MOST_LOOKS = 24


class ObstacleGuard:
    """Trips when a hull would meet an obstacle, or enter a column, on the way to a stop."""

    def __init__(self, geometry: SwarmGeometry, obstacles: Obstacles) -> None:
        self._geometry, self._obstacles = geometry, obstacles
        # That each gap has been, to bodies and then to columns: robots may begin closer.
        self._widest = np.full((len(geometry.bases), 2 * len(obstacles.names)), -np.inf)

    def check(self, estimate: SwarmEstimate, ahead: Floats, noises: Floats) -> str | None:
        """By robot, a stop takes `ahead` seconds, and the place foreseen then has these noises."""
        geometry, obstacles, kept = self._geometry, self._obstacles, self._obstacles.kept_gap
        poses, moves = estimate.poses[:, :3], estimate.velocities * ahead[:, None]
        ways = np.linalg.norm(moves, axis=1)
        present = np.maximum(geometry.noise, geometry.mission.pose_noises / estimate.samples**0.5)
        most = kept + NEVER_BY_CHANCE * max(noises.max(), present.max()) + ways.max()
        gaps = np.hstack(obstacles.gaps(poses, np.arange(len(poses)), most))
        self._widest = np.maximum(self._widest, gaps - 3 * present[:, None])
        robots = np.flatnonzero(gaps.min(axis=1) - ways < _MARGIN + CAUTION * (noises + present))
        if not len(robots):
            return None

        looks = math.ceil(3 * (ways / np.maximum(geometry.radii, 0.01))[robots].max())
        shares = np.linspace(0, 1, 2 + min(looks, _MOST_LOOKS))[:, None, None]
        places = (poses[robots] + shares * moves[robots]).reshape(-1, 3)
        left = np.hstack(obstacles.gaps(places, np.tile(robots, len(shares)), kept))
        noise = present[robots, None] + shares * np.maximum(noises - present, 0)[robots, None]
        widest = self._widest[robots]
        usual = np.minimum(widest, kept + _UNUSED * np.maximum(gaps[robots] - kept, 0))
        margin = np.clip(usual / 2, 0, _MARGIN)
        least = np.minimum(margin + CAUTION * noise, usual - NEVER_BY_CHANCE * noise)
        spares = (left.reshape(least.shape) - np.minimum(least, kept)).min(axis=0)
        # One that began in a column is on its way out, and only the body counts.
        count = len(obstacles.names)
        spares[:, count:][widest[:, count:] < 0] = 0
        if spares.min() >= 0:
            return None
        row, column = divmod(int(spares.argmin()), 2 * count)
        name = geometry.mission.names[robots[row]]
        return f"{name} is about to touch {obstacles.names[column % count]}"
