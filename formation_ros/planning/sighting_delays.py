"""What uneven delays can do outside the cycles, where each sighting has a delay of its own."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.planning.other_loops import facing_gains, height_chain, height_gains
from formation_ros.theory.components import Group, own_blocks
from formation_ros.theory.delay_roots import GROWS, largest_root
from formation_ros.theory.framework import Floats, Ints
from formation_ros.theory.lone_delays import margins, skews
from formation_ros.theory.mixed_delays import CyclicBlock, DelayMix, block_of

_MOST_SEARCHED, _MOST_MIXES, _MOST_LOWERINGS = 6, 64, 80


def wheel_swivels(mission: Mission) -> Floats:
    """By robot, the radians that a base on wheels turns for each metre that it steers aside."""
    return np.array([1 / (robot.base.reach or np.inf) for robot in mission.robots])


class SightingDelays:
    """Of one relative mission, with the `blocks` of its cycles. Delays are in periods."""

    def __init__(self, mission: Mission, blocks: list[CyclicBlock]) -> None:
        self._mission, framework, rate = mission, mission.framework, mission.control.rate
        facing, sided = facing_gains(mission), np.unique(framework.sides[:, 0])
        # One that faces its neighbours turns no further than the bearing of the nearest.
        swivels, faces = wheel_swivels(mission), (facing[framework.tails] > 0) & ~framework.pins
        np.maximum.at(swivels, framework.tails[faces], 1 / framework.lengths[faces])
        self._skews = skews(framework, mission.weights, swivels) / rate
        self._steps = np.linalg.eigvalsh(own_blocks(framework, mission.weights))[:, -1] / rate
        in_blocks = [robot for block in blocks for robot in block.group.robots.tolist()]
        self._skewed = np.setdiff1d(np.flatnonzero(self._skews), in_blocks)
        #: Robots in cycles that turn between the sightings of a side. No proof covers them.
        self.turning_in_cycles = np.intersect1d(sided[swivels[sided] > 0], in_blocks)

        # That turning, and heights in a cycle, are safe while their loops amplify nothing.
        chain = height_chain(mission)
        gains = height_gains(mission) * bool(chain and chain.has_cycles)
        gains[sided] = np.maximum(gains, facing)[sided]
        lates = 0.5 / gains[gains > 0] - mission.response_times[gains > 0]
        self._longest = rate * lates.min(initial=np.inf) - 1 + 1e-9

    def holds(self, gain: float, longest: int) -> bool:
        return longest <= self._longest and not len(self._unproven(gain, longest))

    def _unproven(self, gain: float, longest: int) -> Ints:
        """The worst first."""
        if not (longest and len(self._skewed)):
            return self._skewed[:0]
        room = self._margins(gain, longest)
        return self._skewed[np.argsort(room, kind="stable")[: (room <= 1e-6).sum()]]

    def _margins(self, gains: Floats | float, longest: int) -> Floats:
        robots, mission = self._skewed, self._mission
        lags = mission.response_times[robots] * mission.control.rate
        return margins(gains * self._steps[robots], gains * self._skews[robots], lags, longest)

    def bearable_shares(self, gain: float, longest: int) -> Floats:
        """By robot, up to 1: about the most of this gain at which it is proven."""
        shares = np.ones(len(self._steps))
        for _ in range(_MOST_LOWERINGS if longest and len(self._skewed) else 0):
            if not (failing := self._margins(gain * shares[self._skewed], longest) <= 0.01).any():
                break
            shares[self._skewed[failing]] *= 0.93
        return shares

    def unstable_mix(self, gain: float, longest: int) -> DelayMix | None:
        """Among those with only the least and the longest delay."""
        for robot in self._unproven(gain, longest)[:_MOST_SEARCHED].tolist():
            framework, blocks = self._mission.framework, list(self._blocks(robot))
            edges = np.flatnonzero(framework.tails == robot)
            for delays in islice(product((0, longest), repeat=len(edges)), _MOST_MIXES):
                mix = DelayMix.equal(framework, 0)
                mix.sensed[edges] = delays
                if self._grows(blocks, gain, mix):
                    return mix
        return None

    def grows_under(self, gain: float, mix: DelayMix) -> bool:
        robots = self._unproven(gain, int(mix.sensed.max())).tolist()
        return any(self._grows(list(self._blocks(robot)), gain, mix) for robot in robots)

    def _grows(self, blocks: list[CyclicBlock], gain: float, mix: DelayMix) -> bool:
        step = gain / self._mission.control.rate
        return any((largest_root(block, step, mix) or 0) > GROWS for block in blocks)

    def _blocks(self, robot: int) -> Iterator[CyclicBlock]:
        """Its own; on wheels, at two opposite headings."""
        mission, swivels = self._mission, wheel_swivels(self._mission)
        couplings = np.flatnonzero(mission.framework.couplings.tails == robot)
        group, lags = Group(np.array([robot]), couplings, False), mission.response_times
        for sign in (1, -1) if swivels[robot] else (1,):
            yield block_of(
                mission.framework,
                mission.weights,
                lags * mission.control.rate,
                group,
                sign * swivels,
            )
