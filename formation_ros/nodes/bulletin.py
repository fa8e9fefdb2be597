"""What the planner tells the command line, /diagnostics and RViz."""

from rclpy.node import Node

from formation_ros.control.pilot import STOPPED
from formation_ros.nodes import protocol
from formation_ros.nodes.crew import Crew
from formation_ros.nodes.markers import Markers
from formation_ros.nodes.protocol import Diagnostics, PlannerReport


class Bulletin:
    def __init__(self, node: Node) -> None:
        self._send_report = protocol.sender(node, protocol.REPORTS)
        self._diagnostics = Diagnostics(node, "formation")
        self._markers = Markers(node)

    def publish(self, report: PlannerReport, crew: Crew) -> None:
        self._send_report(report)
        certificate = crew.certificate
        level = Diagnostics.WARN if report.state == STOPPED else Diagnostics.OK
        self._diagnostics.send(
            level if report.certified else Diagnostics.ERROR,
            crew.lost or report.message,
            state=report.state,
            certified=report.certified,
            shape_error=report.shape_error,
            decay_rate=certificate and certificate.decay_rate,
            max_latency=certificate and certificate.max_latency,
        )
        if (poses := crew.poses()) is not None:
            self._markers.show(crew.geometry, poses)
