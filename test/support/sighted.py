"""Missions of robots that only see their neighbours."""

import numpy as np

from bench import shapes
from support.missions import misfit, nudged, places
from support.rig import Rig

#: Five robots; each senses the two before it.
STRIP = {
    "r1": {"position": [0.0, 0.0], "senses": []},
    "r2": {"position": [-0.9, 0.6], "senses": ["r1"]},
    "r3": {"position": [-0.9, -0.6], "senses": ["r1", "r2"]},
    "r4": {"position": [-1.8, 0.0], "senses": ["r2", "r3"]},
    "r5": {"position": [-1.8, -1.2], "senses": ["r3", "r4"]},
}


def sighted(positions=None, defaults=(), **top):
    """The strip, or these positions with an open graph."""
    robots = {name: dict(robot) for name, robot in STRIP.items()}
    if positions is not None:
        robots = shapes.document(positions)["robots"]
    return {"robots": robots, "defaults": {"pose_type": "relative", **dict(defaults)}, **top}


class SightedRig(Rig):
    gains = None

    def __init__(self, document=None, poses=None, off=0.04, seed=0):
        document = document or sighted()
        self.wheeled = document["defaults"].get("drive") == "differential"
        super().__init__(None, poses or nudged(document, off, self.wheeled, seed), document, seed)

    def error(self, target=None):
        poses = self.poses
        poses[:, 0] += 0.1 * self.wheeled * np.cos(poses[:, 3])
        poses[:, 1] += 0.1 * self.wheeled * np.sin(poses[:, 3])
        return misfit(places(self.document) if target is None else target, poses[:, :3])

    def is_stopped(self):
        return self.status().state == "stopped"
