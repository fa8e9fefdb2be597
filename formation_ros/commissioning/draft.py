"""A commented mission for robots that were found, with the places where they stand as its shape."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import pdist

from formation_ros.control.tracking import PoseTrack
from formation_ros.errors import RefusalError
from formation_ros.mission.editor import as_yaml
from formation_ros.mission.model import Base, Control
from formation_ros.mission.platforms import PLATFORMS
from formation_ros.phrases import listed
from formation_ros.supervision.setup_faults import frame_faults, wrong_axes_or_units
from formation_ros.theory.framework import Floats

_ALOFT, _LEVEL_WITHIN, _SAME_PLACE = 0.6, 0.2, 0.05  # metres
_FOUND_KEYS = ("pose_type", "pose_topic", "pose_frames", "cmd_type", "cmd_topic")
_COMMENTS = {
    "when_stopped": "keeps setpoints streaming, which offboard mode needs",
    "pose_frames": "the parent and the child",
}
_HEADING = """\
# Written by `formation new --live`. docs/mission-file.md has every key.
# `formation calibrate` adds the latency, and each robot's noise, lag and heading.
"""


class Draft:
    """`text` is the file, and `guesses` are what its user must check."""

    def __init__(
        self, tracks: Mapping[str, PoseTrack], places: Floats, platform: str | None
    ) -> None:
        """`places` is (n, 3). Raises `RefusalError` for poses that cannot be right."""
        self._tracks, self.guesses = tracks, []
        self._platforms = {name: platform or each.base.platform for name, each in tracks.items()}
        self._has_fliers = "mavros" in self._platforms.values()
        may_fly = self._has_fliers or places[:, 2].min() >= _ALOFT
        if fault := wrong_axes_or_units(tracks, 0.0, fliers=bool(may_fly)):
            raise RefusalError(fault)
        unshared = list(frame_faults(tracks, _SAME_PLACE, 3))
        self.needs_origins = bool(unshared or pdist(places).min() < _SAME_PLACE)
        points = self._ring() if self.needs_origins else self._shape(places)
        if self.needs_origins:
            self.guesses.append(
                "The poses share no frame, so the shape is only a ring. Nothing starts until each "
                "robot has a `pose_origin`: where it stood when its count began."
            )
        lines = [*self._defaults(), *self._control(), *self._robots(points)]
        self.text = _HEADING + "\n".join(lines) + "\n"

    def _ring(self) -> Floats:
        count = len(self._tracks)
        angles = math.tau * np.arange(count) / count
        return np.column_stack([np.cos(angles), np.sin(angles)]) / 2 / math.sin(math.pi / count)

    def _shape(self, places: Floats) -> Floats:
        heights = places[:, 2]
        rolls = any(PLATFORMS.get(each or "", {}).get("drive") for each in self._platforms.values())
        if rolls or heights.max() < _ALOFT:
            if self._has_fliers:
                self.guesses.append("The fliers are on the floor: add a height to each `position`.")
            return places[:, :2]
        if not self._has_fliers:
            self._has_fliers = True
            self.guesses.append("The robots were taken for fliers, since they are off the floor.")
        if np.ptp(heights) < _LEVEL_WITHIN:
            return np.column_stack([places[:, :2], np.full(len(places), heights.mean())])
        return places

    def _keys(self, name: str) -> dict[str, object]:
        """What differs from the preset, with {name} in place of the robot's name."""
        platform, base = self._platforms[name], self._tracks[name].base
        usual = {**vars(Base()), **PLATFORMS.get(platform or "", {})}
        keys: dict[str, object] = {"platform": platform} if platform else {}
        for key in _FOUND_KEYS:
            value = _general(getattr(base, key), name)
            if value != usual[key] or (key == "pose_topic" and base.pose_type == "tf"):
                keys[key] = value
        return {**keys, **({"when_stopped": "zeros"} if self._has_fliers else {})}

    def _shared_keys(self) -> dict[str, object]:
        first, *others = map(self._keys, self._tracks)
        return {key: x for key, x in first.items() if all(each.get(key) == x for each in others)}

    def _defaults(self) -> list[str]:
        lines = [
            _line(f"  {key}: {as_yaml(value)}", _COMMENTS.get(key, ""))
            for key, value in self._shared_keys().items()
        ]
        presets = [PLATFORMS.get(each or "", {}) for each in self._platforms.values()]
        if not all(presets):
            self.guesses.append(
                "No topic shows how a base drives. They were taken to be holonomic, with commands "
                "in the body frame; `formation calibrate` finds those that roll on two wheels."
            )
        if unknown := [k for k in ("radius", "max_speed") if not all(k in it for it in presets)]:
            values = [f"{key}: {getattr(Base, key):g}" for key in unknown]
            lines += [_line(f"  # {value}", "a guess; write your robots' own") for value in values]
            self.guesses.append(f"Check {listed(f'`{each}`' for each in values)}, the defaults.")
        return ["defaults:", *lines]

    def _control(self) -> list[str]:
        slowest = max((track.quality() or (0.0,))[0] for track in self._tracks.values())
        rate = max(1, min(round(Control.rate), round(1 / max(slowest, 1e-3))))
        return [
            "control:",
            _line(f"  rate: {rate}", "Hz; no faster than the poses come"),
            _line(
                f"  latency: {Control.latency:g}", "seconds from a pose to the base acting on it"
            ),
        ]

    def _robots(self, points: Floats) -> list[str]:
        shared = self._shared_keys()
        lines = [_line("robots:", "the shape, in metres; the planner chooses who senses whom")]
        for name, point in zip(self._tracks, (points.round(3) + 0.0).tolist(), strict=True):
            own = {key: value for key, value in self._keys(name).items() if key not in shared}
            lines += [f"  {name}:", f"    position: {point}"]
            lines += [f"    {key}: {as_yaml(value)}" for key, value in own.items()]
            lines += ["    # pose_origin: [x, y, yaw]"] * self.needs_origins
        return lines


def _general(value: object, name: str) -> object:
    if isinstance(value, tuple):
        return tuple(_general(each, name) for each in value)
    if isinstance(value, str):
        return "/".join("{name}" if part == name else part for part in value.split("/"))
    return value


def _line(text: str, comment: str) -> str:
    return f"{text:<28}  # {comment}" if comment else text
