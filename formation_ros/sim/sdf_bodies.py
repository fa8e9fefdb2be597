"""The links and joints of a robot in Gazebo."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from formation_ros.sim.sdf_elements import add, add_link, add_part, fill

_MASS = 2.0  # kg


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


def floating_body(model: Element, radius: float) -> None:
    """It hovers just above its pose, so that one on the floor does not scrape."""
    link = fill(add_link(model, "base", _MASS, radius, (0, 0, 0, 0, 0, 0)), gravity="false")
    _hull(link, radius, 0.3 * radius)


def wheeled_body(model: Element, radius: float) -> dict[str, object]:
    """Two wheels and two casters, with the origin under the axle. Returns DiffDrive's keys."""
    wheel, track = 0.3 * radius, 1.5 * radius
    base = add_link(model, "base", _MASS, radius, (0, 0, wheel, 0, 0, 0))
    _hull(base, radius, 0.15 * radius)
    for name, side in (("front", 1), ("back", -1)):
        # A hair above the floor, so that the wheels carry the weight.
        caster = (0.75 * side * radius, 0, -0.49 * wheel, 0, 0, 0)
        add_part(base, name, "sphere", (0.3, 0.3, 0.3), caster, 0.0, radius=wheel / 2)
    for name, side in (("left", 1), ("right", -1)):
        link = add_link(
            model,
            f"{name}_wheel",
            _MASS / 10,
            wheel,
            (0, side * track / 2, wheel, -math.pi / 2, 0, 0),
        )
        add_part(link, "tyre", "sphere", (0.1, 0.1, 0.1), radius=wheel)
        joint = add(model, "joint", name=f"{name}_joint", type="revolute")
        add(fill(joint, parent="base", child=f"{name}_wheel"), "axis/xyz", (0, 0, 1))
    return {
        "left_joint": "left_joint",
        "right_joint": "right_joint",
        "wheel_separation": track,
        "wheel_radius": wheel,
    }
