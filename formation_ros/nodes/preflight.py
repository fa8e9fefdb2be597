"""The checks before a start. Each line names the robots that it is about."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rclpy.node import Node

from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.model import Base
from formation_ros.nodes.crew import Crew
from formation_ros.phrases import by_cause, listed
from formation_ros.sim.rehearsal import start_obstacle


def obstacles(node: Node, crew: Crew) -> list[str]:
    """Why the swarm must not start now; empty if it may."""
    pose_faults = crew.pose_faults()
    # Asking about one topic's endpoints is slow in a large graph, so only suspects are asked about.
    mixed = {topic for topic, types in node.get_topic_names_and_types() if len(types) > 1}
    causes = {}
    for name in crew.mission.names:
        base = crew.mission.robot(name).base
        cause = _controller_fault(crew, name) if name in crew.pushers else None
        if name in pose_faults:
            topic = base.pose_topic
            cause = None if cause and cause.startswith(f"the pose of {name} ") else cause
            cause = "; ".join(filter(None, [f"its pose on {topic} {pose_faults[name]}", cause]))
        if mixed & {base.pose_topic, base.cmd_topic}:
            cause = _type_clash(node, base) or cause
        if cause:
            causes[name] = cause
    lines = by_cause(causes)
    if crew.lost:
        lines.append(f"The live parameters are not certified. {crew.lost}")
    if not pose_faults and (poses := crew.poses()) is not None:
        lines += list(_frame_faults(crew)) or filter(None, [start_obstacle(crew.geometry, poses)])
    return lines + by_cause(_timing(crew)[0])


def warnings(node: Node, crew: Crew) -> list[str]:
    deaf = {
        name: "nothing listens to its cmd_topic"
        for name in crew.mission.driven
        if not node.count_subscribers(crew.mission.robot(name).base.cmd_topic)
    }
    return by_cause(_timing(crew)[1]) + by_cause(deaf)


def _controller_fault(crew: Crew, name: str) -> str | None:
    report, pusher = crew.roster.fresh(name), crew.pushers[name]
    if report is None:
        return "no controller answers"
    if crew.roster.is_doubled(name):
        return "two controllers are running for it"
    if report.checksum != crew.checksum:
        return "its controller holds a different copy of the mission"
    if not pusher.is_done(report):
        return "its parameters have not been pushed" + (
            f" ({pusher.refusal})" if pusher.refusal else ""
        )
    if report.state == "stopped" and not report.obstacle and report.pose_quality is None:
        return "too few poses have arrived to measure their rate"
    return report.obstacle


def _type_clash(node: Node, base: Base) -> str | None:
    """ROS ignores a wrong message type without a word."""
    ends = [("pose", POSE_TYPES, node.get_publishers_info_by_topic(base.pose_topic))]
    if not base.external:
        ends.append(("cmd", COMMAND_TYPES, node.get_subscriptions_info_by_topic(base.cmd_topic)))
    for side, types, endpoints in ends:
        topic, expected = getattr(base, f"{side}_topic"), types[getattr(base, f"{side}_type")]
        found = {endpoint.topic_type for endpoint in endpoints}
        if found and expected not in found:
            values = [value for value, kind in types.items() if kind in found]
            mend = f"set `{side}_type: {values[0]}`" if values else f"change `{side}_topic`"
            return f"{topic} carries {listed(sorted(found))}, not {expected}; {mend}"
    return None


def _frame_faults(crew: Crew) -> Iterator[str]:
    feeds = {name: feed for name, feed in crew.feeds.items() if not feed.track.base.pose_origin}
    frames = {name: feed.frame.decode(errors="replace").lstrip("/") for name, feed in feeds.items()}
    if len(set(frames.values())) > 1:
        found = "; ".join(by_cause({name: repr(frame) for name, frame in frames.items()}))
        yield f"The poses are in different frames ({found}). Give each robot a `pose_origin`."
    near = min(0.05, crew.geometry.spacing / 4)
    axes = crew.mission.dimension
    at_origin = [name for name, feed in feeds.items() if math.hypot(*feed.reported[:axes]) < near]
    if len(at_origin) > 1:
        names = listed(at_origin)
        yield f"{names} all report the origin, as odometry does. Give each a `pose_origin`."


def _timing(crew: Crew) -> tuple[dict[str, str], dict[str, str]]:
    """The robots whose poses are too late for the certificate, and those merely late."""
    control, refused, warned = crew.mission.control, {}, {}
    longest = crew.certificate.max_latency if crew.certificate else None
    for name in crew.mission.driven:
        report = crew.report(name)
        if not report or not report.pose_quality or longest is None:
            continue
        interval, delay = report.pose_quality
        # A pose that serves for several periods is, on average, older by half the difference.
        lag = (delay or 0.0) + max(0.0, interval - 1 / control.rate) / 2
        measured = f"poses come at {1 / max(interval, 1e-3):.0f} Hz"
        measured += "" if delay is None else f" with a delay of {delay:.2f} s by their stamps"
        # Even a plan with no latency to spare was certified for one period of sampling.
        if lag > max(longest, 0.5 / control.rate):
            refused[name] = (
                f"{measured}, beyond max_latency ({longest:g} s); "
                "raise `latency`, or synchronise the clocks"
            )
        elif interval > 1.25 / control.rate or (delay or 0.0) > control.latency + 0.005:
            warned[name] = (
                f"{measured}, worse than the certified rate ({control.rate:g} Hz) "
                f"and latency ({control.latency:g} s)"
            )
    return refused, warned
