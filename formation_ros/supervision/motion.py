"""The formation as one body."""

from __future__ import annotations

import cmath
from typing import NamedTuple

import numpy as np

from formation_ros.supervision.view import SwarmView
from formation_ros.theory.shape import on_floor


class FormationMotion(NamedTuple):
    """The centroid and the heading in the shared frame, and the velocity in the formation's own."""

    pose: tuple[float, float, float, float]  #: x, y, z and heading
    twist: tuple[float, float, float, float]  #: ahead, left, up and turn

    def in_shared_frame(self, ahead: float, left: float) -> tuple[float, float]:
        turned = complex(ahead, left) * cmath.rect(1, self.pose[3])
        return turned.real, turned.imag


def formation_motion(view: SwarmView) -> FormationMotion | None:
    """The rigid motion that fits the bases' velocities best. None unless every pose is good."""
    estimate = view.poses.estimate
    if estimate is None or view.poses.faults(view.moment.mission):
        return None
    pose = view.plan.geometry.pose_of(estimate.poses)
    places, velocities = on_floor(estimate.poses), on_floor(estimate.velocities)
    arms = places - places.mean()
    has_heading = np.ptp(view.plan.geometry.mission.points[:, :2], axis=0).any() and arms.any()
    turn = np.vdot(arms, velocities).imag / np.vdot(arms, arms).real if has_heading else 0.0
    # The centroid is that of the steered points, which lie ahead of the bases.
    velocity = velocities.mean() + 1j * turn * (complex(*pose[:2]) - places.mean())
    own = velocity * cmath.rect(1, -pose[3])
    climb = estimate.velocities[:, 2].mean()
    return FormationMotion(pose, (float(own.real), float(own.imag), float(climb), float(turn)))
