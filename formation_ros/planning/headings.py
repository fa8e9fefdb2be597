"""Headings at which differential bases, which lie `lookahead` behind their places, keep apart."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning.clearance import gaps, touching
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.shape import on_floor

_TURNS = np.exp(1j * np.radians(np.arange(0, 360, 5)))
_WORK, _MOST_ROUNDS = 30_000, 240  # pairs times rounds, so that large swarms stay quick
_ROUNDS_PER_TRY = 30


@dataclass(frozen=True)
class _Bases:
    """Those that can come near each other. Places on the floor and headings are complex."""

    pairs: Ints
    offsets: np.ndarray
    rises: Floats
    contacts: Floats
    reaches: Floats

    @classmethod
    def of(cls, mission: Mission, radii: Floats, room: float) -> _Bases:
        reaches = mission.reaches
        pairs, _ = gaps(mission.places, radii + reaches, room)
        pairs = pairs[reaches[pairs].any(axis=1)]
        offsets = mission.places[pairs[:, 1]] - mission.places[pairs[:, 0]]
        rises, contacts = offsets[:, 2:].sum(axis=1), radii[pairs].sum(axis=1)
        return cls(pairs, on_floor(offsets), rises, contacts, reaches)

    def gaps_at(self, first: np.ndarray, second: np.ndarray) -> Floats:
        """By pair, in the last axis, at these headings of its two robots."""
        own, other = self.reaches[self.pairs.T]
        apart = np.abs(self.offsets + own * first - other * second)
        return np.hypot(apart, self.rises) - self.contacts

    def gaps(self, headings: np.ndarray) -> Floats:
        return self.gaps_at(*headings[self.pairs.T])

    def aligned(self) -> np.ndarray:
        """The best heading for all."""
        best = max(_TURNS, key=lambda turn: self.gaps_at(turn, turn).min(initial=np.inf))
        return np.full(len(self.reaches), best)

    def tries(self, room: float) -> Iterator[np.ndarray]:
        """Aligned first; then robots turn to where they lack the least, from several beginnings."""
        generator, headings = np.random.default_rng(0), self.aligned()
        first, second = self.pairs.T
        yield headings
        for number in range(1, 1 + min(_MOST_ROUNDS, _WORK // len(first))):
            if not number % _ROUNDS_PER_TRY:
                headings = generator.choice(_TURNS, len(headings))
            lacks = np.zeros((len(headings), len(_TURNS)))
            for robots, apart in (
                (first, self.gaps_at(_TURNS[:, None], headings[second])),
                (second, self.gaps_at(headings[first], _TURNS[:, None])),
            ):
                np.add.at(
                    lacks, robots, np.maximum(room - apart.T, 0) ** 2 - 1e3 * apart.T.clip(max=0)
                )
            # Neighbours that turned at once would chase each other.
            turning = generator.random(len(headings)) < 0.5
            headings = np.where(turning, _TURNS[lacks.argmin(axis=1)], headings)
            yield headings

    def best(self, room: float, enough: float) -> np.ndarray:
        found, widest = self.aligned(), -np.inf
        for headings in self.tries(room):
            if (gap := self.gaps(headings).min()) > widest:
                found, widest = headings, gap
            if widest > enough:
                break
        return found

    def clear(self) -> np.ndarray:
        """The first at which no bases touch, if any are found."""
        return self.best(0.02, 0.0)


def parking_headings(mission: Mission, radii: Floats, room: float) -> Floats | None:
    """Yaws in the frame of the drawing, or None if any leave `room` between the bases."""
    reaches = mission.reaches
    if not reaches.any() or not len(touching(mission, radii + reaches + room / 2)):
        return None
    if not np.ptp(reaches):
        return np.zeros(len(reaches))  # the bases then form the shape itself
    bases = _Bases.of(mission, radii, room)
    if not len(bases.pairs):
        return None
    drawn = (np.hypot(np.abs(bases.offsets), bases.rises) - bases.contacts).min()
    headings = bases.best(room, min(room, drawn) / 2)
    if bases.gaps(headings).min() <= 0:
        headings = _Bases.of(mission, radii, 0.0).clear()  # those that the certificate rests on
    return np.angle(headings)


def wedged(mission: Mission, radii: Floats) -> Ints:
    """The pairs of bases that touch at the best headings found, though their places are clear."""
    reaches, none = mission.reaches, np.zeros((0, 2), dtype=int)
    if not (np.ptp(reaches) and radii.any()) or len(touching(mission, radii)):
        return none
    bases = _Bases.of(mission, radii, 0.0)
    if not len(bases.pairs):
        return none
    return bases.pairs[bases.gaps(bases.clear()) <= 0]


def wedged_reason(mission: Mission, radii: Floats, pairs: Ints) -> str:
    """With a `lookahead` and a spacing, either of which lets aligned bases keep apart."""
    bases = _Bases.of(mission, radii, 0.0)
    room = min(0.03, (np.hypot(np.abs(bases.offsets), bases.rises) - bases.contacts).min() / 2)

    def fits(changed: _Bases) -> bool:
        return bool(changed.gaps(changed.aligned()).min() >= room)

    wheeled, lookahead, scale = bases.reaches > 0, float(bases.reaches.max()), 1.0
    while not fits(replace(bases, reaches=lookahead * wheeled)):
        lookahead = float(f"{0.9 * lookahead:.2g}")
    while not fits(replace(bases, offsets=scale * bases.offsets, rises=scale * bases.rises)):
        scale = math.ceil(105 * scale) / 100
    return (
        "Bases lie `lookahead` behind their places, and no headings were found at which "
        f"{listed(('-'.join(mission.named(pair)) for pair in pairs), 6)} would not touch. Give "
        f"every differential robot `lookahead: {lookahead:g}`, or draw the shape {scale:g} times "
        "as large."
    )
