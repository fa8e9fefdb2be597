"""The pieces that SDF is built from."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

from formation_ros.mission.model import Vector


def add(parent: Element, path: str, value: object = None, /, **attributes: str) -> Element:
    """Append the chain of elements in `path`. ElementTree keeps any text from becoming markup."""
    *outer, last = path.split("/")
    for tag in outer:
        parent = SubElement(parent, tag)
    element = SubElement(parent, last, attributes)
    if value is not None:
        values = value if isinstance(value, tuple) else (value,)
        element.text = " ".join(f"{x:.12g}" if isinstance(x, float) else str(x) for x in values)
    return element


def fill(parent: Element, /, **values: object) -> Element:
    for tag, value in values.items():
        add(parent, tag, value)
    return parent


def add_part(
    link: Element,
    name: str,
    shape: str,
    colour: Vector,
    pose: Vector = (0, 0, 0, 0, 0, 0),
    friction: float | None = 1.0,
    slip: float = 0.0,
    **size: object,
) -> None:
    """A visual and, unless `friction` is None, a collision of the same shape.

    With `slip`, it rolls about its z axis and creeps along its path by that many m/s per newton.
    """
    visual = fill(add(link, "visual", name=f"{name}_visual"), pose=pose)
    fill(add(visual, f"geometry/{shape}"), **size)
    fill(add(visual, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
    if friction is not None:
        collision = fill(add(link, "collision", name=f"{name}_collision"), pose=pose)
        fill(add(collision, f"geometry/{shape}"), **size)
        surface = fill(add(collision, "surface/friction/ode"), mu=friction, mu2=friction)
        if slip:
            fill(surface, fdir1=(0, 0, 1), slip2=slip)


def add_link(
    model: Element,
    name: str,
    mass: float,
    radius: float,
    pose: Vector = (0, 0, 0, 0, 0, 0),
    yaw_moment: float | None = None,
) -> Element:
    """Its inertia is a solid ball's, apart from any `yaw_moment`."""
    link = fill(add(model, "link", name=name), pose=pose)
    inertial = fill(add(link, "inertial"), mass=mass)
    moment = ball_moment(mass, radius)
    fill(add(inertial, "inertia"), ixx=moment, iyy=moment, izz=yaw_moment or moment)
    return link


def ball_moment(mass: float, radius: float) -> float:
    return 0.4 * mass * radius**2
