"""Whom graph design may give to a robot that has to see its neighbours."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from formation_ros.planning.sightlines import SHARES, Sightlines
from formation_ros.theory.framework import Floats, Ints

# In a large swarm each robot looks only at its nearest: the others are mostly hidden.
_PAIRS, _FEWEST = 20_000, 24
_IN_VIEWS = 16


@dataclass(frozen=True)
class Outlook:
    """Keeps at least `floor` of the margins of `Sightlines`. Copies share what was worked out."""

    lines: Sightlines
    places: Floats
    allowed: Callable[[int], Ints]  #: by the mission's `links` or range
    floor: float = 0.0
    _known: dict[int, tuple[Ints, Floats]] = field(default_factory=dict)

    def _nearest(self, robot: int, heads: Ints, count: int) -> Ints:
        apart = np.linalg.norm(self.places[heads] - self.places[robot], axis=1)
        return np.sort(heads[np.argsort(apart, kind="stable")[:count]])

    def _shares(self, robot: int) -> tuple[Ints, Floats]:
        if robot not in self._known:
            count = max(_FEWEST, _PAIRS // len(self.places))
            heads = self._nearest(robot, self.allowed(robot), count)
            self._known[robot] = heads, self.lines.shares(np.full(len(heads), robot), heads)
        return self._known[robot]

    def reachable(self, robot: int) -> Ints:
        heads, shares = self._shares(robot)
        return heads[shares >= self.floor]

    def fits(self, robot: int, heads: Ints) -> bool:
        return self.lines.fits(robot, heads, self.floor)

    def can_begin(self, leader: int, follower: int) -> bool:
        """Whether the follower keeps the leader in view, and a third robot can see both."""
        pair = np.array([leader, follower])
        if len(self.places) == 2 or not self.lines.sensing.is_narrow:
            return self.fits(follower, pair[:1])
        thirds = np.intersect1d(self.reachable(leader), self.reachable(follower)).tolist()
        return self.fits(follower, pair[:1]) and any(self.fits(each, pair) for each in thirds)

    def views(self, robot: int, heads: Ints) -> Iterator[tuple[float, Ints]]:
        """Sets of `heads` that it sees at once, each with a worth that falls with its margins.

        So where one robot has to do with less, the others still keep theirs.
        """
        if self.lines.sensing.is_narrow:
            heads = self._nearest(robot, heads, _IN_VIEWS)
        known, shares = self._shares(robot)
        tight = [(share, known[shares < share]) for share in SHARES if share >= self.floor]
        seen: set[bytes] = set()
        for (of_lines, left_out), (of_view, _) in product(tight, tight):
            clear = heads[~np.isin(heads, left_out)]
            for view in self.lines.views(robot, clear, of_view):
                if view.tobytes() not in seen:
                    seen.add(view.tobytes())
                    yield (0.2 + of_lines) * (0.2 + of_view), view
