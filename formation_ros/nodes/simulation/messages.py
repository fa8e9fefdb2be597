"""Poses as the messages that their sources send."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import TransformStamped

from formation_ros.control.pose import Pose
from formation_ros.mission.message_types import POSE_TYPES
from formation_ros.nodes.transport.robot_topics import message_class


class PoseMessage:
    """One message that is filled again for each pose. With a `child`, it is one link of TF."""

    def __init__(self, pose_type: str, frame: str, child: str = "") -> None:
        if child:
            self.message = TransformStamped(child_frame_id=child)
            self._place = self.message.transform.translation
            self._turn = self.message.transform.rotation
        else:
            self.message = message_class(POSE_TYPES[pose_type])()
            inner = getattr(self.message.pose, "pose", self.message.pose)
            self._place, self._turn = inner.position, inner.orientation
        self.message.header.frame_id = frame

    def filled(self, pose: Pose, stamp: Any) -> Any:
        self._place.x, self._place.y, self._place.z = pose[:3]
        self._turn.z, self._turn.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        self.message.header.stamp = stamp
        return self.message
