"""Poses and topics that cannot be right, as they are seen before anything moves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from formation_ros.control.pose import reported_pose
from formation_ros.control.tracking import PoseTrack
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.mission.base import Base
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES, RELATIVE_TYPES
from formation_ros.phrases import by_cause, listed
from formation_ros.planning.clearance import gaps
from formation_ros.supervision.messages import TopicTypes
from formation_ros.theory.framework import Floats

_FAR_APART, _FAR_IN_SPACINGS = 50.0, 60.0  # metres, and times the shape's spacing
_OFF_THE_FLOOR = 0.3  # metres


def setup_faults(geometry: SwarmGeometry, tracks: Mapping[str, PoseTrack]) -> list[str]:
    """The first kind that is found, since it may be what causes the others."""
    seen = {name: tracks[name] for name in geometry.mission.names if tracks[name].seen}
    fliers = geometry.mission.has_heights and not geometry.reaches.all()
    if fault := wrong_axes_or_units(seen, geometry.spacing, fliers):
        return [fault]
    return list(frame_faults(seen, min(0.05, geometry.spacing / 4), geometry.dimension))


def wrong_axes_or_units(
    tracks: Mapping[str, PoseTrack], spacing: float, fliers: bool
) -> str | None:
    if len(tracks) < 2:
        return None
    places = np.array([track.seen[:3] for track in tracks.values() if track.seen])
    apart = float(np.median(cKDTree(places).query(places, 2)[0][:, 1]))
    if apart > max(_FAR_APART, _FAR_IN_SPACINGS * spacing):
        return (
            f"{listed(tracks)} stand about {apart:.0f} m from each other, so the poses look like "
            "millimetres or centimetres. Set their source to metres."
        )
    _, width, height = np.ptp(places, axis=0)
    in_a_wall = height > max(_OFF_THE_FLOOR, 4 * width)
    on_one_floor = not fliers or places[:, 2].min() < -_OFF_THE_FLOOR
    turned = any(_is_turned_about_y(track) for track in tracks.values())
    if (in_a_wall and on_one_floor) or (turned and width < _OFF_THE_FLOOR):
        return (
            f"The poses of {listed(tracks)} look Y-up: they lie or turn in the plane of x and z. "
            "Set their source to Z-up."
        )
    return None


def _is_turned_about_y(track: PoseTrack) -> bool:
    """Its own y is the frame's, and its own z is more than 45 degrees from the frame's."""
    x, y, z, w = track.quaternion
    norm = x * x + y * y + z * z + w * w
    return x * x + z * z < 0.01 * norm and y * y > 0.15 * norm


def frame_faults(tracks: Mapping[str, PoseTrack], near: float, axes: int) -> Iterator[str]:
    tracks = {name: track for name, track in tracks.items() if not track.base.pose_origin}
    frames = {
        name: track.frame.decode(errors="replace").lstrip("/") for name, track in tracks.items()
    }
    at_origin = [
        name
        for name, track in tracks.items()
        if track.seen and math.hypot(*reported_pose(track.base, track.seen)[:axes]) < near
    ]
    in_odom = [name for name, frame in frames.items() if frame.rpartition("/")[2] == "odom"]
    if len(set(frames.values())) > 1:
        found = "; ".join(by_cause({name: repr(frame) for name, frame in frames.items()}))
        yield f"The poses are in different frames ({found}). Give each robot a `pose_origin`."
    elif len(in_odom) > 1:
        yield (
            f"{listed(in_odom)} report in a frame called odom, which each robot counts from its "
            "own start. Give each a `pose_origin`; [0, 0, 0] says that they do share it."
        )
    if len(at_origin) > 1:
        names = listed(at_origin)
        yield f"{names} all report the origin, as odometry does. Give each a `pose_origin`."


def misplaced(geometry: SwarmGeometry, poses: Floats) -> list[str]:
    if outside := geometry.outside(poses):
        return [f"outside the area: {listed(outside)}"]
    if len(pairs := gaps(geometry.centres(poses), geometry.radii, 0.0)[0]):
        names = listed("-".join(geometry.mission.named(pair)) for pair in pairs)
        return [f"already touching, by their `radius`: {names}"]
    return [f"already touching, by its `radius`: {each}" for each in geometry.blocked(poses)]


def type_clash(topics: TopicTypes, base: Base) -> str | None:
    """ROS ignores a wrong message type without a word."""
    ends = [("pose", POSE_TYPES)] + ([] if base.external else [("cmd", COMMAND_TYPES)])
    for (side, types), (topic, found) in product(ends, topics.found.items()):
        expected = types[getattr(base, f"{side}_type")]
        is_its = base.reads(topic) if side == "pose" else topic == base.cmd_topic
        if is_its and found and expected not in found:
            # A pose of its own is no stand-in for a sighting, nor the other way round.
            is_sighting = side == "pose" and base.relative
            values = [
                value
                for value, kind in types.items()
                if kind in found and (value in RELATIVE_TYPES) == is_sighting
            ]
            mend = f"set `{side}_type: {values[0]}`" if values else f"change `{side}_topic`"
            return f"{topic} carries {listed(sorted(found))}, not {expected}; {mend}"
    return None


def other_publishers(topics: TopicTypes) -> list[str]:
    unsilenced = "also publishes on its cmd_topic, and no stop silences that"
    others = topics.other_commanders.items()
    return by_cause({name: f"{listed(sorted(nodes))} {unsilenced}" for name, nodes in others})
