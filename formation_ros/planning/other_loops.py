"""The loops that run beside the law: holding a height, and facing the neighbours."""

from __future__ import annotations

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from formation_ros.control.law import height_gain
from formation_ros.control.pose import Pose
from formation_ros.control.sight import turn_to_face
from formation_ros.mission.base import Base
from formation_ros.mission.model import Mission
from formation_ros.theory.framework import Floats
from formation_ros.theory.heights import HeightChain
from formation_ros.theory.noise import EXCEEDED, Accuracy

_ASIDE = 1e-6  # radians


def height_gains(mission: Mission) -> Floats:
    """By robot, in 1/s; 0 where it commands no height."""
    gains = np.zeros(len(mission.robots))
    for number, robot in enumerate(mission.robots if mission.has_heights else ()):
        if mission.held_height(robot) is not None and (robot.senses or not mission.is_relative):
            gains[number] = height_gain(mission.control, robot.base)
    return gains


def facing_gains(mission: Mission) -> Floats:
    """By robot, in 1/s; 0 where it does not turn to its neighbours."""
    if not (mission.is_relative and mission.sensing.is_narrow):
        return np.zeros(len(mission.robots))

    @cache
    def slope(base: Base) -> float:
        return turn_to_face(mission.control, base, [Pose(1.0, _ASIDE, 0.0, 0.0)]) / _ASIDE

    return np.array([slope(robot.base) * bool(robot.senses) for robot in mission.robots])


def height_edges(mission: Mission) -> np.ndarray:
    """By edge, whether its tail would take its height from its head, with no shared frame."""
    return height_gains(mission)[mission.framework.tails] > 0


def height_chain(mission: Mission) -> HeightChain | None:
    """None unless some robot takes its height from its neighbours."""
    if not (mission.is_relative and (followed := height_edges(mission)).any()):
        return None
    return HeightChain(mission.framework.edges[followed], height_gains(mission))


def height_accuracy(mission: Mission) -> Accuracy:
    control, noises = mission.control, mission.pose_noises
    if chain := height_chain(mission):
        lags = mission.response_times * control.rate
        sizes = chain.under_noise(noises, control.rate, control.loop.delay, lags)
    else:
        # Each is held by a loop of its own, slow enough to be taken as continuous.
        gains, sizes = height_gains(mission), np.zeros(len(noises))
        for number in np.flatnonzero(gains):
            phase = gains[number] * (control.loop.delay + 0.5) / control.rate
            share = gains[number] / control.rate / 2 * (1 + math.sin(phase)) / math.cos(phase)
            sizes[number] = noises[number] * math.sqrt(share)
    alike = max(1, int((sizes > 0.8 * sizes.max()).sum()))
    return Accuracy(float(-NormalDist().inv_cdf(EXCEEDED / 2 / alike) * sizes.max()), sizes)
