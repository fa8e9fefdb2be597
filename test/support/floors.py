"""Rooms for missions, and true distances from their walls."""

import numpy as np
import yaml

from formation_ros.mission.floor_map import FloorMap

CELL = 0.05


class Floor:
    """A room from `low` to `high` with walls in it, each (x1, y1, x2, y2) on the cells' edges."""

    def __init__(self, low, high, *walls):
        self.low, self.high, self.walls = np.array(low), np.array(high), walls

    @property
    def map(self):
        xs, ys = (
            np.arange(a + CELL / 2, b, CELL) for a, b in zip(self.low, self.high, strict=True)
        )
        blocked = np.zeros((len(ys), len(xs)), bool)
        for x1, y1, x2, y2 in self.walls:
            blocked |= np.outer((y1 < ys) & (ys < y2), (x1 < xs) & (xs < x2))
        return FloorMap(blocked, CELL, (*map(float, self.low), 0.0))

    def save(self, folder):
        """As map_server would. Gives the value for a mission's `map`."""
        pixels = np.where(self.map.blocked[::-1], 0, 254).astype(np.uint8)
        header = f"P5 {pixels.shape[1]} {pixels.shape[0]} 255\n".encode()
        (folder / "floor.pgm").write_bytes(header + pixels.tobytes())
        keys = {"image": "floor.pgm", "resolution": CELL, "origin": list(self.map.origin)}
        keys.update(negate=0, occupied_thresh=0.65, free_thresh=0.196)
        (folder / "floor.yaml").write_text(yaml.safe_dump(keys))
        return str(folder / "floor.yaml")

    def distance(self, x, y):
        inside = min(*([x, y] - self.low), *(self.high - [x, y]))
        to_walls = (
            np.hypot(max(x1 - x, 0, x - x2), max(y1 - y, 0, y - y2))
            for x1, y1, x2, y2 in self.walls
        )
        return min([inside, *to_walls])
