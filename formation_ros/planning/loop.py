"""The sampled loop of a whole mission, whose robots may differ in lag, under equal delays."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.planning.other_loops import facing_gains, height_gains
from formation_ros.planning.sighting_delays import wheel_swivels
from formation_ros.theory.components import own_blocks
from formation_ros.theory.delay_roots import largest_root
from formation_ros.theory.framework import Floats, Spectrum
from formation_ros.theory.mixed_delays import CyclicBlock, DelayMix, cyclic_blocks
from formation_ros.theory.sampled import SampledLoop
from formation_ros.theory.stability import Stability


class MissionLoop:
    """For Hurwitz weights. `sampled` gives each of `eigenvalues` the lag of its robots.

    In a cycle of robots whose lags differ, that is the longest: a guide, where no more is claimed.
    """

    def __init__(self, mission: Mission, stability: Stability) -> None:
        self.mission, control = mission, mission.control
        framework, times = mission.framework, mission.response_times
        swivels = wheel_swivels(mission) if mission.is_relative else None
        self.blocks = cyclic_blocks(framework, mission.weights, times * control.rate, swivels)
        in_use = times[framework.tails]
        if np.ptp(in_use):
            self.eigenvalues, lags, self._exact = self._by_block(stability.zero)
        else:
            self.eigenvalues = stability.eigenvalues
            lags, self._exact = np.full(len(self.eigenvalues), in_use[0]), slice(None)
        self._response_times = lags
        self.sampled = replace(control.loop, response_time=lags)

    def _by_block(self, zero: float) -> tuple[Spectrum, Floats, slice]:
        """Eigenvalues, their response times, and those among them whose robots lag alike."""
        mission, lone = self.mission, np.ones(len(self.mission.robots), dtype=bool)
        for block in self.blocks:
            lone[block.group.robots] = False
        own = np.linalg.eigvalsh(own_blocks(mission.framework, mission.weights)[lone])
        # The first followers have directions in which they are free.
        robots, axes = np.nonzero(own > zero)
        values, times = [own[robots, axes] + 0j], [mission.response_times[lone][robots]]
        for block in sorted(self.blocks, key=lambda block: block.lags_differ):
            values.append(block.eigenvalues)
            times.append(np.full(len(values[-1]), block.lag.periods.max() / mission.control.rate))
        inexact = sum(len(block.eigenvalues) for block in self.blocks if block.lags_differ)
        joined = np.concatenate(values)
        return joined, np.concatenate(times), slice(len(joined) - inexact)

    def gain_limit(self, latency: float | None = None) -> float:
        loop = self.sampled if latency is None else replace(self.sampled, latency=latency)
        return loop.gain_limit(self.eigenvalues)

    def decay_rate(self, gain: float) -> float:
        """Exact, but for a cycle of unlike lags that has too many roots."""
        rates = [self._block_decay(block, gain) for block in self.blocks if block.lags_differ]
        if len(values := self.eigenvalues[self._exact]):
            loop = replace(self.sampled, response_time=self._response_times[self._exact])
            rates.append(loop.decay_rate(values, gain))
        return min(rates)

    def is_stable(self, gain: float) -> bool:
        """With a margin against rounding. Only as sure as `decay_rate`."""
        return self.decay_rate(gain * (1 + 1e-9)) > 0

    def _block_decay(self, block: CyclicBlock, gain: float) -> float:
        rate, framework = self.sampled.rate, block.framework
        root = largest_root(block, gain / rate, DelayMix.equal(framework, self.sampled.delay))
        if root is None:
            return self.at_longest_lag(block).decay_rate(block.eigenvalues, gain)
        return -rate * math.log(root)

    def at_longest_lag(self, block: CyclicBlock) -> SampledLoop:
        return replace(self.sampled, response_time=block.lag.periods.max() / self.sampled.rate)

    def max_latency(self, gain: float) -> float | None:
        """Under equal delays, with the loops that hold heights and face neighbours."""
        mission = self.mission
        others = np.maximum(height_gains(mission), facing_gains(mission))
        values = np.append(self.eigenvalues, others[others > 0] / gain)
        times = np.append(self._response_times, mission.response_times[others > 0])
        return replace(self.sampled, response_time=times).max_latency(values, gain)
