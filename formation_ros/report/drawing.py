"""Robots, edges and paths on matplotlib axes, in 2D or 3D."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import offset_copy

from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.model import Mission
from formation_ros.report.walls import draw_walls, with_surroundings
from formation_ros.theory.framework import Floats

BLUE, RED, GREEN, GREY, INK = "#1f6fb2", "#c8372d", "#1d8a5b", "#8a939c", "#1d2329"
MOST_NAMES = 120
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), constrained_layout=True)


def height_for(width: float, extent: Floats) -> float:
    """In inches, of a floor that shows these points."""
    across, up = np.ptp(extent[:, :2], axis=0) + 1e-9
    return width * (float(np.clip(up / across, 0.3, 0.85)) if extent.shape[1] == 2 else 0.8)


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()


class Floor:
    """Axes with equal scales that hold `extent`, (k, d). Coordinates are shown from `origin`."""

    def __init__(
        self, figure: Figure, extent: Floats, slot: Any = 111, walls: FloorMap | None = None
    ) -> None:
        extent = with_surroundings(extent, walls) if walls else extent
        self.dimension, self.largest_dot = extent.shape[1], 6 if walls else 8
        low, high = extent.min(axis=0), extent.max(axis=0)
        self.size = float((high - low).max())
        if self.dimension == 3:  # room for the labels of a tower or a wall
            lacking = np.maximum(0, 0.4 * self.size - (high - low)) / 2
            low, high = low - lacking, high + lacking
        # Map coordinates would leave no room on the axes for the digits that matter.
        far = np.abs(low).max() > 1000 * self.size
        self.origin = np.floor(low) if far else np.zeros(self.dimension)
        in_space: dict[str, Any] = {
            "projection": "3d",
            "proj_type": "ortho",
            "computed_zorder": False,
            "azim": -68,
            "elev": 16,
        }
        self.axes: Any = figure.add_subplot(slot, **(in_space if self.dimension == 3 else {}))
        pad = (0.02 if walls else 0.09) * self.size
        for axis, least, most, zero in zip("xyz", low, high, self.origin, strict=False):
            label = f"{axis} - {zero:.0f} (m)" if far else f"{axis} (m)"
            self.axes.set(
                **{f"{axis}lim": (least - zero - pad, most - zero + pad), f"{axis}label": label}
            )
        if self.dimension == 3:
            self.axes.set_box_aspect(high - low + 2 * pad)
            self.axes.locator_params(nbins=4)
        else:
            self.axes.set_aspect("equal")
        if walls:
            draw_walls(self.axes, walls, np.array([low - pad, high + pad]), self.origin)

    def dots(self, points: Floats, colour: str, hollow: bool = False) -> None:
        size = float(np.clip(45 / np.sqrt(len(points)), 1.5, self.largest_dot))
        face = "white" if hollow else colour
        self.axes.plot(*(points - self.origin).T, "o", color=colour, mfc=face, ms=size, zorder=4)

    def lines(self, paths: Floats, colour: str, width: float, alpha: float = 1.0) -> None:
        """`paths` is (lines, points, d)."""
        gaps = np.full((len(paths), 1, self.dimension), np.nan)
        joined = np.concatenate([paths - self.origin, gaps], axis=1).reshape(-1, self.dimension)
        self.axes.plot(*joined.T, color=colour, lw=width, alpha=alpha)

    def arrows(
        self, tails: Floats, heads: Floats, colour: str, widths: Floats, shrink: float = 5
    ) -> None:
        tails, heads = tails - self.origin, heads - self.origin
        for tail, head, width in zip(tails, heads, widths, strict=True):
            if self.dimension == 3:
                ratio = min(0.6, 0.04 * self.size / max(float(np.linalg.norm(head - tail)), 1e-12))
                self.axes.quiver(
                    *tail, *(0.85 * (head - tail)), color=colour, lw=width, arrow_length_ratio=ratio
                )
            else:
                style = {
                    "arrowstyle": "-|>",
                    "color": colour,
                    "lw": width,
                    "shrinkA": 0,
                    "shrinkB": shrink,
                }
                style["mutation_scale"] = 13 if len(tails) < 60 else 8
                self.axes.annotate("", head, tail, arrowprops=style, zorder=2)

    def labels(
        self, points: Floats, texts: list[str], colour: str, size: float, above: bool
    ) -> None:
        raised = offset_copy(self.axes.transData, self.axes.figure, y=6 * above, units="points")
        for point, text in zip(points - self.origin, texts, strict=True):
            alignment = "bottom" if above else "center"
            self.axes.text(
                *point,
                text,
                color=colour,
                size=size,
                ha="center",
                va=alignment,
                transform=raised,
                path_effects=_HALO,
                zorder=5,
            )

    def robots(self, mission: Mission, points: Floats, colour: str = BLUE) -> None:
        self.dots(points, colour)
        if len(points) <= MOST_NAMES:
            self.labels(
                points, list(mission.names), INK, 10 if len(points) <= 30 else 7, above=True
            )
