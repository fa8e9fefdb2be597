"""What robots keep clear of, beside each other: the map, and robots that were dropped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from formation_ros.guidance.walls import walls_of
from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

# In widths, which are the two radii together. Over a flier, it is the depth of the downwash.
_OVER_THE_GROUNDED, _OVER_A_FLIER, _SAG = 2.0, 4.0, 0.25
_LEAST_GAP, _NOISE_ROOM = 0.03, 8  # metres, and standard deviations
_TRACKING = 0.04  # metres by which a formation may miss its route


@dataclass(frozen=True)
class StandingRobot:
    """A robot that was dropped from the swarm. It blocks its place and the column under it."""

    name: str
    position: tuple[float, float, float]
    radius: float


class Nearby(NamedTuple):
    """Row by row, a robot, the level direction to a convex part of an obstacle, and their gap."""

    robots: Ints
    normals: np.ndarray  #: complex
    gaps: Floats
    obstacles: Ints  #: 0 is the map, and the standing robots follow


class Obstacles:
    """The map and the standing robots, as one mission's robots meet them.

    `noise` is that of an estimated place, in metres on each axis.
    """

    def __init__(
        self, mission: Mission, radii: Floats, standing: Sequence[StandingRobot], noise: float
    ) -> None:
        self.walls = walls_of(mission.map) if mission.map else None
        self.names = ["the map", *(f"{each.name}, which was dropped" for each in standing)]
        positions = np.array([each.position for each in standing], float).reshape(-1, 3)
        #: Of the standing robots.
        self.places, self.radii = on_floor(positions), np.array([x.radius for x in standing])
        #: What a gathering leaves between a hull and an obstacle, by the estimated poses.
        self.kept_gap = _LEAST_GAP + _NOISE_ROOM * noise
        #: What travel leaves, since the law may yet move a robot by the tolerance.
        self.travel_gap = self.kept_gap + mission.control.tolerance
        self.route_gap = self.travel_gap + _TRACKING
        self._hulls, self._heights = radii, positions[:, 2]
        self._widths = widths = radii[:, None] + self.radii
        self._has_heights = mission.has_heights
        self._wheeled = np.array([robot.base.differential for robot in mission.robots])
        drawn = [robot.position[2] if mission.has_heights else -np.inf for robot in mission.robots]
        if mission.control.assign:  # any of them may take the lowest place
            drawn = [min(drawn)] * len(drawn)
        depths = np.where(self._heights > widths, _OVER_A_FLIER, _OVER_THE_GROUNDED)
        self._lowest = self._heights + (depths - _SAG) * widths
        self._may_pass = np.array(drawn)[:, None] > self._heights + depths * widths
        self._may_pass[self._wheeled] = False

    def passes(self, poses: Floats) -> np.ndarray:
        """By robot and standing robot, whether the one is well above the other."""
        return self._may_pass & (poses[:, 2:3] > self._lowest)

    def distances(self, places: np.ndarray, passes: np.ndarray, most: float) -> Floats:
        """To the nearest obstacle, up to `most`. `passes` has a last axis more than `places`."""
        found = self.walls.distances(places, most) if self.walls else np.full(places.shape, most)
        for number, (place, radius) in enumerate(zip(self.places, self.radii, strict=True)):
            apart = np.minimum(found, np.abs(places - place) - radius)
            found = np.where(passes[..., number], found, apart)
        return found

    def near(self, places: np.ndarray, hulls: Floats, passes: np.ndarray, within: float) -> Nearby:
        """All that is less than `within` from discs with the radii `hulls`."""
        robots, others = np.nonzero(~passes)
        offsets, sizes = self.places[others] - places[robots], self.radii[others]
        others = others + 1
        if self.walls:
            askers, to_walls = self.walls.near(places, hulls + within)
            robots, offsets = np.append(askers, robots), np.append(to_walls, offsets)
            sizes, others = np.append(0.0 * askers, sizes), np.append(0 * askers, others)
        offsets[np.abs(offsets) < 1e-9] = 1e-9  # on a column's axis, any way leads out
        gaps = np.abs(offsets) - sizes - hulls[robots]
        kept = gaps < within
        return Nearby(robots[kept], (offsets / np.abs(offsets))[kept], gaps[kept], others[kept])

    def gaps(self, poses: Floats, robots: Ints, most: float) -> tuple[Floats, Floats]:
        """By pose and obstacle, up to `most`: from hull to body, and from hull to column.

        Pose i is one of robot `robots[i]`. The map is both a body and a column.
        """
        places, hulls, widths = on_floor(poses), self._hulls[robots], self._widths[robots]
        to_map = np.full(len(poses), most)
        if self.walls:
            askers, offsets = self.walls.near(places, hulls + most)
            np.minimum.at(to_map, askers, np.abs(offsets) - hulls[askers])
            to_map = np.where(self.walls.covers(places), -hulls, to_map)
        aside = np.abs(places[:, None] - self.places)
        rises = np.abs(poses[:, 2:3] - self._heights) * self._has_heights
        # Robots on wheels share one floor, however high each one's pose is measured.
        rises[self._wheeled[robots, None] & (rises < _OVER_THE_GROUNDED * widths)] = 0
        is_over = self._may_pass[robots] & (poses[:, 2:3] > self._lowest[robots])
        bodies, columns = np.hypot(aside, rises) - widths, np.where(is_over, most, aside - widths)
        return (
            np.minimum(np.column_stack([to_map, bodies]), most),
            np.minimum(np.column_stack([to_map, columns]), most),
        )

    def in_a_column(self, poses: Floats) -> np.ndarray:
        """By robot, whether a climb or a descent could take it into a standing robot."""
        aside = np.abs(on_floor(poses)[:, None] - self.places) - self._widths
        return np.any((aside < self.kept_gap / 2) & ~self.passes(poses), axis=1)
