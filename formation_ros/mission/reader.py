"""A file to a `Mission`, or to an error that names the file, line, key path and cause."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from formation_ros.errors import FormationError, MissionError
from formation_ros.mission import schema
from formation_ros.mission.base import Base
from formation_ros.mission.consistency import check_consistency
from formation_ros.mission.document import read_document
from formation_ros.mission.fields import Field
from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.graph_keys import read_graph, read_links, writes_graph, writes_weights
from formation_ros.mission.map_file import read_map
from formation_ros.mission.model import (
    FORMAT_VERSION,
    Area,
    Control,
    Mission,
    Robot,
    Sensing,
    Vector,
)
from formation_ros.mission.platforms import preset
from formation_ros.mission.relative_keys import refuse_what_needs_a_frame
from formation_ros.mission.shape_keys import with_shapes

MAX_ROBOTS = 50_000
MAX_DELAY_PERIODS = 500
#: Defaults that come with a `pose_type`, and go before a platform's.
_OF_POSE_TYPES: dict[str, dict[str, object]] = {
    "tf": {"pose_topic": "/tf"},
    "relative": {"pose_topic": "/{name}/sees/{neighbor}"},
    "relative_tf": {
        "pose_topic": "/tf",
        "pose_frames": ("{name}/base_link", "{neighbor}/base_link"),
    },
}


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[Field]:
    try:
        yield Field(read_document(Path(path).expanduser()))
    except MissionError as error:
        error.file = error.file or os.fspath(path)
        raise


def load_mission(path: str | os.PathLike[str]) -> Mission:
    """Read a mission or a plan. Raises `MissionError`."""
    with _opened(path) as root:
        return _mission(root, Path(os.path.realpath(Path(path).expanduser())).parent)


def load_without_map(path: str | os.PathLike[str]) -> Mission:
    """For a stop, which a map that is missing must not hinder."""
    with _opened(path) as root:
        return _mission(root, None)


def load_poses(path: str | os.PathLike[str], mission: Mission) -> list[Vector]:
    """Read `name: [x, y, yaw]` or `[x, y, z, yaw]` for every robot, in the mission's order."""
    with _opened(path) as root:
        entries = root.entries(mission.index)
        for name in mission.names:
            if name not in entries:
                raise root.error(f"gives no pose for {name}")
        return [entries[name].pose() for name in mission.names]


def _mission(root: Field, folder: Path | None) -> Mission:
    # A later version may have keys that this one lacks, so its number is looked at first.
    version = _version(root.entries().get("version"))
    top = root.entries(schema.TOP_KEYS, schema.HOMES)
    if "robots" not in top:
        raise MissionError("is missing; a mission lists its robots", "robots", root.item.line)
    fields = top["robots"].entries()
    if not 2 <= len(fields) <= MAX_ROBOTS:
        raise top["robots"].error(f"needs from 2 to {MAX_ROBOTS:,} robots, found {len(fields)}")
    defaults = top["defaults"].record(schema.BASE, schema.HOMES) if "defaults" in top else {}
    robots = tuple(_robot(name, fields, defaults, version) for name in fields)
    platforms = {robot.base.platform for robot in robots}
    if all(preset(each, version) == preset(each, FORMAT_VERSION) for each in platforms):
        version = FORMAT_VERSION
    mission = Mission(
        robots,
        _control(top["control"]) if "control" in top else Control(),
        graph_written=writes_graph(fields.values()),
        weights_written=writes_weights(fields.values()),
        defaults=defaults,
        links=read_links(top["links"], fields) if "links" in top else None,
        sensing=Sensing(**top["sensing"].record(schema.SENSING)) if "sensing" in top else Sensing(),
        area=_area(top["area"]) if "area" in top else None,
        namespace=_namespace(top["namespace"]) if "namespace" in top else "",
        version=version,
    )
    refuse_what_needs_a_frame(mission, top)
    check_consistency(mission, fields)
    if "shapes" in top:
        mission = with_shapes(mission, top["shapes"])
    return replace(mission, map=_map(top["map"], folder)) if folder and "map" in top else mission


def _version(field: Field | None) -> int:
    if field and field.count() > FORMAT_VERSION:
        raise field.error(
            f"version {field.count()} needs a later formation_ros; "
            f"this one reads up to version {FORMAT_VERSION}"
        )
    return field.count() if field else FORMAT_VERSION


def _robot(name: str, fields: dict[str, Field], defaults: dict[str, object], version: int) -> Robot:
    field = fields[name]
    if not schema.ROS_NAME.fullmatch(name):
        raise field.error(f"ROS cannot take this name: {schema.ROS_NAME_RULE}")
    entries = field.entries(schema.ROBOT_KEYS, schema.HOMES)
    if "position" not in entries:
        raise MissionError("is missing", f"{field.key}.position", field.item.line)
    written = {key: schema.BASE[key](entry) for key, entry in entries.items() if key in schema.BASE}
    given = {**defaults, **written}
    keys = {**vars(Base()), **preset(given.get("platform"), version), **given}
    keys.update(_OF_POSE_TYPES.get(keys["pose_type"], {}), **given)
    if keys["pose_frames"]:
        keys["pose_frames"] = tuple(each.replace("{name}", name) for each in keys["pose_frames"])
    for topic in ("pose_topic", "cmd_topic"):
        keys[topic] = keys[topic].replace("{name}", name)
    senses, sides = read_graph(name, entries, fields)
    return Robot(name, entries["position"].point(), senses, Base(**keys), written, sides)


def _control(field: Field) -> Control:
    control = Control(**field.record(schema.CONTROL, schema.HOMES))
    if control.loop.delay > MAX_DELAY_PERIODS:
        raise field.error(
            f"a latency of {control.latency:g} s is more than the limit of "
            f"{MAX_DELAY_PERIODS} periods; is it in seconds?"
        )
    return control


def _namespace(field: Field) -> str:
    text = "" if field.is_null or field.item.value == "none" else field.text()
    try:
        return schema.namespace(text)
    except FormationError as error:
        raise field.error(str(error)) from error


def _map(field: Field, folder: Path) -> FloorMap | None:
    # An empty value is more likely a slip than a wish to know no walls.
    if field.item.value == "none" or (field.is_null and field.item.value):
        return None
    return read_map(field.file(folder, "a map_server YAML file"))


def _area(field: Field) -> Area | None:
    if field.is_null:
        return None
    corners = field.record(schema.AREA)
    if len(corners) < 2 or len(corners["min"]) != len(corners["max"]):
        raise field.error("needs min and max, with as many numbers each")
    if any(low >= high for low, high in zip(corners["min"], corners["max"], strict=True)):
        raise field.error("min must be below max on every axis")
    return Area(**corners)
