"""Faults that lie between the keys of a mission, each of which is fine alone."""

from collections.abc import Iterator
from itertools import chain

from formation_ros.errors import MissionError
from formation_ros.mission.fields import Field
from formation_ros.mission.model import Mission, Robot, Vector
from formation_ros.mission.names import own_name
from formation_ros.mission.relative_keys import sighting_faults

_LONGEST_TOPIC = 240
_HOLD = "where heights differ, set `control.hold_heights: true`"
_OWN_TOPICS = ("/diagnostics", "/clock", "/rosout", "/parameter_events")


def check_consistency(mission: Mission, fields: dict[str, Field]) -> None:
    """Of one shape. `fields` are its robots' entries, in `robots` or in `shapes`."""
    places: dict[Vector, str] = {}
    topics: dict[str, str] = {}
    of_robots = (
        (robot, *fault)
        for robot in mission.robots
        for fault in (
            *_own_faults(mission, robot),
            *sighting_faults(mission, robot),
            *_clashes(mission, robot, places, topics),
        )
    )
    for robot, key, cause in chain(of_robots, _faults_of_the_shape(mission)):
        field = fields[robot.name]
        entries = field.item.value if isinstance(field.item.value, dict) else {}
        if key not in entries and field.key.startswith("shapes."):
            inherited = "" if key == "position" else f"with the `{key}` that it has in `robots`: "
            raise field.error(inherited + cause)
        raise MissionError(cause, f"{field.key}.{key}", entries.get(key, field.item).line)


def _faults_of_the_shape(mission: Mission) -> Iterator[tuple[Robot, str, str]]:
    wheeled = [robot for robot in mission.robots if robot.base.differential]
    for robot in wheeled:
        if robot.position[2:] != wheeled[0].position[2:]:
            cause = f"a differential robot cannot climb; give it the height of {wheeled[0].name}"
            yield robot, "position", cause
    for robot in mission.robots:
        for first, second, _ in robot.sides:
            if (
                mission.points[mission.index[first]] == mission.points[mission.index[second]]
            ).all():
                cause = f"{first} and {second} stand one above the other, so they make no side"
                yield robot, "sides", cause


def _own_faults(mission: Mission, robot: Robot) -> Iterator[tuple[str, str]]:
    base, first = robot.base, mission.robots[0]
    if len(robot.position) != len(first.position):
        counts = (
            f"{len(robot.position)} numbers, and that of {first.name} has {len(first.position)}"
        )
        yield "position", f"has {counts}; give all as many, with no decimal commas"
    if base.external and robot.senses:
        yield "senses", "a robot with `drive: external` senses no one"
    if base.differential and mission.dimension == 3:
        yield "drive", f"a differential robot cannot follow the law in space; {_HOLD}"
    if robot.sides and mission.dimension == 3:
        yield "sides", f"sides are for the planar law; {_HOLD}"
    if base.differential and base.cmd_frame == "world":
        yield "cmd_frame", "a differential robot takes its commands in the body frame"
    if base.reads_tf and not base.pose_frames:
        yield "pose_frames", f"is missing; `pose_type: {base.pose_type}` needs [parent, child]"
    if not base.reads_tf and robot.written.get("pose_frames"):
        yield "pose_frames", "is only for `pose_type: tf` and `relative_tf`"
    if base.speed_resolution > base.max_speed:
        yield "speed_resolution", f"is above max_speed, {base.max_speed:g}: it would never move"


def _clashes(
    mission: Mission, robot: Robot, places: dict[Vector, str], topics: dict[str, str]
) -> Iterator[tuple[str, str]]:
    other = places.setdefault(tuple(round(x, 6) for x in robot.position), robot.name)
    if other != robot.name:
        yield "position", f"{robot.name} and {other} are in the same place"
    reserved = ("/formation/", own_name(mission.namespace, ""))
    for key in ("pose_topic",) if robot.base.external else ("pose_topic", "cmd_topic"):
        topic, user = getattr(robot.base, key), f"the {key} of {robot.name}"
        if topic.startswith(reserved) or topic in _OWN_TOPICS:
            yield key, f"{topic} is reserved; rename the robot or the topic"
        if len(topic) > _LONGEST_TOPIC:
            yield key, f"ROS cannot take a topic of more than {_LONGEST_TOPIC} characters"
        if key == "pose_topic" and robot.base.reads_tf and robot.base.pose_frames:
            own = robot.base.pose_frames[not robot.base.relative]
            user, frame = "TF", f"{own} on {topic}"
            if (other := topics.setdefault(frame, robot.name)) != robot.name:
                yield "pose_frames", f"{frame} is already the frame of {other}; use {{name}} in it"
        if topics.setdefault(topic, user) != user:
            yield key, f"the topic {topic} is already {topics[topic]}; use {{name}} in it"
