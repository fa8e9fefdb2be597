"""SDF for a world of simple robots. It needs no mesh and no downloaded model."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from formation_ros.mission.model import Base, Vector

WORLD = "formation"
_MASS = 2.0  # kg


def _add(parent: Element, path: str, value: object = None, /, **attributes: str) -> Element:
    """Append the chain of elements in `path`. ElementTree keeps any text from becoming markup."""
    *outer, last = path.split("/")
    for tag in outer:
        parent = SubElement(parent, tag)
    element = SubElement(parent, last, attributes)
    if value is not None:
        values = value if isinstance(value, tuple) else (value,)
        element.text = " ".join(f"{x:.12g}" if isinstance(x, float) else str(x) for x in values)
    return element


def _fill(parent: Element, /, **values: object) -> Element:
    for tag, value in values.items():
        _add(parent, tag, value)
    return parent


class World:
    """A Gazebo world as SDF, to which robots are added."""

    def __init__(self, fortress: bool, centre: Vector, extent: float, floor: float) -> None:
        self._fortress = fortress
        self._root = Element("sdf", version="1.8")
        self._world = _add(self._root, "world", name=WORLD)
        physics = _add(self._world, "physics", name="default", type="ignored")
        _fill(physics, max_step_size=0.005, real_time_factor=1)
        for system in ("Physics", "UserCommands", "SceneBroadcaster"):
            self._plugin(self._world, system)
        sun = _add(self._world, "light", name="sun", type="directional")
        _fill(sun, cast_shadows="true", diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.4, 0.2, -0.9))
        # A robot's name cannot hold a hyphen, so this one is free.
        ground = _add(self._world, "model", name="the-ground")
        link = _add(
            _fill(ground, static="true", pose=(*centre[:2], floor, 0, 0, 0)), "link", name="link"
        )
        _part(link, "plane", "plane", (0.8, 0.8, 0.8), normal=(0, 0, 1), size=(extent, extent))

    def __str__(self) -> str:
        indent(self._root)
        return f'<?xml version="1.0"?>\n{tostring(self._root, encoding="unicode")}\n'

    def _plugin(self, parent: Element, system: str, **settings: object) -> None:
        file, space = (
            ("ignition-gazebo", "ignition::gazebo") if self._fortress else ("gz-sim", "gz::sim")
        )
        words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in system)
        plugin = _add(
            parent, "plugin", filename=f"{file}{words}-system", name=f"{space}::systems::{system}"
        )
        _fill(plugin, **settings)

    def add_robot(
        self, name: str, base: Base, radius: float, pose: Vector, rate: float
    ) -> dict[str, str]:
        """Returns its Gazebo topics, under `pose` and `cmd`."""
        model = _fill(_add(self._world, "model", name=name), pose=(*pose[:3], 0, 0, pose[3]))
        topics = {"cmd": f"/model/{name}/cmd_vel", "pose": f"/model/{name}/odometry"}
        if base.differential:
            self._plugin(
                model,
                "DiffDrive",
                **_wheeled_body(model, radius),
                topic=topics["cmd"],
                odom_topic=f"/model/{name}/wheel_odometry",  # it starts at zero: of no use here
            )
        else:
            _floating_body(model, radius)
            self._plugin(model, "VelocityControl", topic=topics["cmd"])
        if base.pose_type == "odometry":
            self._plugin(
                model,
                "OdometryPublisher",
                odom_topic=topics["pose"],
                odom_frame=WORLD,
                robot_base_frame=name,
                dimensions=3,
                odom_publish_frequency=rate,
            )
        else:
            topics["pose"] = f"/model/{name}/pose"  # older releases ignore `topic`, and use this
            self._plugin(
                model,
                "PosePublisher",
                topic=topics["pose"],
                publish_link_pose="false",
                publish_model_pose="true",
                publish_nested_model_pose="true",
                update_frequency=rate,
            )
        return topics


def _part(
    link: Element,
    name: str,
    shape: str,
    colour: Vector,
    pose: Vector = (0, 0, 0, 0, 0, 0),
    friction: float | None = 1.0,
    **size: object,
) -> None:
    """A visual and, unless `friction` is None, a collision of the same shape."""
    visual = _fill(_add(link, "visual", name=f"{name}_visual"), pose=pose)
    _fill(_add(visual, f"geometry/{shape}"), **size)
    _fill(_add(visual, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
    if friction is not None:
        collision = _fill(_add(link, "collision", name=f"{name}_collision"), pose=pose)
        _fill(_add(collision, f"geometry/{shape}"), **size)
        _fill(_add(collision, "surface/friction/ode"), mu=friction, mu2=friction)


def _link(model: Element, name: str, mass: float, radius: float, pose: Vector) -> Element:
    link = _fill(_add(model, "link", name=name), pose=pose)
    inertial = _fill(_add(link, "inertial"), mass=mass)
    moment = 0.4 * mass * radius**2
    _fill(_add(inertial, "inertia"), ixx=moment, iyy=moment, izz=moment)
    return link


def _hull(link: Element, radius: float, lift: float) -> None:
    _part(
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
    _part(link, "nose", "sphere", (1, 1, 1), nose, None, radius=0.15 * radius)


def _floating_body(model: Element, radius: float) -> None:
    """It hovers just above its pose, so that one on the floor does not scrape."""
    link = _fill(_link(model, "base", _MASS, radius, (0, 0, 0, 0, 0, 0)), gravity="false")
    _hull(link, radius, 0.3 * radius)


def _wheeled_body(model: Element, radius: float) -> dict[str, object]:
    """Two wheels and two casters, with the origin under the axle. Returns DiffDrive's keys."""
    wheel, track = 0.3 * radius, 1.5 * radius
    base = _link(model, "base", _MASS, radius, (0, 0, wheel, 0, 0, 0))
    _hull(base, radius, 0.15 * radius)
    for name, side in (("front", 1), ("back", -1)):
        # A hair above the floor, so that the wheels carry the weight.
        caster = (0.75 * side * radius, 0, -0.49 * wheel, 0, 0, 0)
        _part(base, name, "sphere", (0.3, 0.3, 0.3), caster, 0.0, radius=wheel / 2)
    for name, side in (("left", 1), ("right", -1)):
        link = _link(
            model,
            f"{name}_wheel",
            _MASS / 10,
            wheel,
            (0, side * track / 2, wheel, -math.pi / 2, 0, 0),
        )
        _part(link, "tyre", "sphere", (0.1, 0.1, 0.1), radius=wheel)
        joint = _add(model, "joint", name=f"{name}_joint", type="revolute")
        _add(_fill(joint, parent="base", child=f"{name}_wheel"), "axis/xyz", (0, 0, 1))
    return {
        "left_joint": "left_joint",
        "right_joint": "right_joint",
        "wheel_separation": track,
        "wheel_radius": wheel,
    }
