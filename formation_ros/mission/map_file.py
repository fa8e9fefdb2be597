"""A map_server YAML file and its image, to a `FloorMap`."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from formation_ros.errors import FormationError, MissionError
from formation_ros.mission.document import read_document
from formation_ros.mission.fields import Field
from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.map_image import Greys, read_image

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODES = ("trinary", "scale", "raw")
_IMAGES = (".pgm", ".png", ".bmp", ".ppm", ".jpg", ".jpeg")
#: The grey of unknown cells. Humble's saver writes a `free_thresh` under which it would be free.
_UNKNOWN = 205


def read_map(path: Path) -> FloorMap:
    """A cell is free only if map_server would publish 0 for it. Raises `MissionError`."""
    try:
        if path.suffix.lower() in _IMAGES:
            raise MissionError("is an image; `map` takes the YAML file that names it")
        return _map(Field(read_document(path)), Path(os.path.realpath(path.parent), path.name))
    except MissionError as error:
        error.file = str(path)
        raise


def _map(root: Field, path: Path) -> FloorMap:
    keys = root.entries((*_REQUIRED, "mode"))
    for key in _REQUIRED:
        if key not in keys:
            raise MissionError("is missing; map_server needs it too", key, root.item.line)
    resolution, origin = keys["resolution"].number(1e-4, 100), _origin(keys["origin"])
    try:
        image = read_image(keys["image"].file(path.parent, "an image"))
    except MissionError:
        raise
    except FormationError as error:
        raise keys["image"].error(str(error)) from error
    # The image's top row is the highest y.
    blocked = np.ascontiguousarray(~_free_cells(image, keys)[::-1])
    blocked.flags.writeable = False
    return FloorMap(blocked, resolution, origin, path)


def _origin(field: Field) -> tuple[float, float, float]:
    values = [each.number() for each in field.elements("[x, y, yaw]")]
    if len(values) != 3:
        raise field.error(f"expected [x, y, yaw], found {len(values)} numbers")
    return values[0], values[1], values[2]


def _free_cells(image: Greys, keys: dict[str, Field]) -> np.ndarray:
    """Each shade is judged once, and the cells look it up."""
    free, occupied = (keys[key].number(0, 1) for key in ("free_thresh", "occupied_thresh"))
    mode = keys["mode"].text().lower() if "mode" in keys else "trinary"
    mode = mode if mode in _MODES else keys["mode"].choice(_MODES)
    negate = keys["negate"].text("0 or 1")
    is_negated = negate == "1" if negate in ("0", "1") else keys["negate"].truth()
    shades, white, alpha = image
    greys = np.round(255 * np.arange(white + 1) / white)
    if mode == "raw":
        return (greys == 0)[shades]
    if free > occupied:
        raise keys["free_thresh"].error(f"is above occupied_thresh, {occupied:g}; swap them")
    is_known = (greys != _UNKNOWN)[shades]
    if alpha is not None and mode == "scale":
        is_known &= alpha == white // 3
    elif alpha is not None:
        shades, white = shades + alpha, white + white // 3
    lightness = np.arange(white + 1) / white
    # Between the thresholds, `scale` rounds to whole percents.
    limit = free + (mode == "scale") * 0.005 * (occupied - free)
    return is_known & ((lightness if is_negated else 1 - lightness) < limit)[shades]
