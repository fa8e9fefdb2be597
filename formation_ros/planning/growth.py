"""Acyclic graphs, grown robot by robot for the target as it is drawn.

Robots join far ones first, and each senses near ones that have joined. So most robots stand
between their neighbours, chains are short, and an error shrinks as it is handed on. A robot whose
choices are all poor, as on a line with its neighbours, waits until more have joined.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from formation_ros.planning import activity
from formation_ros.planning.holding import WELL_HELD, by_distances, subsets, with_a_side
from formation_ros.planning.outlook import Outlook
from formation_ros.theory.framework import Floats, Ints

_STANDARDS = (WELL_HELD, 0.1, 0.02, 1e-3, 1e-6)
_CANDIDATES = 8
_WASTED_CHOICES = 4000  # about a second's


@dataclass(frozen=True)
class Rules:
    """What a grown graph must keep to.

    `reachable(i)` lists whom robot i may sense. With `most` None it senses all that it may."""

    positions: Floats  #: as the law sees them
    places: Floats  #: in space
    spacing: float
    short: float  #: metres; seen from above, an edge near this length is of little use
    reachable: Callable[[int], Ints]
    most: int | None
    #: Whether a robot that distances hold poorly may get a side, or sense one in its own stack.
    beyond_distances: bool = False
    outlook: Outlook | None = None  #: where robots have to see whom they sense
    leader: int | None = None  #: None tries several

    def within(self, outlook: Outlook) -> Rules:
        return replace(self, reachable=outlook.reachable, outlook=outlook)


class Graph(NamedTuple):
    """A design, with the quality of its worst robot."""

    edges: Ints
    sides: Ints
    quality: float = 0.0


class Choice(NamedTuple):
    """Whom one robot senses."""

    quality: float
    heads: list[int]
    side: tuple[int, ...] = ()


def grow(rules: Rules, first_pairs: Iterable[tuple[int, int]]) -> Iterator[Graph]:
    """A graph for each leader and follower that all can join, until failures cost too much."""
    wasted = 0
    for pair in first_pairs:
        growth = Growth(rules, *pair)
        if growth.finish():
            yield growth.graph
        elif (wasted := wasted + growth.choices_made) > _WASTED_CHOICES:
            return


class Growth:
    """An acyclic graph that robots join one at a time."""

    def __init__(self, rules: Rules, leader: int, follower: int) -> None:
        size = len(rules.positions)
        self.joined = np.zeros(size, dtype=bool)
        self.options = np.zeros(size, dtype=int)  #: how many within reach have joined
        self.choices_made = 0
        self._rules = rules
        self._order: list[int] = []
        self._apart = np.full(size, np.inf)
        self._choices: dict[int, Choice] = {}
        self._qualities = np.full(size, np.nan)  # NaN where the choice is out of date
        self._horizons = np.full(size, np.inf)  # a robot that joins further off does not change it
        self.join(leader, Choice(1.0, []))
        self.join(follower, Choice(1.0, [leader]))

    @property
    def graph(self) -> Graph:
        chosen = [(robot, self._choices[robot]) for robot in self._order]
        edges = [(robot, head) for robot, choice in chosen for head in choice.heads]
        sides = [(robot, *choice.side) for robot, choice in chosen if choice.side]
        quality = min(choice.quality for _, choice in chosen)
        return Graph(np.array(edges), np.array(sides, dtype=int).reshape(-1, 3), quality)

    def finish(self) -> bool:
        """Let all join that can. False if some cannot."""
        # In the plane, a side is better than the poorest of distances.
        in_plane = self._rules.positions.shape[1] == 2 and not self._rules.beyond_distances
        standards = _STANDARDS[: -1 if in_plane else None]
        while not self.joined.all():
            if not any(self._offers(each) and self._sweep(each) for each in standards):
                return False
        return True

    def _waiting(self) -> np.ndarray:
        needed = 1 if self._rules.short else min(len(self._order), self._rules.positions.shape[1])
        return ~self.joined & (self.options >= needed)

    def _offers(self, standard: float) -> bool:
        hopeful = np.flatnonzero(self._waiting() & ~(self._qualities < standard))
        return any(self._choice(robot).quality >= standard for robot in hopeful.tolist())

    def _sweep(self, standard: float) -> bool:
        """Offer each robot one chance to join with at least this quality."""
        untried, before = ~self.joined, len(self._order)
        while True:
            priority = np.where(untried & self._waiting(), self._apart, -1.0)
            robot = int(np.argmax(priority))
            if priority[robot] < 0:
                return len(self._order) > before
            untried[robot] = False
            if (choice := self._choice(robot)).quality >= standard:
                self.join(robot, choice)
                if standard < _STANDARDS[1]:
                    return True  # a poor join is a last resort; it may have opened good ones

    def join(self, robot: int, choice: Choice) -> None:
        places, others = self._rules.places, self._rules.reachable(robot)
        self._order.append(robot)
        self.joined[robot], self._choices[robot] = True, choice
        self.options[others] += 1
        apart = np.linalg.norm(places - places[robot], axis=1)
        self._apart = np.minimum(self._apart, apart)
        self._qualities[others[apart[others] <= self._horizons[others]]] = np.nan
        activity.announce(f"designing the graph, {len(self._order)} of {len(places)} robots")

    def _choice(self, robot: int) -> Choice:
        if np.isnan(self._qualities[robot]):
            heads = self._rules.reachable(robot)
            self._choices[robot] = self.choose(robot, heads[self.joined[heads]])
            self._qualities[robot] = self._choices[robot].quality
        return self._choices[robot]

    def choose(self, robot: int, heads: Ints) -> Choice:
        """The best for this robot among `heads`, which have joined."""
        self.choices_made += 1
        if not (outlook := self._rules.outlook):
            return self._in_view(robot, heads)
        options = [(x, self._in_view(robot, view)) for x, view in outlook.views(robot, heads)]
        self._horizons[robot] = np.inf  # one further off may complete another view
        options = options or [(0.0, Choice(0.0, []))]
        return max(options, key=lambda each: (each[0] * each[1].quality, len(each[1].heads)))[1]

    def _in_view(self, robot: int, heads: Ints) -> Choice:
        rules = self._rules
        stack = heads[(rules.positions[heads] == rules.positions[robot]).all(axis=1)]
        if rules.most is None:
            choice = Choice(1.0, []) if len(stack) else self._among(robot, heads, len(heads))
            return choice._replace(heads=heads.tolist())
        heads = self._candidates(robot, np.setdiff1d(heads, stack, assume_unique=True))
        choice = self._among(robot, heads, min(rules.most, len(heads), _CANDIDATES))
        if len(stack) and rules.beyond_distances and (choice.side or choice.quality < WELL_HELD):
            rises = np.abs(rules.places[stack, 2] - rules.places[robot, 2])
            return Choice(1.0, [int(stack[np.argmin(rises)])])
        return choice

    def _candidates(self, robot: int, heads: Ints) -> Ints:
        rules = self._rules
        if rules.short:
            across = np.linalg.norm(rules.positions[heads] - rules.positions[robot], axis=1)
            if len(aside := heads[across > 2 * rules.short]) > 1:
                heads = aside
        apart = np.linalg.norm(rules.places[heads] - rules.places[robot], axis=1)
        near = np.argsort(apart, kind="stable")[:_CANDIDATES]
        is_full = len(near) == _CANDIDATES and not rules.short
        self._horizons[robot] = apart[near[-1]] if is_full else np.inf
        # The first to join span the shape, which a robot on a thin ring needs.
        return np.union1d(heads[near], np.intersect1d(heads, self._order[:3]))

    def _among(self, robot: int, heads: Ints, count: int) -> Choice:
        """`count` of `heads`; or where those hold it poorly, two that make a better side."""
        rules = self._rules
        if count < min(len(self._order), rules.positions.shape[1]):
            return Choice(0.0, [])

        def best(size: int, judge: Callable[[Floats], Floats]) -> Choice:
            choices = heads[subsets(len(heads), size)]
            qualities = judge(rules.positions[choices] - rules.positions[robot])
            lengths = np.linalg.norm(rules.places[choices] - rules.places[robot], axis=2)
            chosen = int(np.argmax(qualities / np.sqrt(lengths.mean(axis=1))))
            return Choice(float(qualities[chosen]), choices[chosen].tolist())

        plain = best(count, lambda offsets: by_distances(offsets, rules.spacing, rules.short))
        if not rules.beyond_distances or plain.quality >= WELL_HELD:
            return plain
        sided = best(2, lambda offsets: with_a_side(offsets, rules.short))
        return sided._replace(side=tuple(sided.heads)) if sided.quality > plain.quality else plain
