"""Where the robots are and how they move, from poses that are noisy and now and then wrong."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats

_QUICKEST, _NOISE_FOR_QUICKEST = 0.1, 0.002  # seconds, metres
_SLOWEST = 2.0
_LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class SwarmEstimate:
    """Each array is by robot. Poses are (n, 4)."""

    poses: Floats  #: these follow a motion promptly, with the heading that was last seen
    velocities: Floats  #: (n, 3)
    steady_poses: Floats  #: averaged for longer, to judge a shape that stands
    intervals: Floats  #: seconds between poses
    samples: Floats  #: how many poses there have been


def smoothing_times(mission: Mission) -> Floats:
    """By robot, the seconds by which an estimated velocity is late. They keep its noise alike."""
    relative = np.maximum(mission.pose_noises / _NOISE_FOR_QUICKEST, 1.0)
    return np.minimum(_QUICKEST * relative ** (2 / 3), _SLOWEST)


def steady_weights(mission: Mission) -> Floats:
    """Of the newest pose, in an average whose noise is a tenth of the tolerance."""
    noises = np.maximum(mission.pose_noises, 1e-9)
    return np.clip(2 * (0.1 * mission.control.tolerance / noises) ** 2, _LEAST_WEIGHT, 1.0)


def steady_noise(mission: Mission) -> float:
    """What is left in `steady_poses`, in metres on each axis."""
    return float((mission.pose_noises * np.sqrt(steady_weights(mission) / 2)).max())


def forecast_noises(mission: Mission, intervals: Floats | float, ahead: Floats | float) -> Floats:
    """The standard deviation, on each axis, of a place that is foreseen `ahead` seconds."""
    place, speed = _filter_gains(intervals, smoothing_times(mission))
    steps = ahead / intervals + 1
    variance = 2 * place**2 + speed * (
        2 - 3 * place + 2 * steps * (2 * place - speed + steps * speed)
    )
    return mission.pose_noises * np.sqrt(variance / (place * (4 - 2 * place - speed)))


def _filter_gains(intervals: Floats | float, smoothing: Floats) -> tuple[Floats, Floats]:
    """Of a critically damped alpha-beta filter."""
    kept = np.exp(-2 * intervals / smoothing)
    return 1 - kept**2, (1 - kept) ** 2


def _as_lines(poses: Floats) -> Floats:
    """With the heading as its cosine and sine, which can be averaged."""
    return np.column_stack([poses[:, :3], np.cos(poses[:, 3]), np.sin(poses[:, 3])])


class MotionFilter:
    """Fits a line to each robot's recent places. Each is the median of three poses, so that no
    single frame counts, however wrong it is."""

    def __init__(self, mission: Mission, poses: Floats, arrivals: Floats) -> None:
        self._timeout = mission.control.pose_timeout
        self._smoothing, self._weights = smoothing_times(mission), steady_weights(mission)
        self._intervals = np.full(len(poses), 1 / mission.control.rate)
        self._leeway = 4 * forecast_noises(mission, self._intervals, 0.0)[:, None]
        self._arrivals, self._fitted_at = arrivals, arrivals
        self._newest = self._older = self._places = self._means = _as_lines(poses)
        self._velocities = np.zeros_like(self._places)
        self._samples = np.ones(len(poses))

    def update(self, now: float, poses: Floats, arrivals: Floats) -> SwarmEstimate:
        """Each robot's last pose, and when it came. One that was taken before is passed over."""
        if (fresh := arrivals != self._arrivals).any():
            self._take(fresh, _as_lines(poses), arrivals)
        # A robot with no pose is held still.
        velocities = self._velocities * (now - arrivals <= self._timeout)[:, None]
        since = np.minimum(arrivals - self._fitted_at, 2 * self._intervals)
        places = self._places + velocities * since[:, None]
        steady = places + np.minimum(np.maximum(self._means - places, -self._leeway), self._leeway)
        steady[:, 3] = np.arctan2(steady[:, 4], steady[:, 3])
        places[:, 3] = poses[:, 3]
        return SwarmEstimate(
            places[:, :4], velocities[:, :3], steady[:, :4], self._intervals, self._samples
        )

    def _take(self, fresh: np.ndarray, seen: Floats, arrivals: Floats) -> None:
        low, high = np.minimum(self._older, self._newest), np.maximum(self._older, self._newest)
        median = np.minimum(np.maximum(seen, low), high)  # it belongs to the middle one's time
        elapsed = np.maximum(self._arrivals - self._fitted_at, 0) * fresh
        self._samples = self._samples + fresh
        # Until there are enough of them, all count alike.
        least = fresh / np.maximum(self._samples - 2, 1)
        place, speed = _filter_gains(elapsed, self._smoothing)
        expected = self._places + self._velocities * elapsed[:, None]
        surprise = median - expected
        self._places = expected + np.maximum(place, least)[:, None] * surprise
        by_speed = speed / np.maximum(elapsed, 1e-9) * (self._samples > 3)
        self._velocities = self._velocities + by_speed[:, None] * surprise
        weights = np.maximum(self._weights * fresh, least)[:, None]
        self._means = self._means + weights * (median - self._means)
        gaps = np.clip(arrivals - self._arrivals, 1e-3, self._timeout)
        self._intervals = self._intervals + 0.2 * fresh * (gaps - self._intervals)
        self._fitted_at, self._arrivals = np.where(fresh, self._arrivals, self._fitted_at), arrivals
        self._older = np.where(fresh[:, None], self._newest, self._older)
        self._newest = np.where(fresh[:, None], seen, self._newest)
