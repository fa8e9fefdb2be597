"""From what a pose source says to where a base is."""

from __future__ import annotations

import math
from typing import NamedTuple

from formation_ros.control.law import Triple
from formation_ros.mission.base import Base
from formation_ros.mission.model import Vector


class Pose(NamedTuple):
    """A place in metres, and a heading in radians."""

    x: float
    y: float
    z: float
    yaw: float


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """Of a quaternion of any length."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def compose(outer: Vector, inner: Vector) -> Pose:
    """`inner` is given in the frame that `outer` describes."""
    cos, sin = math.cos(outer[3]), math.sin(outer[3])
    x, y = outer[0] + cos * inner[0] - sin * inner[1], outer[1] + sin * inner[0] + cos * inner[1]
    return Pose(x, y, outer[2] + inner[2], outer[3] + inner[3])


def inverse(pose: Vector) -> Pose:
    return compose((0.0, 0.0, 0.0, -pose[3]), (-pose[0], -pose[1], -pose[2], 0.0))


def in_own_frame(velocity: Triple, yaw: float) -> Triple:
    return compose((0.0, 0.0, 0.0, -yaw), (*velocity, 0.0))[:3]


def base_pose(base: Base, reported: Pose) -> Pose:
    """The base's centre in the shared frame."""
    pose = compose(base.pose_origin, reported) if base.pose_origin else reported
    return compose(pose, base.pose_offset) if base.pose_offset else pose


def reported_pose(base: Base, pose: Pose) -> Pose:
    """The inverse of `base_pose`: what the source says of a base that stands at `pose`."""
    pose = compose(pose, inverse(base.pose_offset)) if base.pose_offset else pose
    return compose(inverse(base.pose_origin), pose) if base.pose_origin else pose


def steered_point(pose: Pose, reach: float) -> Triple:
    if not reach:
        return pose[:3]
    return pose.x + reach * math.cos(pose.yaw), pose.y + reach * math.sin(pose.yaw), pose.z
