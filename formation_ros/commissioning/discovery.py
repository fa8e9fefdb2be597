"""Which topics belong to which robot."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from formation_ros.control.frames import LinkName
from formation_ros.mission.base import THRUST_TOPIC, Base
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.platforms import PLATFORMS
from formation_ros.mission.schema import ROS_NAME

#: Parts of a topic that are no robot's name.
_GENERIC = ("model", "robots", "robot_base", "fleet", "swarm")
#: Words in topics that have the type of a pose, and do not say where a robot is now.
_NOT_POSES = ("goal", "setpoint", "target", "initialpose", "amcl_pose", "vision_pose", "mocap/pose")
_BASE_FRAMES, _WORLD_FRAMES = ("base_footprint", "base_link"), ("world", "map", "odom")
_FLIER_TOPIC = PLATFORMS["mavros"]["cmd_topic"].removeprefix("/{name}")


@dataclass(frozen=True)
class Candidate:
    """A robot as its topics show it. The likeliest of `bases` comes first; they differ in pose."""

    name: str
    bases: list[Base]
    other_commands: list[str]
    sightings: list[str]  #: topics on which it sees another robot, or is seen


def find_robots(
    published: Mapping[str, str], heard: Mapping[str, str], links: Mapping[str, list[LinkName]]
) -> list[Candidate]:
    """From the types of the topics that others publish and hear, and each TF topic's links."""
    commands: dict[str, list[str]] = {}
    for topic, kind in heard.items():
        if kind in COMMAND_TYPES.values() and (name := _robot_in(topic)):
            commands.setdefault(name, []).append(topic)
    sightings = [t for t, kind in published.items() if _is_sighting(t, kind, commands)]
    published = {topic: kind for topic, kind in published.items() if topic not in sightings}
    found = []
    for name in sorted(commands, key=lambda name: (len(name), name)):
        topic, *others = sorted(commands[name], key=_command_rank)
        flier = topic.endswith(_FLIER_TOPIC)
        command: dict = {
            "platform": "mavros" if flier else None,
            "cmd_topic": topic,
            "cmd_type": _key_of(COMMAND_TYPES, heard[topic]),
        }
        poses = [*_pose_topics(name, published), *_pose_chains(name, links)]
        poses.sort(key=_pose_rank)
        bases = [Base(**command, **pose) for pose in poses]
        found.append(Candidate(name, bases, others, [t for t in sightings if _is_of(name, t)]))
    return found


def _key_of(types: Mapping[str, str], kind: str) -> str:
    return next(key for key, each in types.items() if each == kind)


def _robot_in(topic: str) -> str | None:
    """The last part of /lab/tb1/cmd_vel before those that name the base's own interface."""
    *parts, last = topic.strip("/").split("/")
    if last == THRUST_TOPIC or "formation" in parts or "setpoint_attitude" in parts:
        return None
    if not ("cmd" in last or "command" in last or "commands" in parts):
        return None
    names = []
    for part in parts:
        if part in ("mavros", "ap", "commands") or part.endswith(("controller", "_cont", "_mux")):
            break
        names += [part] * (part not in _GENERIC)
    return names[-1] if names and ROS_NAME.fullmatch(names[-1]) else None


def _command_rank(topic: str) -> tuple[bool, bool, int, str]:
    return not topic.endswith(_FLIER_TOPIC), not topic.endswith("/cmd_vel"), len(topic), topic


def _is_of(name: str, path: str) -> bool:
    return name.lower() in path.lower().split("/")


def _is_sighting(topic: str, kind: str, robots: Collection[str]) -> bool:
    """As /r2/sees/r1, or /r2/tags/r1 if both are robots."""
    head, _, last = topic.rpartition("/")
    names_two = last in robots and any(_is_of(name, head) for name in robots if name != last)
    return kind == POSE_TYPES["relative"] and (names_two or "sees" in head.split("/"))


def _pose_topics(name: str, published: Mapping[str, str]) -> Iterable[dict]:
    for topic, kind in published.items():
        is_pose = kind in POSE_TYPES.values() and kind != POSE_TYPES["tf"]
        rest = topic.lower().replace(f"/{name.lower()}/", "/", 1)
        if is_pose and _is_of(name, topic) and not any(word in rest[1:] for word in _unlike(rest)):
            yield {"pose_topic": topic, "pose_type": _key_of(POSE_TYPES, kind)}


def _unlike(topic: str) -> tuple[str, ...]:
    """MAVROS has a mocap/pose that is an input, and vrpn_mocap one that is not."""
    return _NOT_POSES if "mavros" in topic else _NOT_POSES[:-1]


def _pose_chains(name: str, links: Mapping[str, list[LinkName]]) -> Iterable[dict]:
    for topic, names in links.items():
        frames = {frame for link in names for frame in link}
        prefixes = [f"{name}/", *[""] * _is_of(name, topic)]
        children = [each + frame for each in prefixes for frame in _BASE_FRAMES] + [name]
        parents = [each + frame for frame in _WORLD_FRAMES for each in ("", f"{name}/")]
        child = next((frame for frame in children if frame in frames), None)
        for parent in (frame for frame in parents if frame in frames and child):
            yield {"pose_topic": topic, "pose_type": "tf", "pose_frames": (parent, child)}


def _pose_rank(pose: Mapping) -> tuple[int, int, str]:
    """Sources that all robots share come before those that each counts for itself."""
    topic, kind = pose["pose_topic"], pose["pose_type"]
    if kind == "tf":
        return 4 if pose["pose_frames"][0].endswith("odom") else 1, 0, topic
    is_own = kind == "odometry" or "mavros" in topic
    return 2 + (kind == "odometry") if is_own else 0, len(topic), topic
