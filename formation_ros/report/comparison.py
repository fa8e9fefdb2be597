"""A real run's error beside the one that its certificate expects."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from formation_ros.sim.rehearsal import Rehearsal
from formation_ros.theory.framework import Floats
from formation_ros.theory.noise import EXCEEDED

_SETTLING, _SHORTEST = 2.0, 3.0  # seconds
_DRAWS = 1000
_AS_EXPECTED = 1.5


@dataclass(frozen=True)
class Comparison:
    """Errors that are exceeded 1 % of the time, in metres. Recorded poses add their own noise."""

    run: Rehearsal
    expected: float | None  #: of the robots' true places
    by_noise: float  #: what that noise shows of a perfect shape
    measured: float | None = None  #: None unless the shape was held for long enough
    since: float = 0.0  #: seconds into the run

    @classmethod
    def of(cls, run: Rehearsal, expected: float | None) -> Comparison:
        by_noise, control = _error_of_noise(run), run.geometry.mission.control
        steady = median_filter(run.errors, 2 * round(control.rate / 4) + 1, mode="nearest")
        in_shape = run.times[steady <= math.hypot(control.tolerance, by_noise)]
        if not len(in_shape) or run.times[-1] - in_shape[0] < _SETTLING + _SHORTEST:
            return cls(run, expected, by_noise)
        since = float(in_shape[0]) + _SETTLING
        measured = np.quantile(run.errors[run.times >= since], 1 - EXCEEDED)
        return cls(run, expected, by_noise, float(measured), since)

    @property
    def expected_to_show(self) -> float | None:
        return None if self.expected is None else math.hypot(self.expected, self.by_noise)

    def lines(self) -> list[str]:
        if self.measured is None:
            return [f"The run did not go on for {_SETTLING + _SHORTEST:g} s after it was in shape."]
        lines = [
            f"From {self.since:.1f} s on, the measured error is beyond {self.measured:.3g} m "
            "for 1 % of the time."
        ]
        if shown := self.expected_to_show:
            lines.append(
                f"The expected error is {self.expected:.3g} m, which poses with the "
                f"mission's noise show as about {shown:.3g} m."
            )
            if self.measured > _AS_EXPECTED * shown:
                lines.append(
                    f"The run is {self.measured / shown:.1f} times as far off. Unless robots were "
                    "pushed, stopped, travelling or changing shape, `formation calibrate` may "
                    "show why."
                )
        return lines


def first_poses(run: Rehearsal) -> Floats:
    """With less noise, if the robots stood for a moment."""
    early, noise = run.poses[run.times <= 0.5], run.geometry.mission.pose_noises.max()
    poses = run.poses[0].copy()
    if early[:, :, :3].std(axis=0).max() <= 2 * noise:
        poses[:, :3] = early[:, :, :3].mean(axis=0)
    return poses


def _error_of_noise(run: Rehearsal) -> float:
    geometry, mission = run.geometry, run.geometry.mission
    poses = mission.drawn_poses
    scales = mission.pose_noises[:, None] * [1, 1, 1, 0]
    noises = np.random.default_rng(0).normal(size=(_DRAWS, *poses.shape)) * scales
    return float(np.quantile([geometry.error(poses + each) for each in noises], 1 - EXCEEDED))
