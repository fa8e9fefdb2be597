"""The sections of a commented mission, as lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from formation_ros.mission.base import Base
from formation_ros.mission.editor import as_yaml
from formation_ros.mission.model import Control
from formation_ros.mission.platforms import PLATFORMS
from formation_ros.phrases import listed

_COMMENTS = {
    "when_stopped": "keeps setpoints streaming, which offboard mode needs",
    "pose_frames": "the parent and the child",
}


def mission_text(flags: str, lines: Iterable[str]) -> str:
    heading = [
        f"# Written by `formation new {flags}`. docs/mission-file.md has every key.",
        "# `formation calibrate` adds the latency, and each robot's noise, lag and heading.",
    ]
    return "\n".join([*heading, *lines]) + "\n"


def defaults_section(keys: Mapping[str, object], platforms: Iterable[str | None]) -> list[str]:
    lines = [_line(f"  {key}: {as_yaml(x)}", _COMMENTS.get(key, "")) for key, x in keys.items()]
    guesses = [_line(f"  # {x}", "a guess; write your robots' own") for x in _unknown(platforms)]
    return ["defaults:", *lines, *guesses]


def size_guesses(platforms: Iterable[str | None]) -> list[str]:
    values = listed(f"`{each}`" for each in _unknown(platforms))
    return [f"Check {values}, the defaults."] if values else []


def control_section(rate: int) -> list[str]:
    return [
        "control:",
        _line(f"  rate: {rate}", "Hz; no faster than the poses come"),
        _line(f"  latency: {Control.latency:g}", "seconds from a pose to the base acting on it"),
    ]


def robots_section(
    own_keys: Mapping[str, Mapping[str, object]],
    points: Sequence[Sequence[float]],
    needs_origins: bool,
) -> list[str]:
    lines = [_line("robots:", "the shape, in metres; the planner chooses who senses whom")]
    for (name, keys), point in zip(own_keys.items(), points, strict=True):
        lines += [f"  {name}:", f"    position: {[x + 0.0 for x in point]}"]  # no -0.0
        lines += [f"    {key}: {as_yaml(value)}" for key, value in keys.items()]
        lines += ["    # pose_origin: [x, y, yaw]"] * needs_origins
    return lines


def _unknown(platforms: Iterable[str | None]) -> list[str]:
    """The figures that some robot has from no preset, with their defaults."""
    presets = [PLATFORMS.get(each or "", {}) for each in platforms]
    keys = [key for key in ("radius", "max_speed") if not all(key in each for each in presets)]
    return [f"{key}: {getattr(Base, key):g}" for key in keys]


def _line(text: str, comment: str) -> str:
    return f"{text:<28}  # {comment}" if comment else text
