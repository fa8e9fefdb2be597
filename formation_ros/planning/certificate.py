"""The one place that decides whether a mission is certified."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formation_ros import progress
from formation_ros.control.law import height_gain
from formation_ros.mission.model import Mission
from formation_ros.planning.clearance import touching, written_radii
from formation_ros.planning.delays import UnevenDelays
from formation_ros.theory.framework import Ints
from formation_ros.theory.mixed_delays import DelayMix
from formation_ros.theory.stability import Stability, stability

_LOWER_BY, _MOST_LOWERINGS = 0.85, 40


@dataclass(frozen=True)
class Certificate:
    """What is proven of a mission. For `auto`, `gain` is the chosen one if A is Hurwitz."""

    mission: Mission
    stability: Stability
    gain: float | None
    decay_rate: float | None
    loop_stable: bool  #: under equal delays, and under every mix that was tried
    touching: Ints  #: pairs whose written radii overlap in the target
    max_latency: float | None = None  #: up to which every mix of delays is proven stable
    max_equal_latency: float | None = None
    mixes_proven: bool = False  #: up to the mission's latency
    unstable_mix: DelayMix | None = None

    @property
    def certified(self) -> bool:
        return self.loop_stable and not len(self.touching)


def rounded(value: float) -> float:
    """To the digits that a plan shows. What is certified is the rounded value."""
    return float(f"{value:.6g}")


def certify(mission: Mission) -> Certificate:
    """Raises `RefusalError` if a strongly connected component is too large."""
    progress.announce("certifying")
    result = stability(mission.framework, mission.weights)
    loop, gain, eigenvalues = mission.control.loop, mission.control.gain, result.eigenvalues
    overlaps = touching(mission, written_radii(mission))
    if not result.hurwitz:
        decay = loop.decay_rate(eigenvalues, gain) if gain and result.margin < 0 else None
        return Certificate(mission, result, gain, decay, False, overlaps)

    delays = UnevenDelays(mission)
    gain = gain or _lowered_for_mixes(delays, loop.auto_gain(eigenvalues), loop.delay)
    decay = loop.decay_rate(eigenvalues, gain)
    stable = decay > 0 and gain < (1 - 1e-9) * loop.gain_limit(eigenvalues)
    proven = stable and delays.is_proven(gain, loop.delay)
    mix = delays.unstable_mix(gain, loop.delay) if stable else None
    if any(mission.held_height(robot) is not None for robot in mission.robots):
        eigenvalues = np.append(eigenvalues, height_gain(loop) / gain)
    longest = equal = loop.max_latency(eigenvalues, gain)
    if equal is not None:
        longest = delays.longest_proven(gain, loop.delay, round(equal * loop.rate)) / loop.rate
    return Certificate(
        mission, result, gain, decay, stable and not mix, overlaps, longest, equal, proven, mix
    )


def _lowered_for_mixes(delays: UnevenDelays, gain: float, longest: int) -> float:
    """A low enough gain bears any mix, unless the weights are Hurwitz only within rounding."""
    gains = (rounded(gain * _LOWER_BY**times) for times in range(_MOST_LOWERINGS))
    return next((each for each in gains if delays.allows(each, longest)), rounded(gain))
