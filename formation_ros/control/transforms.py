"""Rigid transforms in space, each as x, y, z and a quaternion (x, y, z, w) of any length."""

from formation_ros.mission.model import Vector

IDENTITY: Vector = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


def composed(outer: Vector, inner: Vector) -> Vector:
    """`inner` is given in the frame that `outer` describes."""
    x, y, z = _turned(outer[3:], inner[:3])
    return (outer[0] + x, outer[1] + y, outer[2] + z, *_product(outer[3:], inner[3:]))


def inverted(transform: Vector) -> Vector:
    back = _conjugate(transform[3:])
    x, y, z = _turned(back, transform[:3])
    return (-x, -y, -z, *back)


def _product(first: Vector, second: Vector) -> Vector:
    (a, b, c, d), (x, y, z, w) = first, second
    return (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )


def _conjugate(quaternion: Vector) -> Vector:
    x, y, z, w = quaternion
    return -x, -y, -z, w


def _turned(quaternion: Vector, point: Vector) -> Vector:
    a, b, c, d = quaternion
    norm = a * a + b * b + c * c + d * d or 1.0
    x, y, z, _ = _product(_product(quaternion, (*point, 0.0)), _conjugate(quaternion))
    return x / norm, y / norm, z / norm
