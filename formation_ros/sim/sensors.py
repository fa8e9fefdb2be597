"""What simulated robots see of each other."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from formation_ros.control.pose import Pose
from formation_ros.mission.model import Mission
from formation_ros.mission.sight import in_view, sight_clearances
from formation_ros.planning.clearance import working_radii
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

#: An observer and its neighbour.
Pair = tuple[str, str]


@cache
def _bias_sign(seed: int, tail: int, head: int) -> int:
    return int(np.random.default_rng([seed, tail, head]).choice((-1, 1)))


class Sensors:
    """The mission's range, field of view and noise. Each pair has the whole bias, either way."""

    def __init__(self, mission: Mission, seed: int = 0) -> None:
        self._mission, self._seed, self._radii = mission, seed, working_radii(mission)
        self._chance = np.random.default_rng(seed)

    def sightings(self, poses: Floats, pairs: Sequence[Pair]) -> dict[Pair, Pose]:
        """Of the pairs that are in sight, the neighbour's base in the observer's frame."""
        if not pairs:
            return {}
        mission, sensing = self._mission, self._mission.sensing
        edges = [[mission.index[name] for name in pair] for pair in pairs]
        tails, heads = np.array(edges).T
        seen = poses[heads] - poses[tails]
        visible = in_view(sensing, seen[:, :3], poses[tails, 3])
        if sensing.field_of_view:
            visible &= sight_clearances(poses[:, :3], self._radii, tails, heads).min(axis=1) >= 0
        level = on_floor(seen) * np.exp(-1j * poses[tails, 3])
        seen[:, 0], seen[:, 1] = level.real, level.imag
        seen[:, 3] = np.angle(np.exp(1j * seen[:, 3]))
        if sensing.bias:
            biases = sensing.bias * np.array([_bias_sign(self._seed, *edge) for edge in edges])
            apart = np.maximum(np.linalg.norm(seen[:, :3], axis=1), sensing.bias)
            seen[:, :3] *= 1 + (biases / apart)[:, None]
        seen[:, :3] += self._chance.normal(size=(len(seen), 3)) * mission.pose_noises[tails, None]
        found = zip(pairs, seen.tolist(), visible.tolist(), strict=True)
        return {pair: Pose(*pose) for pair, pose, is_visible in found if is_visible}
