"""What the lab's robots see of each other, from their true state, without the package."""

import math
import re
import shlex
import time

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from scipy.spatial.transform import Rotation

from support.missions import ROOT
from support.robots import Robot

MANUAL = (ROOT / "docs" / "relative.md").read_text()
SIDES = {"front": (1, 0, 0), "left": (0, 1, 0), "back": (-1, 0, 0), "right": (0, -1, 0)}
UP = np.array([0.0, 0.0, 1.0])


def frame(place, axes):
    whole = np.eye(4)
    whole[:3, :3], whole[:3, 3] = axes, place
    return whole


def fill(message, place, turn, whole):
    place.x, place.y, place.z = whole[:3, 3].tolist()
    turn.x, turn.y, turn.z, turn.w = Rotation.from_matrix(whole[:3, :3]).as_quat().tolist()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(time.time_ns(), 10**9)
    return message


class Eyes:
    """Moves the robots and looks, 25 times a second. The pairs in `hidden` are not seen."""

    def __init__(self, lab, poses, **options):
        for name, pose in zip(lab.document["robots"], poses, strict=True):
            lab.robots[name] = Robot(lab.node, name, pose, poses=False, rate=None, **options)
        self.robots, self.hidden, self.last_seen = lab.robots, set(), {}
        self.pairs = [(a, b) for a, it in lab.document["robots"].items() for b in it["senses"]]
        self._chance = np.random.default_rng(0)
        self._open(lab.node)
        lab.node.create_timer(0.04, self._tick)

    def _open(self, node):
        self._topics = {
            (a, b): node.create_publisher(PoseStamped, f"/{a}/sees/{b}", qos_profile_sensor_data)
            for a, b in self.pairs
        }

    def _tick(self):
        bases = {}
        for name, robot in self.robots.items():
            robot.tick()
            axes = Rotation.from_euler("z", robot.yaw).as_matrix()
            bases[name] = frame((robot.x, robot.y, robot.z), axes)
        for own, other in set(self.pairs) - self.hidden:
            seen = np.linalg.inv(bases[own]) @ bases[other]
            seen[:3, 3] += self._chance.normal(0, 0.001, 3)
            self._show(own, other, seen)
            self.last_seen[own, other] = time.monotonic()

    def _show(self, own, other, seen):
        message = PoseStamped()
        message.header.frame_id = f"{own}/base_link"
        fill(message, message.pose.position, message.pose.orientation, seen)
        self._topics[own, other].publish(message)


def link(parent, child, whole):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    return fill(message, message.transform.translation, message.transform.rotation, whole)


def static_link(words):
    """What static_transform_publisher makes of these arguments."""
    flags = dict(zip(words[::2], words[1::2], strict=True))
    keys = "--x", "--y", "--z", "--roll", "--pitch", "--yaw"
    x, y, z, *angles = (float(flags.get(key, 0)) for key in keys)
    whole = frame((x, y, z), Rotation.from_euler("xyz", angles).as_matrix())
    return link(flags["--frame-id"], flags["--child-frame-id"], whole)


def manuals_mounts(robots):
    """The manual's commands for r1 and r2, for every robot, turned to each side by its table."""
    tag, camera = re.findall(r"static_transform_publisher (.*) --ros-args", MANUAL)
    rows = re.findall(r"^\| (\w+) \| `(--yaw \S+)` \| `(--yaw \S+)` \|$", MANUAL, re.MULTILINE)
    for name in robots:
        for side, *yaws in rows:
            for words, yaw, written, out in zip(
                (tag, camera), yaws, ("back", "front"), (0.1, 0.08), strict=True
            ):
                x, y, _ = out * np.array(SIDES[side])
                child = re.search(r"--child-frame-id r\d(\S+)", words)[1]
                changes = f"--frame-id {name}/base_link --child-frame-id {name}{child}_{side} "
                changes += f"--x {x} --y {y} {yaw}" * (side != written)
                yield static_link(shlex.split(f"{words} {changes}"))


class TagCameras(Eyes):
    """As apriltag_ros with `pnp`: a camera and a tag on each side, where the manual has them."""

    def _open(self, node):
        from tf2_msgs.msg import TFMessage

        self._kind, self._topic = TFMessage, node.create_publisher(TFMessage, "/tags", 100)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._statics = node.create_publisher(TFMessage, "/tags_static", latched)
        self.observers = {}  #: by tag
        self._cameras, self._tags = {}, {}
        for side, out in zip(SIDES, np.array(list(SIDES.values())), strict=True):
            optical = np.column_stack([np.cross(out, UP), -UP, out])  # right, down, ahead
            self._cameras[side] = frame(0.08 * out + 0.12 * UP, optical)
            faced = np.column_stack([np.cross(-out, UP), UP, out])  # right, up, towards the viewer
            self._tags[side] = frame(0.1 * out + 0.15 * UP, faced)

    def mount(self):
        self._statics.publish(self._kind(transforms=list(manuals_mounts(self.robots))))

    def _show(self, own, other, seen):
        links = []
        for side, camera in self._cameras.items():
            for face, tag in self._tags.items():
                whole, name = np.linalg.inv(camera) @ seen @ tag, f"{other}/tag_{face}"
                ray = whole[:3, 3] / np.linalg.norm(whole[:3, 3])
                if ray[2] > math.cos(1.1) and ray @ whole[:3, 2] < -math.cos(1.1):
                    links.append(link(f"{own}/camera_optical_{side}", name, whole))
                    self.observers.setdefault(name, set()).add(own)
        for each in links:  # of one moment
            each.header.stamp = links[0].header.stamp
        self._topic.publish(self._kind(transforms=links))
