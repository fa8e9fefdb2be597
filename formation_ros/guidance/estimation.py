"""Where the robots are and how they move, from poses that are noisy and now and then wrong."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formation_ros.control.tracking import RESUME_GAP
from formation_ros.guidance.piecing import Seen, scatters
from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats

_QUICKEST, _NOISE_FOR_QUICKEST = 0.1, 0.002  # seconds, metres
_SLOWEST = 2.0
_LEAST_WEIGHT = 0.02
_SURELY_MOVED = 5  # standard deviations
#: Standard deviations: by which a guard trips early, and which noise alone never reaches.
CAUTION, NEVER_BY_CHANCE = 2.5, 6.0


@dataclass(frozen=True)
class SwarmEstimate:
    """Each array is by robot. Poses are (n, 4)."""

    poses: Floats  #: these follow a motion promptly, with the heading that was last seen
    velocities: Floats  #: (n, 3)
    steady_poses: Floats  #: averaged for longer, to judge a shape that stands
    doubts: Floats  #: metres of noise in `steady_poses` that a longer average will take out
    intervals: Floats  #: seconds between poses
    samples: Floats  #: how many poses there have been
    scatters: Floats  #: the poses' noise as it is seen, where the robots move smoothly


def smoothing_times(mission: Mission) -> Floats:
    """By robot, the seconds by which an estimated velocity is late. They keep its noise alike."""
    relative = np.maximum(mission.pose_noises / _NOISE_FOR_QUICKEST, 1.0)
    return np.minimum(_QUICKEST * relative ** (2 / 3), _SLOWEST)


def place_noises(mission: Mission) -> Floats:
    """By robot, of the place that the planner has for it.

    With no shared frame all get the worst, since robots may swap their places.
    """
    if not (mission.is_relative and len(mission.framework.edges)):
        return mission.pose_noises
    tails, heads = mission.framework.edges.T
    poses = np.pad(mission.places, [(0, 0), (0, 4 - mission.places.shape[1])])
    seen = Seen(tails, heads, poses[heads] - poses[tails])
    return np.maximum(mission.pose_noises, scatters(seen, poses, mission.pose_noises[tails]).max())


def steady_weights(mission: Mission) -> Floats:
    """Of the newest pose, in an average whose noise is a tenth of the tolerance."""
    noises = np.maximum(place_noises(mission), 1e-9)
    return np.clip(2 * (0.1 * mission.control.tolerance / noises) ** 2, _LEAST_WEIGHT, 1.0)


def steady_noise(mission: Mission) -> float:
    """What is left in `steady_poses`, in metres on each axis."""
    return float((place_noises(mission) * np.sqrt(steady_weights(mission) / 2)).max())


def forecast_noises(mission: Mission, intervals: Floats | float, ahead: Floats | float) -> Floats:
    """The standard deviation, on each axis, of a place that is foreseen `ahead` seconds."""
    return mission.pose_noises * _forecast_gains(mission, intervals, ahead)


def _forecast_gains(mission: Mission, intervals: Floats | float, ahead: Floats | float) -> Floats:
    place, speed = _filter_gains(intervals, smoothing_times(mission))
    steps = ahead / intervals + 1
    variance = 2 * place**2 + speed * (
        2 - 3 * place + 2 * steps * (2 * place - speed + steps * speed)
    )
    return np.sqrt(variance / (place * (4 - 2 * place - speed)))


def _filter_gains(intervals: Floats | float, smoothing: Floats) -> tuple[Floats, Floats]:
    """Of a critically damped alpha-beta filter."""
    kept = np.exp(-2 * intervals / smoothing)
    return 1 - kept**2, (1 - kept) ** 2


def _as_lines(poses: Floats) -> Floats:
    """With the heading as its cosine and sine, which can be averaged."""
    return np.column_stack([poses[:, :3], np.cos(poses[:, 3]), np.sin(poses[:, 3])])


class MotionFilter:
    """Fits a line to each robot's recent places, and averages them while it stands.

    Each place is the median of three poses, so that no single frame counts, however wrong it is.
    """

    def __init__(self, mission: Mission, poses: Floats, arrivals: Floats) -> None:
        self._timeout = mission.control.pose_timeout
        self._smoothing, self._weights = smoothing_times(mission), steady_weights(mission)
        self._intervals = np.full(len(poses), 1 / mission.control.rate)
        self._scatters = self._noises = place_noises(mission)
        self._leeway = _SURELY_MOVED * self._noises * _forecast_gains(mission, self._intervals, 0.0)
        self._arrivals, self._fitted_at = arrivals, arrivals
        self._newest = self._older = self._places = self._means = _as_lines(poses)
        self._velocities = np.zeros_like(self._places)
        self._samples, self._averaged = np.ones(len(poses)), np.zeros(len(poses))

    def update(self, now: float, poses: Floats, arrivals: Floats) -> SwarmEstimate:
        """Each robot's last pose, and when it came. One that was taken before is passed over."""
        if (fresh := arrivals != self._arrivals).any():
            seen = _as_lines(poses)
            if (lost := arrivals - self._arrivals >= RESUME_GAP).any():
                self._begin_anew(lost[:, None], seen)
            low, high = np.minimum(self._older, self._newest), np.maximum(self._older, self._newest)
            medians = np.minimum(np.maximum(seen, low), high)
            self._samples = self._samples + fresh
            self._fit(fresh, medians)
            self._average(fresh, medians)
            self._remember(fresh, seen, arrivals)
        # A robot with no pose is held still.
        velocities = self._velocities[:, :3] * (now - arrivals <= self._timeout)[:, None]
        since = np.minimum(arrivals - self._fitted_at, 2 * self._intervals)
        prompt, steady = poses.copy(), self._means[:, :4].copy()
        prompt[:, :3] = self._places[:, :3] + velocities * since[:, None]
        steady[:, 3] = np.arctan2(self._means[:, 4], self._means[:, 3])
        doubts = self._noises * (np.sqrt(self._newest_weights()) - np.sqrt(self._weights))
        return SwarmEstimate(
            prompt, velocities, steady, doubts, self._intervals, self._samples, self._scatters
        )

    def _begin_anew(self, lost: np.ndarray, seen: Floats) -> None:
        """What was known of a robot before it was lost says nothing now."""
        self._older, self._newest, self._places, self._means = (
            np.where(lost, seen, each)
            for each in (self._older, self._newest, self._places, self._means)
        )
        self._velocities, self._averaged = self._velocities * ~lost, self._averaged * ~lost[:, 0]

    def _fit(self, fresh: np.ndarray, medians: Floats) -> None:
        """A median belongs to the time of the middle pose, which is the last that was taken."""
        elapsed = np.maximum(self._arrivals - self._fitted_at, 0) * fresh
        place, speed = _filter_gains(elapsed, self._smoothing)
        # Until there are enough of them, all count alike.
        place = np.maximum(place, fresh / np.maximum(self._samples - 2, 1))
        speed = speed / np.maximum(elapsed, 1e-9) * (self._samples > 3)
        expected = self._places + self._velocities * elapsed[:, None]
        self._places = expected + place[:, None] * (medians - expected)
        self._velocities = self._velocities + speed[:, None] * (medians - expected)

    def _average(self, fresh: np.ndarray, medians: Floats) -> None:
        """A robot that has surely moved begins its average anew."""
        moved = np.abs(self._means - self._places)[:, :3].max(axis=1) > self._leeway
        self._averaged = np.where(moved | (self._samples <= 3), 0, self._averaged) + fresh
        weights = fresh * self._newest_weights()
        self._means = self._means + weights[:, None] * (medians - self._means)

    def _newest_weights(self) -> Floats:
        return np.maximum(self._weights, 1 / np.maximum(self._averaged, 1))

    def _remember(self, fresh: np.ndarray, seen: Floats, arrivals: Floats) -> None:
        # For Gaussian noise, a second difference is on average 1.95 standard deviations.
        kinks = np.abs(seen - 2 * self._newest + self._older)[:, :2].sum(axis=1) / 2 / 1.95
        weights = fresh * np.maximum(_LEAST_WEIGHT, 1 / self._samples)
        self._scatters = self._scatters + weights * (kinks - self._scatters)
        gaps = np.minimum(np.maximum(arrivals - self._arrivals, 1e-3), self._timeout)
        self._intervals = self._intervals + 0.2 * fresh * (gaps - self._intervals)
        self._fitted_at, self._arrivals = np.where(fresh, self._arrivals, self._fitted_at), arrivals
        self._older = np.where(fresh[:, None], self._newest, self._older)
        self._newest = np.where(fresh[:, None], seen, self._newest)
