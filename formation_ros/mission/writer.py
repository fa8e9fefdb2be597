"""A `Mission` to a file that reads back equal."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import asdict
from typing import Any

import yaml

from formation_ros.files import write_atomically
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


def _document(mission: Mission) -> dict[str, Any]:
    control = {**asdict(mission.control), "gain": mission.control.gain or "auto"}
    for key in ("hold_heights", "on_loss"):
        if control[key] == getattr(Control(), key):
            del control[key]  # so that the checksums of files without the key stay
    document: dict[str, Any] = {"version": mission.version, "control": control}
    if mission.namespace:
        # With its slash, a namespace that is called `none` reads back as one.
        document["namespace"] = f"/{mission.namespace}"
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
    document["robots"] = {robot.name: _entry(mission, robot) for robot in mission.robots}
    return document


def _entry(mission: Mission, robot: Robot) -> _OneLine:
    entry = _OneLine(position=robot.position)
    if mission.graph_written:
        entry["senses"] = dict(robot.senses) if mission.weights_written else list(robot.senses)
    if robot.sides:
        entry["sides"] = [list(side[: 2 + mission.weights_written]) for side in robot.sides]
    entry.update(robot.written)
    return entry


def save_mission(mission: Mission, path: str | os.PathLike[str]) -> None:
    """Write a mission or a plan. If that fails, the file that was there stays whole."""
    text = yaml.dump(
        _document(mission), Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=10**6
    )
    write_atomically(path, text.encode())


def checksum(mission: Mission) -> str:
    """SHA-256 of what the file says: comments, layout and encoding do not change it."""
    # The order of robots counts, because the planner's messages address them by number.
    content = json.dumps([mission.names, _document(mission)], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()
