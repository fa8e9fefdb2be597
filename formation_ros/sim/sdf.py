"""SDF for a world of simple robots. It needs no mesh and no downloaded model."""

from __future__ import annotations

from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from formation_ros.mission.base import Base
from formation_ros.mission.model import Vector
from formation_ros.sim.sdf_bodies import floating_body, tow, wheeled_body
from formation_ros.sim.sdf_elements import add, add_part, fill
from formation_ros.theory.framework import Floats

WORLD = "formation"
_GRAVITY = 9.8  # m/s², SDF's default


class World:
    """A Gazebo world as SDF, to which robots are added."""

    def __init__(
        self, fortress: bool, centre: Vector, extent: float, floor: float, gravity: bool
    ) -> None:
        self._fortress = fortress
        self._gravity = gravity
        self._lifts: Element | None = None
        self._root = Element("sdf", version="1.8")
        self._world = add(self._root, "world", name=WORLD)
        if not gravity:
            add(self._world, "gravity", (0, 0, 0))
        physics = add(self._world, "physics", name="default", type="ignored")
        fill(physics, max_step_size=0.005, real_time_factor=1)
        for system in ("Physics", "UserCommands", "SceneBroadcaster"):
            self._plugin(self._world, system)
        sun = add(self._world, "light", name="sun", type="directional")
        fill(sun, cast_shadows="true", diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.4, 0.2, -0.9))
        # A robot's name cannot hold a hyphen, so this one is free.
        ground = add(self._world, "model", name="the-ground")
        link = add(
            fill(ground, static="true", pose=(*centre[:2], floor, 0, 0, 0)), "link", name="link"
        )
        add_part(link, "plane", "plane", (0.8, 0.8, 0.8), normal=(0, 0, 1), size=(extent, extent))

    def __str__(self) -> str:
        indent(self._root)
        return f'<?xml version="1.0"?>\n{tostring(self._root, encoding="unicode")}\n'

    def _plugin(self, parent: Element, system: str, **settings: object) -> Element:
        file, space = (
            ("ignition-gazebo", "ignition::gazebo") if self._fortress else ("gz-sim", "gz::sim")
        )
        words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in system)
        plugin = add(
            parent, "plugin", filename=f"{file}{words}-system", name=f"{space}::systems::{system}"
        )
        return fill(plugin, **settings)

    def _model(self, name: str, pose: Vector) -> Element:
        return fill(add(self._world, "model", name=name), pose=(*pose[:3], 0, 0, pose[3]))

    def _hold_up(self, model: Element) -> None:
        """Cancel each link's weight by a force: older releases ignore a link's `gravity`."""
        if self._lifts is None:
            self._lifts = self._plugin(self._world, "ApplyLinkWrench")
        for link in model.findall("link"):
            link.remove(*link.findall("gravity"))
            fill(
                add(self._lifts, "persistent"),
                entity_name=f"{model.get('name')}::{link.get('name')}",
                entity_type="link",
                force=(0, 0, _GRAVITY * float(link.findtext("inertial/mass", ""))),
            )

    def add_walls(self, corners: Floats, yaw: float, bottom: float, top: float) -> None:
        """One static model, from (k, 4, 2) rectangles that are all turned by `yaw`."""
        model = fill(add(self._world, "model", name="the-map"), static="true")
        link = add(model, "link", name="link")
        for number, box in enumerate(corners):
            pose = (*box.mean(axis=0).tolist(), (bottom + top) / 2, 0, 0, yaw)
            size = (*np.linalg.norm(box[[1, 3]] - box[0], axis=1).tolist(), top - bottom)
            add_part(link, f"wall_{number}", "box", (0.45, 0.47, 0.5), pose, size=size)

    def add_robot(
        self, name: str, base: Base, radius: float, pose: Vector, rate: float
    ) -> dict[str, str]:
        """Returns its Gazebo topics, under `pose` and `cmd`."""
        model = self._model(name, pose)
        topics = {"cmd": f"/model/{name}/cmd_vel", "pose": f"/model/{name}/odometry"}
        if base.differential:
            self._plugin(
                model,
                "DiffDrive",
                **wheeled_body(model, base, radius),
                topic=topics["cmd"],
                odom_topic=f"/model/{name}/wheel_odometry",  # it starts at zero: of no use here
            )
        else:
            floating_body(model, radius)
            driven = model
            if base.has_inertia:
                driven = self._model(f"{name}-tug", pose)
                self._plugin(driven, "DetachableJoint", **tow(model, driven, base))
                if self._gravity:
                    self._hold_up(model)
                    self._hold_up(driven)
            self._plugin(driven, "VelocityControl", topic=topics["cmd"])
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
