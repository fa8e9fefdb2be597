"""The mission's `shapes`."""

from __future__ import annotations

from dataclasses import replace

from formation_ros.errors import MissionError
from formation_ros.mission import schema
from formation_ros.mission.consistency import check_consistency
from formation_ros.mission.fields import Field, suggestion
from formation_ros.mission.graph_keys import read_graph, writes_graph, writes_weights
from formation_ros.mission.model import MAIN_SHAPE, Mission, Robot, Shape, Vector
from formation_ros.phrases import listed

_HOMES = {
    **schema.HOMES,
    **dict.fromkeys(schema.BASE, "in `robots`, since it is the same in every shape"),
}


def with_shapes(mission: Mission, field: Field) -> Mission:
    shapes = {}
    for name, entry in field.entries().items():
        if name == MAIN_SHAPE:
            raise entry.error("is the shape of the robots' own positions; choose another name")
        if not schema.ROS_NAME.fullmatch(name):
            raise entry.error(f"a shape cannot have this name: {schema.ROS_NAME_RULE}")
        fields = _of_every_robot(mission, entry)
        shapes[name] = _shape(mission, fields)
        check_consistency(replace(mission, shapes=shapes).shaped(name), fields)
    return replace(mission, shapes=shapes)


def _of_every_robot(mission: Mission, field: Field) -> dict[str, Field]:
    if isinstance(field.item.value, list):
        example = f"{mission.names[0]}: [x, y]"
        raise field.error(f"expected each robot's place by its name, as in `{example}`")
    fields = field.entries()
    for name, entry in fields.items():
        if name not in mission.index:
            hint = suggestion(name, mission.names, "robots")
            raise entry.error(
                f"unknown robot; {'put a space after the colon' if ':' in name else hint}"
            )
    if missing := [name for name in mission.names if name not in fields]:
        raise field.error(f"gives no place for {listed(missing)}; every shape has every robot")
    return fields


def _shape(mission: Mission, fields: dict[str, Field]) -> Shape:
    positions, graph = [], []
    for robot in mission.robots:
        field = fields[robot.name]
        is_long = isinstance(field.item.value, dict)
        entries = field.entries(schema.PLACE_KEYS, _HOMES) if is_long else {"position": field}
        if "position" not in entries:
            raise MissionError("is missing", f"{field.key}.position", field.item.line)
        positions.append(_position(robot, entries["position"]))
        graph.append(read_graph(robot.name, entries, mission.index))
    if not writes_graph(fields.values()):
        return Shape(tuple(positions))
    senses, sides = zip(*graph, strict=True)
    return Shape(tuple(positions), senses, sides, writes_weights(fields.values()))


def _position(robot: Robot, field: Field) -> Vector:
    point, own = field.point(), robot.position
    if len(point) > len(own):
        raise field.error(
            "has 3 numbers, but `robots` have no heights; give those one too, or write [x, y] "
            "with no decimal commas"
        )
    position = (*point, *own[len(point) :])
    if robot.base.differential and position[2:] != own[2:]:
        raise field.error(f"a differential robot cannot climb; keep its height of {own[2]:g}")
    return position
