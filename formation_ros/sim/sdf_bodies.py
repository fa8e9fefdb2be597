"""The links and joints of a robot in Gazebo."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from formation_ros.mission.base import Base
from formation_ros.mission.model import Vector
from formation_ros.sim.sdf_elements import add, add_link, add_part, ball_moment, fill

_MASS = 2.0  # kg
_WHEEL_MASS = _MASS / 10
_SLIDE_MASS = _MASS / 10
_HEAVY = 1000  # a link this many times heavier than its load does not feel it
_AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
_DIAGONALS = ((1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1))
# Slides along all nine pass a force of up to this many times what one of them holds.
_CORNER = math.sqrt(1.5)


def _hull(link: Element, radius: float, lift: float) -> None:
    add_part(
        link,
        "hull",
        "cylinder",
        (0.12, 0.44, 0.7),
        (0, 0, lift, 0, 0, 0),
        0.0,
        radius=radius,
        length=0.3 * radius,
    )
    nose = (0.6 * radius, 0, lift + 0.2 * radius, 0, 0, 0)
    add_part(link, "nose", "sphere", (1, 1, 1), nose, None, radius=0.15 * radius)


def _weightless(model: Element, name: str, mass: float, radius: float) -> Element:
    return fill(add_link(model, name, mass, radius), gravity="false")


def floating_body(model: Element, radius: float) -> None:
    """It hovers just above its pose, so that one on the floor does not scrape."""
    _hull(_weightless(model, "base", _MASS, radius), radius, 0.3 * radius)


def tow(model: Element, tug: Element, base: Base) -> dict[str, object]:
    """Hitch a floating body to the model `tug` by unseen slides. Returns DetachableJoint's keys.

    The tug is another model, since VelocityControl changes the velocity of all its links at once.
    """
    end, load = "base", _MASS

    def slide(name: str, axis: Vector, mass: float, **dynamics: float) -> None:
        nonlocal end, load
        _weightless(model, name, mass, 1.0)
        joint = fill(
            add(model, "joint", name=f"{name}_joint", type="prismatic"), parent=end, child=name
        )
        length = math.hypot(*axis)
        motion = fill(add(joint, "axis"), xyz=tuple(x / length for x in axis))
        fill(add(motion, "dynamics"), **dynamics)
        end, load = name, load + mass

    if base.response_time:  # dampers; they lag by load / damping only against a heavy link
        for index, axis in enumerate(_AXES):
            mass = _HEAVY * _MASS if axis == _AXES[-1] else _SLIDE_MASS
            slide(f"lag_{index}", axis, mass, damping=load / base.response_time)
    if base.max_acceleration:  # dry friction; the diagonals make the limit nearly round
        for index, axis in enumerate(_AXES + _DIAGONALS):
            slide(
                f"limit_{index}",
                axis,
                load / _HEAVY,
                friction=load * base.max_acceleration / _CORNER,
            )
    # Gazebo moves half of the hitched link's mass to the tug, so that link must be light.
    _weightless(model, "hitch", _MASS / _HEAVY, 1.0)
    fill(add(model, "joint", name="hitch_joint", type="fixed"), parent=end, child="hitch")
    _weightless(tug, "tug", _HEAVY * load, 10.0)
    return {"parent_link": "tug", "child_model": model.get("name"), "child_link": "hitch"}


def wheeled_body(model: Element, base: Base, radius: float) -> dict[str, object]:
    """Two wheels and two casters, with the origin under the axle. Returns DiffDrive's keys."""
    wheel, track = 0.3 * radius, 1.5 * radius
    # A tyre that creeps in proportion to its force is a damper between the wheel and the floor.
    slip = base.response_time / (_MASS / 2 + _WHEEL_MASS)
    # Turning lags just as driving does if all the mass seems to sit on the tyres.
    yaw_moment = _MASS * (track / 2) ** 2 - 2 * ball_moment(_WHEEL_MASS, wheel) if slip else None
    body = add_link(model, "base", _MASS, radius, (0, 0, wheel, 0, 0, 0), yaw_moment)
    _hull(body, radius, 0.15 * radius)
    for name, side in (("front", 1), ("back", -1)):
        # A hair above the floor, so that the wheels carry the weight.
        caster = (0.75 * side * radius, 0, -0.49 * wheel, 0, 0, 0)
        add_part(body, name, "sphere", (0.3, 0.3, 0.3), caster, 0.0, radius=wheel / 2)
    for name, side in (("left", 1), ("right", -1)):
        link = add_link(
            model,
            f"{name}_wheel",
            _WHEEL_MASS,
            wheel,
            (0, side * track / 2, wheel, -math.pi / 2, 0, 0),
        )
        add_part(link, "tyre", "sphere", (0.1, 0.1, 0.1), slip=slip, radius=wheel)
        joint = add(model, "joint", name=f"{name}_joint", type="revolute")
        add(fill(joint, parent="base", child=f"{name}_wheel"), "axis/xyz", (0, 0, 1))
    keys: dict[str, object] = {
        "left_joint": "left_joint",
        "right_joint": "right_joint",
        "wheel_separation": track,
        "wheel_radius": wheel,
    }
    if limit := base.max_acceleration:
        keys.update(min_linear_acceleration=-limit, max_linear_acceleration=limit)
    return keys
