"""Leading each robot of a gathering along its way round obstacles."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.ways import Ways, way_footprint
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

_CHOICES = np.array([-2, -1, 0, 1, 2, 3, 5])  # marks from the present one
_EVERY, _MOST_LOOKING = 0.2, 16  # seconds between a robot's looks, and robots in one period
_WIDE, _GIVE = 0.08, 0.015  # metres of spare that a short cut keeps, and may give up


class Detours:
    """Each robot aims at the furthest mark of its way that it sees, since others push it about."""

    def __init__(self, geometry: SwarmGeometry, ways: Ways, poses: Floats) -> None:
        assert geometry.obstacles
        self._geometry, self._kept = geometry, geometry.obstacles.kept_gap
        self._hulls = way_footprint(geometry, poses).hulls
        self._marks = [_marked(way, hull) for way, hull in zip(ways, self._hulls, strict=True)]
        self._beyond = [np.append(np.abs(np.diff(x))[::-1].cumsum()[::-1], 0) for x in self._marks]
        self._aimed, self._turn = np.ones(len(ways), int), 0
        looking = math.ceil(len(ways) / (_EVERY * geometry.mission.control.rate))
        self._looking = min(looking, _MOST_LOOKING, len(ways))
        self._look(poses, range(len(ways)))

    def step(self, poses: Floats) -> None:
        robots = range(self._turn, min(self._turn + self._looking, len(poses)))
        self._look(poses, robots)
        self._turn = robots.stop % len(poses)

    def ahead(self, poses: Floats) -> np.ndarray:
        """By robot, towards its aim, as long as what is left of its way. 0 if it sees its goal."""
        aims = np.array([marks[at] for marks, at in zip(self._marks, self._aimed, strict=True)])
        beyond = np.array([left[at] for left, at in zip(self._beyond, self._aimed, strict=True)])
        offsets = aims - on_floor(poses)
        directions = np.exp(1j * np.angle(offsets))
        return (offsets + beyond * directions) * (beyond > 0) * self._geometry.driven

    def _look(self, poses: Floats, robots: range) -> None:
        bases = way_footprint(self._geometry, poses)
        for robot in robots:
            marks, aimed, here = self._marks[robot], self._aimed[robot], on_floor(poses[robot])
            choices = np.unique(np.clip(aimed + _CHOICES, 0, len(marks) - 1))
            offsets = marks[choices] - here
            looks = 2 + int(3 * np.abs(offsets).max() / self._hulls[robot])
            places = here + np.linspace(0, 1, looks)[:, None] * offsets
            spares = bases.only([robot]).spares_at(places[..., None])[..., 0]
            least, at_ends = spares.min(axis=0), np.minimum(spares[0], spares[-1])
            is_seen = least >= np.minimum(at_ends, -self._kept / 2) - _GIVE
            is_wide = least >= np.minimum(at_ends, _WIDE) - _GIVE
            is_next = (choices == aimed + 1) & (abs(marks[aimed] - here) < self._hulls[robot])
            is_good = is_wide | is_next | (is_seen & (choices <= aimed))
            self._aimed[robot] = choices[is_good].max(initial=choices[0])


def _marked(way: np.ndarray, spacing: float) -> np.ndarray:
    """Its corners, and marks between them."""
    parts = [
        np.linspace(start, end, 2 + int(abs(end - start) / spacing))[1:]
        for start, end in pairwise(way)
    ]
    return np.concatenate([way[:1], *parts])
