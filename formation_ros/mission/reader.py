"""A file to a `Mission`, or to an error that names the file, line, key path and cause."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from formation_ros.errors import FormationError, MissionError
from formation_ros.mission import schema
from formation_ros.mission.consistency import check_consistency
from formation_ros.mission.document import read_document
from formation_ros.mission.fields import Field, suggestion
from formation_ros.mission.model import (
    FORMAT_VERSION,
    Area,
    Base,
    Control,
    Mission,
    Robot,
    Sensing,
    Side,
    Vector,
)
from formation_ros.mission.platforms import preset

MAX_ROBOTS = 50_000
MAX_DELAY_PERIODS = 500


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[Field]:
    try:
        yield Field(read_document(Path(path).expanduser()))
    except MissionError as error:
        error.file = os.fspath(path)
        raise


def load_mission(path: str | os.PathLike[str]) -> Mission:
    """Read a mission or a plan. Raises `MissionError`."""
    with _opened(path) as root:
        return _mission(root)


def load_poses(path: str | os.PathLike[str], mission: Mission) -> list[Vector]:
    """Read `name: [x, y, yaw]` or `[x, y, z, yaw]` for every robot, in the mission's order."""
    with _opened(path) as root:
        entries = root.entries(mission.index)
        for name in mission.names:
            if name not in entries:
                raise root.error(f"gives no pose for {name}")
        return [entries[name].pose() for name in mission.names]


def _mission(root: Field) -> Mission:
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
    senses = [
        field.item.value["senses"] for field in fields.values() if "senses" in field.item.value
    ]
    sides = [field.item.value["sides"] for field in fields.values() if "sides" in field.item.value]
    weighted = any(item.value and isinstance(item.value, dict) for item in senses) or any(
        len(side.value) == 3
        for item in sides
        if isinstance(item.value, list)
        for side in item.value
    )
    mission = Mission(
        robots,
        _control(top["control"]) if "control" in top else Control(),
        graph_written=bool(senses),
        weights_written=weighted,
        defaults=defaults,
        links=_links(top["links"], fields) if "links" in top else None,
        sensing=Sensing(**top["sensing"].record(schema.SENSING)) if "sensing" in top else Sensing(),
        area=_area(top["area"]) if "area" in top else None,
        namespace=_namespace(top["namespace"]) if "namespace" in top else "",
        version=version,
    )
    check_consistency(mission, fields)
    return mission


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
    if keys["pose_type"] == "tf" and "pose_topic" not in given:
        keys["pose_topic"] = "/tf"
    if keys["pose_frames"]:
        keys["pose_frames"] = tuple(each.replace("{name}", name) for each in keys["pose_frames"])
    for topic in ("pose_topic", "cmd_topic"):
        keys[topic] = keys[topic].replace("{name}", name)
    senses = _senses(name, entries["senses"], fields) if "senses" in entries else {}
    sides = _sides(name, entries["sides"], senses) if "sides" in entries else ()
    return Robot(name, entries["position"].point(), senses, Base(**keys), written, sides)


def _senses(name: str, field: Field, names: Collection[str]) -> dict[str, float]:
    value = field.item.value
    if isinstance(value, dict):
        heads = [(head, at, at.number(-1e15, 1e15)) for head, at in field.entries().items()]
    elif isinstance(value, list):
        heads = [(at.text(), at, 1.0) for at in field.elements("a list of robots")]
    elif field.is_null and value not in names:
        heads = []
    else:
        heads = [(field.text(), field, 1.0)]
    senses: dict[str, float] = {}
    for head, at, weight in heads:
        _known(head, at, names)
        if head == name:
            raise at.error(f"{name} cannot sense itself")
        if head in senses:
            raise at.error(f"{head} is listed twice")
        senses[head] = weight
    return senses


def _sides(name: str, field: Field, senses: Collection[str]) -> tuple[Side, ...]:
    wanted = "two robots and a weight, as in `sides: [[r1, r2, 0.4]]`"
    sides: dict[frozenset[str], Side] = {}
    for side in () if field.is_null else field.elements(f"a list of {wanted}"):
        parts = side.elements(wanted)
        if len(parts) not in (2, 3):
            raise side.error(f"expected {wanted}, with no decimal comma")
        first, second = (part.text("a robot") for part in parts[:2])
        if unsensed := [head for head in (first, second) if head not in senses]:
            raise side.error(f"{name} does not sense {unsensed[0][:60]!r}; add it to its `senses`")
        if first == second:
            raise side.error(f"a side needs two different robots, found {first} twice")
        if (pair := frozenset((first, second))) in sides:
            raise side.error(f"the side of {first} and {second} is listed twice")
        sides[pair] = Side(first, second, parts[2].number(-1e15, 1e15) if parts[2:] else 1.0)
    return tuple(sides.values())


def _known(name: str, field: Field, names: Collection[str]) -> str:
    if name not in names:
        several = "," in name or " " in name
        hint = "write several as [r1, r2]" if several else suggestion(name, names, "robots")
        raise field.error(f"unknown robot {name[:60]!r}; {hint}")
    return name


def _links(field: Field, names: Collection[str]) -> tuple[tuple[str, str], ...] | None:
    if field.is_null:
        return None
    links: dict[frozenset[str], tuple[str, str]] = {}
    for link in field.elements("a list of pairs, as in [[r1, r2]]"):
        ends = [_known(end.text(), end, names) for end in link.elements("a pair, as in [r1, r2]")]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise link.error(f"a link joins two different robots, found [{', '.join(ends)}]")
        if frozenset(ends) in links:
            raise link.error(f"the link of {ends[0]} and {ends[1]} is listed twice")
        links[frozenset(ends)] = (ends[0], ends[1])
    return tuple(links.values())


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


def _area(field: Field) -> Area | None:
    if field.is_null:
        return None
    corners = field.record(schema.AREA)
    if len(corners) < 2 or len(corners["min"]) != len(corners["max"]):
        raise field.error("needs min and max, with as many numbers each")
    if any(low >= high for low, high in zip(corners["min"], corners["max"], strict=True)):
        raise field.error("min must be below max on every axis")
    return Area(**corners)
