"""A simulation must never move a real robot, so it does not run where one may be."""

from __future__ import annotations

from collections import Counter

from rclpy.node import Node

from formation_ros.control.timing import DISCOVERY_TIME
from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.mission.names import CONTROLLER, robot_of
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.simulation.sightings import sighting_topics
from formation_ros.phrases import listed


class Lookout:
    """Watches the topics on which a mission's real robots would give their poses or sightings."""

    def __init__(self, node: Node, mission: Mission) -> None:
        self._node, self._sightings = node, sighting_topics(mission)
        bases = (robot.base for robot in mission.robots)
        self._poses = list(dict.fromkeys(base.pose_topic for base in bases if not base.relative))

    def refuse_other_publishers(self, own: Counter[str]) -> None:
        # Of the n squared topics of sightings, few exist.
        live = self._node.get_topic_names_and_types() if self._sightings else ()
        topics = [*self._poses, *(topic for topic, _ in live if topic in self._sightings)]
        if taken := [t for t in dict.fromkeys(topics) if self._node.count_publishers(t) > own[t]]:
            raise RefusalError(
                f"not simulating: something else already publishes {listed(taken)}, so real robots "
                "may be listening. Stop it, or set another ROS_DOMAIN_ID"
            )


def refuse_real_robots(runtime: Runtime, mission: Mission, alone: bool = True) -> None:
    """Listen for as long as discovery can take. `alone` also refuses beside this swarm's nodes."""
    node = runtime.add(Node("_lookout", namespace="/formation", start_parameter_services=False))
    lookout = Lookout(node, mission)

    def look() -> None:
        lookout.refuse_other_publishers(Counter())
        nodes = node.get_node_names_and_namespaces()
        spaces = (space for name, space in nodes if name == CONTROLLER)
        running = sorted(space for space in spaces if robot_of(space)[0] == mission.namespace)
        if alone and running:
            raise RefusalError(
                f"not simulating: controllers already run in {listed(running)}; "
                "set another ROS_DOMAIN_ID"
            )

    runtime.spin(look, DISCOVERY_TIME)
