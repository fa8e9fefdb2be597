"""What the robots can see in the target, and with how much to spare.

Robots start off their places, trail a leader and turn late, so a design leaves margins. A `share`
is the part of those margins that is kept: at 0 a neighbour is only just seen, as it is drawn.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.mission.model import Mission
from formation_ros.mission.sight import passing_distances
from formation_ros.planning.clearance import working_radii
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

#: On each side of a view; beside each hull, and short of the range, in metres.
ANGLE_MARGIN, HULL_MARGIN, RANGE_MARGIN = math.radians(10), 0.1, 0.2
#: Design tries these in turn.
SHARES = (1.0, 0.5, 0.2, 0.0)
_ROUNDING = 1e-9
_AT_ONCE = 512  # lines of sight


def limits_sight(mission: Mission) -> bool:
    return mission.sensing.field_of_view is not None or mission.can_lose_sight


def must_lead(mission: Mission) -> list[int]:
    """The robots that can sense no one. One on wheels cannot turn a narrow view to them."""
    is_narrow = mission.sensing.is_narrow
    bases = (robot.base for robot in mission.robots)
    return [n for n, base in enumerate(bases) if base.external or (is_narrow and base.differential)]


class Sightlines:
    """Of one shape, whatever its graph. `tails` look at `heads`."""

    def __init__(self, mission: Mission) -> None:
        self.sensing, self._places = mission.sensing, mission.places
        self._points = on_floor(mission.points)
        self._range = mission.sensing.furthest if mission.is_relative else np.inf
        self._radii, self._tree = working_radii(mission), cKDTree(mission.places)
        self._reaches = mission.reaches
        self._blind = set(must_lead(mission))

    def range_room(self, tails: Ints, heads: Ints, any_heading: bool = False) -> Floats:
        """In metres. With `any_heading`, bases on wheels stand where they leave the least."""
        lengths = np.linalg.norm(self._places[heads] - self._places[tails], axis=1)
        swing = any_heading * (self._reaches[tails] + self._reaches[heads])
        return self._range - lengths - swing

    def hull_room(self, tails: Ints, heads: Ints, any_heading: bool = False) -> tuple[Floats, Ints]:
        """The same beside the nearest hull, and whose that is. Infinite if it is ample."""
        places, reaches = self._places, any_heading * self._reaches
        room, nearest = np.full(len(tails), np.inf), np.zeros(len(tails), dtype=int)
        starts, lines = places[tails], places[heads] - places[tails]
        swing = np.maximum(reaches[tails], reaches[heads])
        around = np.linalg.norm(lines, axis=1) / 2 + swing + (self._radii + reaches).max()
        for first in range(0, len(tails), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            near = self._tree.query_ball_point(
                starts[part] + lines[part] / 2, around[part] + HULL_MARGIN, return_sorted=False
            )
            line = first + np.repeat(np.arange(len(near)), [len(each) for each in near])
            other = np.fromiter(chain.from_iterable(near), int, len(line))
            misses = passing_distances(lines[line], places[other] - starts[line])
            misses -= self._radii[other] + reaches[other] + swing[line]
            np.minimum.at(room, line, misses)
            is_least = misses == room[line]
            nearest[line[is_least]] = other[is_least]
        return room, nearest

    def has_bearing(self, tails: Ints | int, heads: Ints) -> np.ndarray:
        return np.abs(self._points[heads] - self._points[tails]) > 1e-6

    def shares(self, tails: Ints, heads: Ints) -> Floats:
        """What each pair keeps, taken alone. Negative if it is not seen even as it is drawn."""

        def least(any_heading: bool) -> Floats:
            share = self.range_room(tails, heads, any_heading) / RANGE_MARGIN
            if self.sensing.field_of_view is None:
                return share
            return np.minimum(share, self.hull_room(tails, heads, any_heading)[0] / HULL_MARGIN)

        shares = least(False)
        if self._reaches.any():
            shares = np.where(shares < 0, shares, np.maximum(least(True), 0))
        if self.sensing.is_narrow:
            shares[~self.has_bearing(tails, heads)] = -1
        return shares

    def _windows(self, robot: int, heads: Ints, share: float) -> np.ndarray:
        """(views, heads): who is in the view that begins at each of them."""
        if robot in self._blind or not self.sensing.is_narrow:
            return np.full((1, len(heads)), robot not in self._blind)
        offsets = self._points[heads] - self._points[robot]
        # A step turns the bearing of a near neighbour further.
        steps = (HULL_MARGIN + self._reaches[heads]) / np.maximum(np.abs(offsets), _ROUNDING)
        margins = share * np.maximum(ANGLE_MARGIN, np.arcsin(np.minimum(steps, 1)))
        begins = np.angle(offsets) - margins
        ends = (begins - begins[:, None] + _ROUNDING) % math.tau + 2 * margins
        return ends <= (self.sensing.field_of_view or 0) + 2 * _ROUNDING

    def fits(self, robot: int, heads: Ints, share: float = 0.0) -> bool:
        """Whether one view holds them all. It does not ask whether each is in sight."""
        return not len(heads) or bool(self._windows(robot, heads, share).all(axis=1).any())

    def sees(self, robot: int, heads: Ints, share: float = 0.0) -> bool:
        in_sight = (self.shares(np.full(len(heads), robot), heads) >= share).all()
        return bool(in_sight) and self.fits(robot, heads, share)

    def views(self, robot: int, heads: Ints, share: float) -> Iterator[Ints]:
        """The largest sets of them that one view holds."""
        windows = self._windows(robot, heads, share)
        within = (windows[:, None] <= windows[None]).all(axis=2)
        is_needless = (within & (~within.T | np.tri(len(windows), k=-1, dtype=bool))).any(axis=1)
        return (heads[window] for window in windows[~is_needless] if window.any())
