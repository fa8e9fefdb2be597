"""A commented mission for a shape that was drawn, with no robot in sight."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.commissioning import sections
from formation_ros.errors import FormationError
from formation_ros.mission.model import Control
from formation_ros.mission.platforms import PLATFORMS
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats

_FLYING_HEIGHT, _FAR_APART = 2.0, 20.0  # metres


class DrawnDraft:
    """`text` is the file, and `guesses` are what its user must check."""

    def __init__(
        self,
        names: Sequence[str],
        places: Floats,
        flags: str,
        platform: str | None = None,
        height: float | None = None,
    ) -> None:
        """`places` is (n, 2) or (n, 3), in metres. `flags` say what it was made from."""
        self.guesses: list[str] = []
        self._platform, preset = platform, PLATFORMS.get(platform or "", {})
        self._flies, self._rolls = platform == "mavros", preset.get("drive") == "differential"
        points = self._with_heights(places, height)
        self._doubt_places(names, points)
        keys: dict[str, object] = {"platform": platform} if platform else {}
        if self._flies or (points.shape[1] == 3 and points[:, 2].max() > 0):
            keys["when_stopped"] = "zeros"
        if not platform:
            self.guesses.append(
                "The robots were taken to be holonomic, with poses on /NAME/pose and commands on "
                "/NAME/cmd_vel. --platform gives a preset."
            )
        self.guesses += sections.size_guesses([platform])
        needs_origins = self._flies or preset.get("pose_type") == "odometry"
        if needs_origins:
            self.guesses.append(
                f"With {platform}, each robot counts its pose from where it was switched on. Real "
                "robots do not start until each has a `pose_origin`: where it stood then."
            )
        lines = [
            *sections.defaults_section(keys, [platform]),
            *sections.control_section(round(Control.rate)),
            *sections.robots_section({name: {} for name in names}, points.tolist(), needs_origins),
        ]
        self.text = sections.mission_text(flags, lines)

    def _with_heights(self, places: Floats, height: float | None) -> Floats:
        flat, heights = places[:, :2], places[:, 2:]
        if self._rolls:
            cause = f"a {self._platform} stays on the floor"
            if height is not None:
                raise FormationError(f"{cause}; leave out --height")
            if len(np.unique(heights)) > 1:
                raise FormationError(
                    f"{cause}, but the heights differ. Remove the z column; if it holds headings, "
                    "call it yaw in a header"
                )
            if heights.any():
                self.guesses.append(f"The heights were left out, since {cause}.")
            return flat
        if heights.any():
            if height is not None:
                raise FormationError("the table has heights of its own; leave out --height")
            return places
        if height is None and self._flies:
            height = _FLYING_HEIGHT
            self.guesses.append(f"The fliers hold a height of {height:g} m; --height sets another.")
        # A height of 0 would be held as a flier's.
        return flat if height is None else np.column_stack([flat, np.full(len(flat), height)])

    def _doubt_places(self, names: Sequence[str], points: Floats) -> None:
        apart = float(np.median(cKDTree(points).query(points, 2)[0][:, 1]))
        if apart >= _FAR_APART:
            self.guesses.append(
                f"Neighbours are about {apart:.0f} m apart. Is that meant, and not mm or cm? "
                "--spacing is in metres, and a table's header can say `x (mm)`."
            )
        if points.shape[1] == 3:
            grounded = [name for name, z in zip(names, points[:, 2], strict=True) if z <= 0]
            if grounded and (self._flies or points[:, 2].min() < 0):
                self.guesses.append(
                    f"z is the height above the floor, and is not positive for {listed(grounded)}."
                )
