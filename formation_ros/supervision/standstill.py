"""Whether a base is seen to stand still, and is left standing."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from formation_ros.control.pose import Pose
from formation_ros.theory.framework import Floats

_WINDOWS = (1.0, 2.0, 4.0)  # seconds; noisier poses take longer to show a motion
_PARTS = 4
_UNCOMMANDED_FOR = 3.0  # seconds
#: What counts as no motion between the first part of a window and the last: x, y, z and yaw.
_NEGLIGIBLE = np.array([0.0075, 0.0075, 0.0075, 0.0375])
_NOISIEST = np.array([0.25, 0.25, 0.25, 0.5])  # beyond this, scatter is not taken for noise
_SPREAD = 5.5  # standard errors; noise alone spreads four means further once in 1,700 times


class StandstillCheck:
    """One base's recent poses. They decide, since a subscriber to zeros may be a recorder."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, ...]] = deque()
        self._commanded = -math.inf

    @property
    def has_poses(self) -> bool:
        return bool(self._samples)

    def take(self, wall: float, pose: Pose) -> None:
        self._samples.append((wall, *pose))
        while wall - self._samples[0][0] > _WINDOWS[-1] + 1:
            self._samples.popleft()

    def take_command(self, wall: float) -> None:
        """Somebody has told it to move. Zeros can hide that from the poses, until they end."""
        self._commanded = wall

    def forget_commands(self) -> None:
        self._commanded = -math.inf

    def is_left_alone(self, wall: float) -> bool:
        return wall - self._commanded >= _UNCOMMANDED_FOR

    def stands_still(self, wall: float, shared: bool = False) -> bool:
        """`shared` says that a simulated robot may publish on the same topic."""
        if not self._samples or not self.is_left_alone(wall):
            return False
        samples = np.array(self._samples)
        return all(_is_still(wall, each) for each in (_apart(samples) if shared else [samples]))


def _apart(samples: Floats) -> list[Floats]:
    """Two sources' samples, each by whether it is nearer to the last or to the furthest from it."""

    def distances(sample: Floats) -> Floats:
        turns = np.abs(np.sin((samples[:, 4] - sample[4]) / 2))
        return np.linalg.norm(samples[:, 1:4] - sample[1:4], axis=1) + turns

    recent = samples[:, 0] >= samples[-1, 0] - _WINDOWS[0]
    own = distances(samples[-1])
    other = distances(samples[np.argmax(own * recent)])
    return [samples[own <= other], samples[own > other]] if own[recent].max() > 0.05 else [samples]


def _is_still(wall: float, samples: Floats) -> bool:
    for window in _WINDOWS:
        if wall - samples[0, 0] < window:
            return False
        recent = samples[samples[:, 0] > wall - window]
        parts = ((wall - recent[:, 0]) * _PARTS / window).astype(int).clip(0, _PARTS - 1)
        fewest = np.bincount(parts, minlength=_PARTS).min()
        if not fewest:
            continue
        values = np.column_stack([recent[:, 1:4], np.unwrap(recent[:, 4])])
        # Second differences see noise, and no smooth motion.
        noise = np.sqrt((np.diff(values, 2, axis=0) ** 2).mean(axis=0) / 6)
        allowed = _SPREAD * np.minimum(noise, _NOISIEST) / np.sqrt(fewest)
        if (allowed <= _NEGLIGIBLE).all() or window == _WINDOWS[-1]:
            means = [values[parts == part].mean(axis=0) for part in range(_PARTS)]
            return bool((np.ptp(means, axis=0) <= np.maximum(allowed, _NEGLIGIBLE)).all())
    return False
