"""Sightings that cannot all be right."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.phrases import listed
from formation_ros.supervision.sight import SwarmSight

_LEEWAY, _NEVER_BY_CHANCE, _SHARE = 0.02, 6, 0.02  # metres, standard deviations, of the distance
_TURN_LEEWAY = 0.5  # radians
_OFF_THE_FLOOR = 0.3  # metres


def sight_faults(sight: SwarmSight) -> list[str]:
    """Of robots that stand. The first kind that is found, since it may cause the others."""
    seen, mission = sight.seen, sight.mission
    apart = np.linalg.norm(seen.poses[:, :3], axis=1)
    overhead = np.abs(seen.poses[:, 2]) > np.maximum(_OFF_THE_FLOOR, 0.7 * apart)
    if overhead.any() and all(mission.shaped(name).is_level for name in mission.shape_names):
        return [
            f"{listed(mission.named(np.unique(seen.tails[overhead])))}: neighbours are seen above "
            "or below, as in a camera's optical frame. Give them in the base's frame: x ahead, "
            "y to the left, z up."
        ]
    return list(filter(None, [disagreement(sight)]))


def disagreement(sight: SwarmSight, leniency: float = 1.0) -> str | None:
    """Where sightings contradict each other, beyond their noise and bias."""
    seen, mission, left = sight.seen, sight.mission, sight.misfits
    if not len(left):
        return None
    allowed = _LEEWAY + _NEVER_BY_CHANCE * mission.pose_noises.max() + 2 * mission.sensing.bias
    allowed += _SHARE * np.linalg.norm(seen.poses[:, :3], axis=1)
    metres = np.linalg.norm(left[:, : 2 + mission.has_heights], axis=1)
    if (off := metres > leniency * allowed).any():
        robots = listed(mission.named(np.union1d(seen.tails[off], seen.heads[off])))
        return (
            f"The sightings among {robots} do not fit together, by {metres.max():.2f} m. "
            "Is a tag on another robot, of another size, or not where its mount says?"
        )
    worst = int(np.argmax(turns := np.abs(left[:, 3])))
    if turns[worst] <= leniency * _TURN_LEEWAY:
        return None
    observer, other = mission.named([seen.tails[worst], seen.heads[worst]])
    return (
        f"{observer} sees {other} heading {math.degrees(turns[worst]):.0f} degrees off what the "
        f"other sightings say. Check the mounts of the tags and cameras on these two; and that "
        "every sighting has its neighbour's heading."
    )


def lacking_headings(sight: SwarmSight) -> list[str]:
    """Only a warning: simulated robots may truly all face one way."""
    seen = sight.seen
    if not len(robots := np.setdiff1d(seen.tails, seen.tails[seen.poses[:, 3] != 0])):
        return []
    return [
        f"{listed(sight.mission.named(robots))}: every neighbour is seen heading exactly as its "
        "observer. Sightings need their orientation"
    ]
