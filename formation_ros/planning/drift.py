"""What `sensing.bias` can do to a mission at worst."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning import activity
from formation_ros.planning.clearance import gaps, spacing, working_radii
from formation_ros.planning.other_loops import height_chain, height_edges
from formation_ros.theory.biased_loop import BiasedLoop
from formation_ros.theory.components import is_acyclic
from formation_ros.theory.framework import Floats
from formation_ros.theory.noise import BOUNDLESS
from formation_ros.theory.worst_bias import DRIFT_MARGIN, WorstBias

_TIGHTEST = 48  # pairs


@dataclass(frozen=True)
class BiasEffect:
    """Of the worst signs, on a stable loop."""

    drift: float = 0.0  #: m/s, of the fastest robot
    error: float = 0.0  #: metres, of the robot that is furthest from its place
    fault: str = ""  #: why the mission is refused for it


def bias_effect(mission: Mission, gain: float) -> BiasEffect:
    if not (size := mission.sensing.bias):
        return BiasEffect()
    activity.announce("working out the drift under bias")
    framework, apart = mission.framework, spacing(mission)
    offsets = mission.places[framework.heads] - mission.places[framework.tails]
    rises = offsets[:, mission.dimension :].sum(axis=1)
    heights: Floats = np.zeros(framework.size)
    climb = 0.0
    if chain := height_chain(mission):
        slopes = np.abs(rises) / np.linalg.norm(offsets, axis=1)
        heights, climb = chain.under_bias(size * slopes[height_edges(mission)])
    with np.errstate(all="ignore"):
        worst = WorstBias(BiasedLoop(framework, gain * mission.weights, rises), size, apart)
        level, drift = worst.error(), worst.drift()
    fastest = float(mission.max_speeds.max())
    if not level < np.inf and not is_acyclic(framework):
        drift = fastest
    drift = min(fastest, float(np.hypot(drift, DRIFT_MARGIN * climb)))
    error = min(BOUNDLESS, float(np.hypot(level, heights.max())))
    cause = f"A `sensing.bias` of {size:g} m"
    if not error <= apart / 2:
        off = f", by {error:.3g} m" * (error < apart)
        return BiasEffect(drift, error, f"{cause} can leave the robots out of shape{off}.")
    touching = _touching(mission, worst, error, heights)
    return BiasEffect(drift, error, touching and f"{cause} can make {touching} touch.")


def _touching(mission: Mission, worst: WorstBias, error: float, heights: Floats) -> str:
    """Neighbours mostly stray together, so the error alone would refuse too much."""
    pairs, apart = gaps(mission.places, working_radii(mission), 2 * error)
    tightest = np.argsort(apart, kind="stable")[:_TIGHTEST]
    if not len(pairs := pairs[tightest]):
        return ""
    directions = mission.places[pairs[:, 0]] - mission.places[pairs[:, 1]]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    level, upright = np.split(directions, [mission.dimension], axis=1)
    closing = worst.closing(pairs, level) + np.abs(upright).sum(axis=1) * heights[pairs].sum(axis=1)
    touching = pairs[(closing >= apart[tightest]) & (apart[tightest] > 0)]
    return listed(("-".join(mission.named(pair)) for pair in touching), 4)


def bias_cautions(mission: Mission, effect: BiasEffect) -> Iterator[str]:
    cause, tolerance = f"A `sensing.bias` of {mission.sensing.bias:g} m", mission.control.tolerance
    if effect.drift:
        yield (
            f"{cause} can carry robots along for ever, at up to {effect.drift:.2g} m/s: those that "
            "lead sense each other in cycles. An acyclic graph comes to rest."
        )
    if effect.error > tolerance:
        yield (
            f"{cause} can leave a robot {effect.error:.3g} m off its place. The tolerance is "
            f"{tolerance:g} m, so the shape may never be reached: raise it, or lessen the bias."
        )
