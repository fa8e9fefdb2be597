"""The one place that decides whether a mission is certified."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formation_ros import progress
from formation_ros.control.law import height_gain
from formation_ros.mission.model import Mission
from formation_ros.planning.clearance import touching, written_radii
from formation_ros.theory.framework import Ints
from formation_ros.theory.stability import Stability, stability


@dataclass(frozen=True)
class Certificate:
    """What is proven of a mission. For `auto`, `gain` is the chosen one if A is Hurwitz."""

    mission: Mission
    stability: Stability
    gain: float | None
    decay_rate: float | None
    max_latency: float | None
    loop_stable: bool
    touching: Ints  #: pairs whose written radii overlap in the target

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
    decay, latency, stable = None, None, False
    if result.hurwitz:
        gain = gain or rounded(loop.auto_gain(eigenvalues))
        decay = loop.decay_rate(eigenvalues, gain)
        stable = decay > 0 and gain < (1 - 1e-9) * loop.gain_limit(eigenvalues)
        if any(mission.held_height(robot) is not None for robot in mission.robots):
            eigenvalues = np.append(eigenvalues, height_gain(loop) / gain)
        latency = loop.max_latency(eigenvalues, gain)
    elif gain and result.margin < 0:
        decay = loop.decay_rate(eigenvalues, gain)
    overlaps = touching(mission, written_radii(mission))
    return Certificate(mission, result, gain, decay, latency, stable, overlaps)
