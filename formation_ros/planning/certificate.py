"""The one place that decides whether a mission is certified."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning import activity
from formation_ros.planning.accuracy import (
    MissionAccuracy,
    allowed_error,
    design_error,
    smooth_gain,
    with_limit_as_lag,
)
from formation_ros.planning.blind_spots import sight_faults
from formation_ros.planning.clearance import known_radii, spacing, touching
from formation_ros.planning.delays import UnevenDelays
from formation_ros.planning.drift import BiasEffect, bias_effect
from formation_ros.planning.headings import wedged
from formation_ros.planning.loop import MissionLoop
from formation_ros.planning.rounding import rounded
from formation_ros.planning.short_edges import steep_gain
from formation_ros.theory.framework import Ints
from formation_ros.theory.mixed_delays import DelayMix
from formation_ros.theory.noise import BOUNDLESS, Accuracy
from formation_ros.theory.stability import Stability, stability

#: The decay rate, in 1/s, below which a formation gets sides where they help.
BRISK = 0.2
_LOWER_BY, _MOST_LOWERINGS = 0.85, 40


@dataclass(frozen=True)
class Certificate:
    """What is proven of a mission. For `auto`, `gain` is the chosen one if A is Hurwitz."""

    mission: Mission
    stability: Stability
    gain: float | None
    decay_rate: float | None
    loop_stable: bool  #: under equal delays, and under every mix that was tried
    touching: Ints  #: pairs whose known radii overlap in the target
    max_latency: float | None = None  #: up to which every mix of delays is proven stable
    max_equal_latency: float | None = None
    mixes_proven: bool = False  #: up to the mission's latency
    unstable_mix: DelayMix | None = None
    accuracy: Accuracy | None = None  #: if the loop is stable
    noise_binds: bool = False  #: whether it lowered `auto`, or exceeds what a design would allow

    @cached_property
    def holds_tolerance(self) -> bool:
        return self.accuracy is not None and self.accuracy.error <= allowed_error(self.mission)

    @cached_property
    def wedged(self) -> Ints:
        """Pairs whose bases overlap in the target, whichever way the robots face."""
        return wedged(self.mission, known_radii(self.mission))

    @cached_property
    def sight_faults(self) -> list[str]:
        return sight_faults(self.mission)

    @cached_property
    def bias(self) -> BiasEffect | None:
        """If the loop is stable."""
        return bias_effect(self.mission, self.gain) if self.loop_stable and self.gain else None

    @property
    def is_too_bent(self) -> bool:
        return bool(self.bias and self.bias.fault)

    @property
    def has_room(self) -> bool:
        return not (len(self.touching) or len(self.wedged))

    @property
    def is_brisk_and_accurate(self) -> bool:
        return self.holds_tolerance and (self.decay_rate or 0.0) >= BRISK and not self.is_too_bent

    @property
    def is_too_noisy(self) -> bool:
        """An assumed noise refuses nothing, unless sides lever it up until the shape is lost."""
        mission = self.mission
        if mission.writes_noise or not self.accuracy:
            return not self.holds_tolerance
        return bool(len(mission.framework.sides)) and self.accuracy.error > spacing(mission) / 2

    @property
    def holds_shape(self) -> bool:
        return self.loop_stable and not (self.is_too_noisy or self.is_too_bent)

    @property
    def certified(self) -> bool:
        return self.holds_shape and self.has_room and not self.sight_faults

    @property
    def loop(self) -> MissionLoop:
        """Only where A is Hurwitz."""
        return MissionLoop(self.mission, self.stability)


def certify(mission: Mission) -> Certificate:
    """Raises `RefusalError` if a strongly connected component is too large."""
    activity.announce("certifying")
    result, gain = stability(mission.framework, mission.weights), mission.control.gain
    overlaps = touching(mission, known_radii(mission))
    if not result.hurwitz:
        slowest = replace(mission.control.loop, response_time=mission.response_times.max())
        decay = slowest.decay_rate(result.eigenvalues, gain) if gain and result.margin < 0 else None
        return Certificate(mission, result, gain, decay, False, overlaps)

    loop, rate = MissionLoop(mission, result), mission.control.rate
    delays, noise, delay = UnevenDelays(loop), MissionAccuracy(loop), loop.sampled.delay
    fastest = gain or _fastest_with_margins(loop, delays)
    gain = gain or noise.quiet_gain(fastest)
    stable = loop.is_stable(gain)
    if stable and (unknown := delays.unknown_robots(gain, delay)):
        raise RefusalError(
            f"{listed(mission.named(unknown), 6)} sense each other in cycles, and are too many to "
            "judge with different `response_time`s"
        )
    mix = delays.unstable_mix(gain, delay) if stable else None
    equal = loop.max_latency(gain)
    proven = None if equal is None else delays.longest_proven(gain, delay, round(equal * rate))
    return Certificate(
        mission,
        result,
        gain,
        loop.decay_rate(gain),
        loop_stable=stable and not mix,
        touching=overlaps,
        max_latency=None if proven is None else proven / rate,
        max_equal_latency=max(equal or 0, delay / rate) if stable else equal,
        mixes_proven=stable and delays.is_proven(gain, delay),
        unstable_mix=mix,
        accuracy=_within_limits(loop, result, gain, noise.at(gain)) if stable and not mix else None,
        noise_binds=stable and not mix and noise.at(fastest).error > design_error(mission),
    )


def _within_limits(loop: MissionLoop, result: Stability, gain: float, linear: Accuracy) -> Accuracy:
    """A gain with less margin than `auto` keeps may swing for good on the acceleration limit."""
    mission = loop.mission
    if not any(robot.base.max_acceleration for robot in mission.robots) or (
        loop.is_stable(1.9 * gain) and gain <= 1.5 * smooth_gain(mission)
    ):
        return linear
    slower = MissionLoop(with_limit_as_lag(mission, gain, linear.by_robot), result)
    if not slower.is_stable(gain):
        return replace(linear, error=BOUNDLESS)
    return max(linear, MissionAccuracy(slower).at(gain), key=lambda each: each.error)


def _fastest_with_margins(loop: MissionLoop, delays: UnevenDelays) -> float:
    """A low enough gain bears any mix, unless the weights are Hurwitz only within rounding."""
    mission = loop.mission
    fastest = min(
        loop.sampled.auto_gain(loop.eigenvalues), smooth_gain(mission), steep_gain(mission)
    )
    for times in range(_MOST_LOWERINGS):
        gain = rounded(fastest * _LOWER_BY**times)
        if delays.allows(gain, loop.sampled.delay) and loop.is_stable(2 * gain):
            return gain
    return rounded(fastest)
