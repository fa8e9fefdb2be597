"""What RViz is sent of a map."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import MarkerArray

import formation_ros as api
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.nodes.transport.markers import MarkerPublisher
from support.missions import ROOT


@pytest.mark.parametrize("is_empty", [False, True])
def test_one_marker_covers_the_blocked_cells(is_empty):
    mission = api.load_mission(ROOT / "config" / "tour.yaml").shaped("main")
    floor = replace(mission.map, blocked=mission.map.blocked & (not is_empty))
    geometry, node = SwarmGeometry(replace(mission, map=floor)), Mock()
    poses = np.hstack([mission.places, np.zeros((6, 2))])
    MarkerPublisher(node, "").show(geometry, poses, "world", lifted=False)
    [sent] = node.create_publisher().publish.call_args.args
    markers = deserialize_message(serialize_message(sent), MarkerArray).markers
    walls = [marker for marker in markers if marker.ns == "map"]
    corners = np.array([(p.x, p.y) for each in walls for p in each.points]).reshape(-1, 3, 2)
    area = np.linalg.det(corners[:, 1:] - corners[:, :1]).sum() / 2
    assert len(walls) == (not is_empty) and len(corners) < 50
    assert area == pytest.approx(floor.blocked.sum() * floor.resolution**2)
