"""A commented mission for robots that were found, with the places where they stand as its shape."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import pdist

from formation_ros.commissioning import sections
from formation_ros.commissioning.shapes import ring
from formation_ros.control.tracking import PoseTrack
from formation_ros.errors import RefusalError
from formation_ros.mission.base import Base
from formation_ros.mission.model import Control
from formation_ros.mission.platforms import PLATFORMS
from formation_ros.supervision.setup_faults import frame_faults, wrong_axes_or_units
from formation_ros.theory.framework import Floats

_ALOFT, _LEVEL_WITHIN, _SAME_PLACE = 0.6, 0.2, 0.05  # metres
_FOUND_KEYS = ("pose_type", "pose_topic", "pose_frames", "cmd_type", "cmd_topic")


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
        points = ring(len(tracks)) if self.needs_origins else self._shape(places)
        if self.needs_origins:
            self.guesses.append(
                "The poses share no frame, so the shape is only a ring. Nothing starts until each "
                "robot has a `pose_origin`: where it stood when its count began."
            )
        lines = [*self._defaults(), *self._control(), *self._robots(points)]
        self.text = sections.mission_text("--live", lines)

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
        platforms = self._platforms.values()
        if not all(platforms):
            self.guesses.append(
                "No topic shows how a base drives. They were taken to be holonomic, with commands "
                "in the body frame; `formation calibrate` finds those that roll on two wheels."
            )
        self.guesses += sections.size_guesses(platforms)
        return sections.defaults_section(self._shared_keys(), platforms)

    def _control(self) -> list[str]:
        slowest = max((track.quality() or (0.0,))[0] for track in self._tracks.values())
        rate = max(1, min(round(Control.rate), round(1 / max(slowest, 1e-3))))
        return sections.control_section(rate)

    def _robots(self, points: Floats) -> list[str]:
        shared = self._shared_keys()
        own_keys = {
            name: {key: value for key, value in self._keys(name).items() if key not in shared}
            for name in self._tracks
        }
        return sections.robots_section(own_keys, points.round(3).tolist(), self.needs_origins)


def _general(value: object, name: str) -> object:
    if isinstance(value, tuple):
        return tuple(_general(each, name) for each in value)
    if isinstance(value, str):
        return "/".join("{name}" if part == name else part for part in value.split("/"))
    return value
