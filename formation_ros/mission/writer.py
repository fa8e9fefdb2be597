"""A `Mission` to a file that reads back equal."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from formation_ros.errors import FormationError
from formation_ros.files import write_atomically
from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.model import Control, Mission, Robot, Sensing


class _OneLine(dict[str, Any]):
    """A mapping that is written in braces."""


class _Dumper(yaml.SafeDumper):
    """Writes every value out, with no anchors."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    _OneLine, lambda dumper, data: dumper.represent_mapping("tag:yaml.org,2002:map", data, True)
)


def _document(mission: Mission, map_entry: str | None) -> dict[str, Any]:
    control = {**asdict(mission.control), "gain": mission.control.gain or "auto"}
    for key in ("hold_heights", "on_loss"):
        if control[key] == getattr(Control(), key):
            del control[key]  # so that the checksums of files without the key stay
    document: dict[str, Any] = {"version": mission.version, "control": control}
    if mission.namespace:
        # With its slash, a namespace that is called `none` reads back as one.
        document["namespace"] = f"/{mission.namespace}"
    if map_entry:
        document["map"] = map_entry
    if mission.defaults:
        document["defaults"] = dict(mission.defaults)
    if mission.area:
        document["area"] = asdict(mission.area)
    if mission.sensing != Sensing():
        document["sensing"] = {
            key: limit for key, limit in asdict(mission.sensing).items() if limit
        }
    if mission.links is not None:
        document["links"] = mission.links
    document["robots"] = {
        robot.name: _OneLine(_place(mission, robot), **robot.written) for robot in mission.robots
    }
    if mission.shapes:
        document["shapes"] = {name: _shape(mission, name) for name in mission.shapes}
    return document


def _shape(mission: Mission, name: str) -> dict[str, Any]:
    shaped, has_graph = mission.shaped(name), mission.shapes[name].senses is not None
    return {
        robot.name: _place(shaped, robot) if has_graph else robot.position
        for robot in shaped.robots
    }


def _place(mission: Mission, robot: Robot) -> _OneLine:
    entry = _OneLine(position=robot.position)
    if mission.graph_written:
        entry["senses"] = dict(robot.senses) if mission.weights_written else list(robot.senses)
    if robot.sides:
        entry["sides"] = [list(side[: 2 + mission.weights_written]) for side in robot.sides]
    return entry


def map_as_seen_from(floor: FloorMap, path: str | os.PathLike[str]) -> str:
    """The `map` of a mission at `path`: relative, if the two share a folder below the root."""
    if floor.path is None:
        raise FormationError(f"{os.fspath(path)}: cannot be written: its map has no file")
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target == Path(os.path.realpath(floor.path)):
        raise FormationError(
            f"{os.fspath(path)}: this would overwrite the map; choose another name"
        )
    if target.parts[:2] != floor.path.parts[:2]:
        return str(floor.path)
    return os.path.relpath(floor.path, target.parent)


def save_mission(mission: Mission, path: str | os.PathLike[str]) -> None:
    """Write a mission or a plan. If that fails, the file that was there stays whole."""
    document = _document(mission, map_as_seen_from(mission.map, path) if mission.map else None)
    text = yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=10**6
    )
    write_atomically(path, text.encode())


def checksum(mission: Mission) -> str:
    """SHA-256 of what the file says: comments, layout and encoding do not change it."""
    # The order of robots counts, because the planner's messages address them by number.
    document = _document(mission, mission.map.digest if mission.map else None)
    content = json.dumps([mission.names, document], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()
