"""A map, under a picture."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.map_boxes import blocked_boxes
from formation_ros.theory.framework import Floats

WALL = "#b4bbc2"
_MOST_BOXES, _AROUND = 3000, 2.0  # metres


def with_surroundings(extent: Floats, floor: FloorMap) -> Floats:
    """The corners of a view of these points, (k, d), and of the map near them."""
    low, high = extent.min(axis=0), extent.max(axis=0)
    around = max(_AROUND, 0.3 * float((high - low).max()))
    low[:2] = np.clip(floor.outline.min(axis=0), low[:2] - around, low[:2])
    high[:2] = np.clip(floor.outline.max(axis=0), high[:2], high[:2] + around)
    return np.array([low, high])


def draw_walls(axes: Any, floor: FloorMap, view: Floats, origin: Floats) -> None:
    """Blocked cells within the corners of `view`. In space they lie at its lowest height."""
    boxes = blocked_boxes(floor.cropped(view[0, :2], view[1, :2]), _MOST_BOXES).corners
    if len(origin) == 2:
        # As one path, boxes that meet show no seam.
        path = Path.make_compound_path_from_polys(boxes - origin)
        axes.add_artist(PathPatch(path, facecolor=WALL, lw=0, zorder=0))
        axes.fill(*(floor.outline - origin).T, fill=False, color=WALL, lw=0.8, zorder=0)
    elif len(boxes):
        faces = np.clip(boxes, *view[:, :2]) - origin[:2]
        flat = PolyCollection(list(faces), color=WALL, lw=0.3, zorder=0)
        axes.add_collection3d(flat, zs=view[0, 2] - origin[2])
