"""The keys of a mission file, and how each is read."""

import math
import re
from collections.abc import Callable
from typing import Any

from formation_ros.errors import FormationError
from formation_ros.mission.fields import Field, suggestion
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.platforms import PLATFORMS

Schema = dict[str, Callable[[Field], Any]]

ROS_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,99}")
ROS_NAME_RULE = "use up to 100 ASCII letters, digits and underscores, and no digit first"
_LONGEST_NAMESPACE = 60  # with the longest name of a robot, its services still fit what ROS takes
_LONGEST_RESPONSE = 30
_PLACEHOLDERS = ("{name}", "{neighbor}")


def _topic(field: Field) -> str:
    topic = field.text("a topic")
    if not topic.startswith("/"):
        raise field.error(f"a topic must start with /, as in /{{name}}/pose; found {topic[:60]!r}")
    for word in re.findall(r"{.*?}", topic):
        if word not in _PLACEHOLDERS:
            hint = suggestion(word, _PLACEHOLDERS, "placeholders")
            raise field.error(f"ROS cannot take {topic[:60]!r}: unknown {word[:60]}; {hint}")
    parts = topic.replace("{name}", "r").replace("{neighbor}", "r").split("/")[1:]
    if not all(map(ROS_NAME.fullmatch, parts)):
        raise field.error(f"ROS cannot take {topic[:60]!r}: between slashes, {ROS_NAME_RULE}")
    return topic


def namespace(text: str) -> str:
    """Without outer slashes. Raises `FormationError` if ROS cannot take it."""
    name = text.strip("/")
    if name and not all(map(ROS_NAME.fullmatch, name.split("/"))):
        raise FormationError(f"ROS cannot take {text[:60]!r}: between slashes, {ROS_NAME_RULE}")
    if len(name) > _LONGEST_NAMESPACE:
        raise FormationError(f"a namespace has at most {_LONGEST_NAMESPACE} characters")
    return name


def _gain(field: Field) -> float | None:
    return None if field.text("auto or a number").lower() == "auto" else field.number(1e-30, 1e30)


def _hold_heights(field: Field) -> bool | None:
    return None if field.text("auto, true or false").lower() == "auto" else field.truth()


def _response_time(field: Field) -> float:
    if (seconds := field.number(0)) > _LONGEST_RESPONSE:
        raise field.error(f"{seconds:g} s is more than {_LONGEST_RESPONSE} s; is it in seconds?")
    return seconds


def _field_of_view(field: Field) -> float:
    if (angle := field.positive()) > math.tau + 0.02:
        raise field.error(f"is in radians; {angle:g} degrees are {math.radians(angle):.4g}")
    return angle


def _frames(field: Field) -> tuple[str, str]:
    wanted = "[parent, child], as in [map, base_link]"
    frames = [each.text("a frame").lstrip("/") for each in field.elements(wanted)]
    if len(frames) != 2 or not all(frames) or frames[0] == frames[1]:
        raise field.error(f"expected two different frames: {wanted}")
    return frames[0], frames[1]


def _optional(read: Callable[[Field], Any]) -> Callable[[Field], Any]:
    return lambda field: None if field.is_null or field.item.value == "none" else read(field)


BASE: Schema = {
    "platform": _optional(lambda field: field.choice(PLATFORMS)),
    "drive": lambda field: field.choice(("holonomic", "differential", "external")),
    "lookahead": Field.positive,
    "pose_topic": _topic,
    "pose_type": lambda field: field.choice(POSE_TYPES),
    "pose_frames": _optional(_frames),
    "pose_origin": _optional(Field.pose),
    "pose_offset": _optional(Field.pose),
    "cmd_topic": _topic,
    "cmd_type": lambda field: field.choice(COMMAND_TYPES),
    "cmd_frame": lambda field: field.choice(("body", "world")),
    "when_stopped": lambda field: field.choice(("silence", "zeros")),
    "max_speed": Field.positive,
    "max_turn_rate": Field.positive,
    "speed_resolution": lambda field: field.number(0),
    "radius": lambda field: field.number(0),
    "pose_noise": lambda field: field.number(0),
    "response_time": _response_time,
    "max_acceleration": _optional(Field.positive),
}
CONTROL: Schema = {
    "rate": lambda field: field.number(0.01, 1000),
    "latency": lambda field: field.number(0, 60),
    "gain": _gain,
    "pose_timeout": Field.positive,
    "tolerance": Field.positive,
    "gather": lambda field: field.choice(("auto", "never")),
    "assign": Field.truth,
    "hold_heights": _hold_heights,
    "on_loss": lambda field: field.choice(("wait", "continue")),
}
SENSING: Schema = {
    "range": _optional(Field.positive),
    "max_neighbors": _optional(Field.count),
    "field_of_view": _optional(_field_of_view),
    "bias": lambda field: field.number(0),
}
AREA: Schema = {"min": Field.point, "max": Field.point}
PLACE_KEYS = ("position", "senses", "sides")
ROBOT_KEYS = (*PLACE_KEYS, *BASE)
TOP_KEYS = (
    *("version", "robots", "control", "defaults", "links", "sensing", "area", "namespace"),
    *("shapes", "map"),
)
HOMES = {
    **dict.fromkeys(TOP_KEYS, "at the top level"),
    **dict.fromkeys(PLACE_KEYS, "under a robot"),
    **dict.fromkeys(BASE, "under a robot, or under `defaults`"),
    **dict.fromkeys(CONTROL, "under `control`"),
    **dict.fromkeys(SENSING, "under `sensing`"),
}
