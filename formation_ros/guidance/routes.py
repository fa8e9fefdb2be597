"""Routes for a formation that keeps its shape."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from formation_ros.errors import RefusalError
from formation_ros.guidance.footprint import Footprint
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.links import is_open, joined, never_worse
from formation_ros.guidance.placement import place
from formation_ros.guidance.route_search import search
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import on_floor

_FURTHEST = 10_000.0  # metres
_TURNS = np.radians(sorted(range(-175, 181, 5), key=abs))


@dataclass(frozen=True)
class Goal:
    """Where the centroid is to be, and by how much the drawn shape is to be turned there."""

    x: float
    y: float
    heading: float | None = None  #: None keeps the present one, if that fits


@dataclass(frozen=True)
class Route:
    """Straight moves from pose to pose, each (x, y, heading). Headings do not jump."""

    poses: Floats
    spares: Floats  #: at each pose, the metres of room beyond what the route keeps anyway

    @property
    def length(self) -> float:
        """The metres that the centroid covers."""
        return float(np.abs(np.diff(on_floor(self.poses))).sum())


def plan_route(geometry: SwarmGeometry, poses: Floats, goal: Goal) -> Route:
    """From where the formation stands. Raises `RefusalError` with the cause if there is none."""
    x, y, _, heading = geometry.pose_of(poses)
    if geometry.mission.externals:
        raise RefusalError("the formation follows an external leader, so it takes no goal")
    if not math.isfinite(goal.x + goal.y + (goal.heading or 0.0)):
        raise RefusalError("the goal is not finite")
    if math.hypot(goal.x - x, goal.y - y) > _FURTHEST:
        raise RefusalError(f"the goal is more than {_FURTHEST / 1000:g} km away")
    gap = geometry.obstacles.route_gap if geometry.obstacles else 0.0
    footprint, start = Footprint.of_shape(geometry, poses, gap), np.array([x, y, heading])
    goals = _fitting(geometry, footprint, goal, heading)
    offsets = (on_floor(poses) - complex(x, y)) / np.exp(1j * heading)
    bodies = Footprint.of_bases(geometry, poses, 0.0).at(offsets)
    corners = joined(start, np.zeros((0, 3)), goals[0])
    is_bounded = geometry.obstacles or geometry.mission.area
    if is_bounded and not (
        is_open(footprint, *corners) and never_worse(bodies.spares_between(*corners))[0]
    ):
        corners = search(footprint, bodies, start, goals)
    return Route(corners, np.maximum(footprint.spares(corners).min(axis=1), 0))


def could_reach(
    geometry: SwarmGeometry, poses: Floats, goal: Goal, heading: float | None = None
) -> bool:
    """Whether the swarm has a route, once it has gathered from these poses to this shape.

    `heading` is the one that the gathering would be given.
    """
    try:
        placement = place(geometry, poses, heading)
        gathered = poses.copy()
        gathered[placement.places, : geometry.dimension] = placement.goals
        gathered[:, : geometry.dimension] -= geometry.arms(gathered[:, 3])
        gathered[:, 2] = np.where(np.isnan(geometry.heights), gathered[:, 2], geometry.heights)
        plan_route(geometry, gathered, goal)
    except RefusalError:
        return False
    return True


def _fitting(geometry: SwarmGeometry, footprint: Footprint, goal: Goal, present: float) -> Floats:
    """The poses at the goal that have room, the best first."""
    poses = np.array([[goal.x, goal.y, goal.heading or 0.0]])
    if goal.heading is None:
        poses = np.array([[goal.x, goal.y, present + turn] for turn in _TURNS])
    spares = footprint.spares(poses)
    if (fits := spares.min(axis=1) >= 0).any():
        return poses[fits]
    obstacles, area = geometry.obstacles, geometry.mission.area
    if area and not area.contains((goal.x, goal.y)):
        raise RefusalError("the goal is outside the area")
    if obstacles and obstacles.walls and not obstacles.walls.is_on_map(complex(goal.x, goal.y)):
        raise RefusalError("the goal is outside the map")
    when = "at every heading" if goal.heading is None else "at that heading"
    places = footprint.places(poses)
    if not (inside := footprint.spares_in_area(places).min(axis=1) >= 0).any():
        raise RefusalError(f"at the goal, the shape reaches outside the area {when}")
    assert obstacles
    nearest = np.flatnonzero(inside)[spares[inside].min(axis=1).argmax()]
    robots = np.flatnonzero(spares[nearest] < 0)
    near = obstacles.near(places[nearest], footprint.hulls, footprint.passes, 0.0)
    names = listed(geometry.mission.named(robots), 4)
    what = obstacles.names[near.obstacles[near.gaps.argmin()] if len(near.gaps) else 0]
    raise RefusalError(
        f"the goal is blocked {when}: {names} could come within "
        f"{obstacles.route_gap:.2f} m of {what}"
    )
