"""The swarm for RViz: robots, edges and sides coloured by error, the fitted target, the map."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.map_boxes import blocked_boxes
from formation_ros.mission.names import own_name
from formation_ros.report.bows import side_marks
from formation_ros.theory.couplings import signed_areas
from formation_ros.theory.framework import Floats
from formation_ros.theory.shape import misfits

_BLUE, _WHITE, _GHOST = (0.2, 0.5, 0.9, 1.0), (1.0, 1.0, 1.0, 1.0), (1.0, 1.0, 1.0, 0.4)
_RED = 0.8, 0.2, 0.2, 1.0
_WALL, _MOST_WALLS = (0.55, 0.57, 0.6, 1.0), 400


class MarkerPublisher:
    """A swarm's markers topic. Nothing is drawn while nobody listens."""

    def __init__(self, node: Node, namespace: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, own_name(namespace, "markers"), 1)

    def show(self, geometry: SwarmGeometry, poses: Floats, frame: str, lifted: bool) -> None:
        if self._publisher.get_subscription_count():
            self._frame = frame
            wipe = Marker(action=Marker.DELETEALL)  # edges can go away
            wipe.header.frame_id = self._frame
            markers = [wipe, *self._robots(geometry, poses), *self._shape(geometry, poses, lifted)]
            markers += self._dropped(geometry)
            if floor := geometry.mission.map:
                markers += self._map(floor)
            self._publisher.publish(MarkerArray(markers=markers))

    def _marker(
        self,
        group: str,
        number: int,
        kind: int,
        scale: tuple[float, ...],
        colour: tuple[float, ...],
    ) -> Marker:
        marker = Marker(ns=group, id=number, type=kind, action=Marker.ADD)
        marker.header.frame_id = self._frame
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=colour[3])
        return marker

    def _map(self, floor: FloorMap) -> list[Marker]:
        walls = self._marker("map", 0, Marker.TRIANGLE_LIST, (1, 1, 1), _WALL)
        walls.points = _triangles(floor)
        return [walls] if walls.points else []

    def _dropped(self, geometry: SwarmGeometry) -> list[Marker]:
        markers = []
        for number, robot in enumerate(geometry.standing):
            size = 2 * robot.radius, 2 * robot.radius, robot.radius / 2
            markers.append(body := self._marker("dropped", number, Marker.CYLINDER, size, _RED))
            (body.pose.position,) = _as_points(np.array([robot.position]))
        return markers

    def _robots(self, geometry: SwarmGeometry, poses: Floats) -> list[Marker]:
        markers = []
        for number, (x, y, z, yaw) in enumerate(poses.tolist()):
            width = max(2 * float(geometry.radii[number]), 0.05 * geometry.spacing)
            body = self._marker("robots", number, Marker.CYLINDER, (width, width, width / 4), _BLUE)
            body.pose.position = Point(x=x, y=y, z=z)
            body.pose.orientation.z, body.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            name = self._marker(
                "names", number, Marker.TEXT_VIEW_FACING, (0, 0, 0.6 * width), _WHITE
            )
            name.pose.position, name.text = (
                Point(x=x, y=y, z=z + width),
                geometry.mission.names[number],
            )
            markers += [body, name]
        return markers

    def _shape(self, geometry: SwarmGeometry, poses: Floats, lifted: bool) -> list[Marker]:
        points = np.hstack([geometry.points(poses), poses[:, geometry.dimension : 3]])
        framework, size = geometry.mission.framework, geometry.spacing
        target = self._marker("target", 0, Marker.SPHERE_LIST, (0.1 * size,) * 3, _GHOST)
        target.points = _as_points(points + geometry.misses(poses, lifted))
        markers, places = [target], _as_points(points)
        standing = framework.moved_to(points[:, : framework.dimension])
        areas = signed_areas(framework.positions, framework.sides)
        errors = misfits(standing, framework.lengths, areas) / geometry.mission.control.tolerance
        for number, edge in enumerate(framework.edges.tolist()):
            scale = 0.015 * size, 0.06 * size, 0.3 * size
            arrow = self._marker("edges", number, Marker.ARROW, scale, _heat(errors[number]))
            arrow.points = [places[end] for end in edge]
            markers.append(arrow)
        for number, corners in enumerate(side_marks(points, framework.sides)):
            colour = _heat(errors[len(framework.edges) + number])
            mark = self._marker("sides", number, Marker.LINE_STRIP, (0.02 * size, 0, 0), colour)
            mark.points = _as_points(corners)
            markers.append(mark)
        return markers


@lru_cache(maxsize=1)
def _triangles(floor: FloorMap) -> list[Point]:
    corners = blocked_boxes(floor, _MOST_WALLS).corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 2)
    return _as_points(np.column_stack([corners, np.zeros(len(corners))]))


def _as_points(coordinates: Floats) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in coordinates.tolist()]


def _heat(tolerances: float) -> tuple[float, ...]:
    """Green within the tolerance, through yellow, to red at five times it."""
    heat = float(np.clip((abs(tolerances) - 1) / 4, 0, 1))
    return min(1.0, 2 * heat), min(1.0, 2 - 2 * heat), 0.0, 1.0
