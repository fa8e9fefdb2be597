"""A map of the floor, in memory."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True, eq=False)
class FloorMap:
    """Square cells. `blocked[row, column]` counts rows along the map's y, from its `origin`."""

    blocked: np.ndarray  #: True where a cell is occupied or unknown
    resolution: float  #: metres
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)  #: x, y and yaw of the lower left corner
    path: Path | None = None  #: of its YAML file
