"""How well a mission holds its shape under its poses' noise, and the gain that is quiet enough."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.planning import activity
from formation_ros.planning.clearance import least_gap_in_target
from formation_ros.planning.loop import MissionLoop
from formation_ros.planning.other_loops import height_accuracy
from formation_ros.planning.rounding import rounded
from formation_ros.theory.components import edge_blocks, own_blocks
from formation_ros.theory.framework import Floats
from formation_ros.theory.noise import BOUNDLESS, Accuracy, NoiseResponse

#: The share of the tolerance that a design keeps to.
DESIGN_SHARE = 0.8
_SLOWEST, _USABLE = 0.02, 0.25  # decay rates, in 1/s
_JITTER_SHARE, _JITTER_PHASE = 0.5, 0.12  # of the speed limit; radians
_PEAKS, _LONGEST_LAG = 3.0, 30.0  # standard deviations, seconds
_CLOSE_ENOUGH, _MOST_TRIES = 1.03, 12
_HARMLESS = 0.016  # metres; no shape, however tight, is designed for less than this


class MissionAccuracy:
    """Of one mission with Hurwitz weights, at gains for which its loop is stable."""

    def __init__(self, loop: MissionLoop) -> None:
        mission = self._mission = loop.mission
        self._margin = float(loop.eigenvalues.real.min())
        self._heights = height_accuracy(mission)
        self._response = NoiseResponse(
            mission.framework,
            mission.weights,
            mission.pose_noises,
            mission.response_times * mission.control.rate,
            loop.sampled,
            loop.eigenvalues,
            by_edge=mission.is_relative,
        )
        #: By robot, how far the law's shape is from the drawn one.
        self._snapped = np.linalg.norm(
            mission.points - mission.places[:, : mission.dimension], axis=1
        )
        self.at = cache(self._at)

    def _at(self, gain: float) -> Accuracy:
        activity.announce("working out the error under noise")
        level, heights = self._response.accuracy(gain), self._heights
        error = min(BOUNDLESS, level.error + float(self._snapped.max()))
        by_robot = np.hypot(level.by_robot, self._snapped)
        return Accuracy(max(error, heights.error), np.maximum(by_robot, heights.by_robot))

    def quiet_gain(self, fastest: float) -> float:
        """The highest gain up to `fastest` that holds `design_error`, or else `allowed_error`.

        If none does, one that no longer amplifies noise along chains, and is still of use.
        """
        mission, lowest = self._mission, rounded(min(fastest / 8, _SLOWEST / self._margin))
        for wanted in (design_error(mission), allowed_error(mission)):
            if self.at(fastest).error <= wanted:
                return fastest
            # Chains stop amplifying below half the gain, so the answer is mostly above it.
            for high, low in ((fastest, rounded(fastest / 2)), (rounded(fastest / 2), lowest)):
                if self.at(low).error <= wanted:
                    return self._between(low, high, wanted)
        return rounded(min(fastest / 2, _USABLE / self._margin))

    def _between(self, low: float, high: float, wanted: float) -> float:
        """By false position, on logarithms."""
        for _ in range(_MOST_TRIES):
            below, above = self.at(low).error, self.at(high).error
            if high < _CLOSE_ENOUGH * low or wanted < math.sqrt(_CLOSE_ENOUGH) * below:
                break
            share = math.log(0.995 * wanted / below) / math.log(above / below)
            gain = rounded(low * (high / low) ** min(0.95, max(0.25, share)))
            low, high = (gain, high) if self.at(gain).error <= wanted else (low, gain)
        return low


def _jitters(mission: Mission, strays: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """By robot at gain 1: how its command scatters under noise and `strays`, and its stiffness."""
    framework, weights = mission.framework, mission.weights
    own = own_blocks(framework, weights)
    noises = mission.pose_noises**2
    of_sightings = noises * mission.is_relative
    variances = noises - of_sightings + strays**2
    sensed = variances[framework.heads] + of_sightings[framework.tails]
    sensed *= (edge_blocks(framework, weights) ** 2).sum(axis=(1, 2))
    jitters = np.sqrt(
        variances * (own**2).sum(axis=(1, 2)) + np.bincount(framework.tails, sensed, len(own))
    )
    return jitters, np.abs(np.linalg.eigvalsh(own)).max(axis=1)


def with_limit_as_lag(mission: Mission, gain: float, strays: Floats) -> Mission:
    """A base that cannot keep up with the peaks of its commands is late, as if it had more lag."""
    jitters = _jitters(mission, strays)[0]
    extra = min(_LONGEST_LAG, float((_PEAKS * gain * jitters / mission.max_accelerations).max()))
    robots = (
        replace(each, base=replace(each.base, response_time=each.base.response_time + extra))
        for each in mission.robots
    )
    return replace(mission, robots=tuple(robots))


def smooth_gain(mission: Mission) -> float:
    """The highest at which noise alone keeps every base well within its limits, so linear."""
    jitters, stiffness = _jitters(mission)
    speeds = mission.max_speeds
    with np.errstate(divide="ignore"):
        # A base that cannot keep up with its commands lags by about jitter / acceleration.
        by_acceleration = np.sqrt(_JITTER_PHASE * mission.max_accelerations / (jitters * stiffness))
        return float(np.minimum(_JITTER_SHARE * speeds / jitters, by_acceleration).min())


def allowed_error(mission: Mission) -> float:
    """The tolerance, unless two robots that stray so far towards each other would touch."""
    tolerance = mission.control.tolerance
    if tolerance <= _HARMLESS / DESIGN_SHARE:
        return tolerance
    return min(tolerance, max(_HARMLESS / DESIGN_SHARE, least_gap_in_target(mission) / 2))


def design_error(mission: Mission) -> float:
    """Also so little that two robots which stray towards each other keep a third of their gap."""
    wanted = DESIGN_SHARE * mission.control.tolerance
    if wanted <= _HARMLESS:
        return wanted
    return min(wanted, max(_HARMLESS, least_gap_in_target(mission) / 3))
