"""Looking at the live topics for robots. It publishes nothing."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from rclpy.node import Node

from formation_ros.commissioning.discovery import Candidate, find_robots
from formation_ros.control.frames import LinkName
from formation_ros.control.timing import DISCOVERY_TIME
from formation_ros.control.tracking import PoseTrack
from formation_ros.errors import FormationError
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.model import Control
from formation_ros.nodes.base import new_instance
from formation_ros.nodes.clients.connection import command_line_node
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport.robot_topics import feed_track, is_own_node
from formation_ros.nodes.transport.tf_topics import frame_tree
from formation_ros.phrases import listed
from formation_ros.theory.framework import Floats

_LISTENING_TIME = 2.0  # seconds
_FEWEST_POSES = 4


@dataclass
class Survey:
    """By robot, the track of its likeliest live pose, and where that has it."""

    tracks: dict[str, PoseTrack] = field(default_factory=dict)
    places: list[Floats] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)


def survey_robots() -> Survey:
    survey = Survey()
    with Runtime() as runtime:
        node = runtime.add(command_line_node(new_instance()))
        runtime.spin(seconds=DISCOVERY_TIME)
        published, heard = _topics(node)
        candidates = find_robots(published, heard, _tf_links(runtime, node, published, survey))
        sources = {
            each.name: [_Source(node, each, n) for n in range(len(each.bases))]
            for each in candidates
        }
        runtime.spin(seconds=_LISTENING_TIME)
        if runtime.interrupted:
            raise KeyboardInterrupt
    for candidate in candidates:
        _choose(candidate, sources[candidate.name], survey)
    if sightings := sorted({topic for each in candidates for topic in each.sightings}):
        survey.guesses.append(
            "Sightings of one robot by another are no poses, and were left out: "
            f"{listed(sightings, 3)}. Write a mission on those by hand, or with `new --shape`, "
            "and give it `pose_type: relative`."
        )
    return survey


class _Source:
    """One topic, or chain of TF, that may be a robot's pose."""

    def __init__(self, node: Node, candidate: Candidate, number: int) -> None:
        base = candidate.bases[number]
        self.track = PoseTrack(base, Control())
        self.places: list = []
        frames = " ({} to {})".format(*base.pose_frames) if base.pose_frames else ""
        self.label = base.pose_topic + frames
        feed_track(node, self.track, then=lambda: self.places.append(self.track.seen))


def _topics(node: Node) -> tuple[dict[str, str], dict[str, str]]:
    """The types that others publish poses in, and hear commands in."""
    published: dict[str, str] = {}
    heard: dict[str, str] = {}
    for topic, types in node.get_topic_names_and_types():
        for found, kinds, ends in (
            (published, POSE_TYPES, node.get_publishers_info_by_topic),
            (heard, COMMAND_TYPES, node.get_subscriptions_info_by_topic),
        ):
            for end in ends(topic) if set(types) & set(kinds.values()) else ():
                if end.topic_type in kinds.values() and not is_own_node(end):
                    found[topic] = end.topic_type
    return published, heard


def _tf_links(
    runtime: Runtime, node: Node, published: dict[str, str], survey: Survey
) -> dict[str, list[LinkName]]:
    topics = [t for t, kind in published.items() if kind == POSE_TYPES["tf"] and t.endswith("/tf")]
    try:
        trees = {topic: frame_tree(node, topic) for topic in topics}
    except FormationError as error:
        survey.guesses.append(f"{listed(topics)} was not read: {error}.")
        return {}
    runtime.spin(seconds=_LISTENING_TIME * bool(trees))
    return {topic: tree.link_names for topic, tree in trees.items()}


def _choose(candidate: Candidate, sources: list[_Source], survey: Survey) -> None:
    name, live = candidate.name, [each for each in sources if len(each.places) >= _FEWEST_POSES]
    if not live:
        silent = f"nothing came on {listed(each.label for each in sources)}"
        why = silent if sources else "no pose has its name"
        survey.guesses.append(f"{name} is left out: it takes commands, but {why}.")
        return
    chosen, *others = live
    survey.tracks[name] = chosen.track
    survey.places.append(np.median(chosen.places, axis=0)[:3])
    for what, taken, rest in (
        ("pose", chosen.label, [each.label for each in others]),
        ("commands", chosen.track.base.cmd_topic, candidate.other_commands),
    ):
        if rest:
            survey.guesses.append(
                f"For the {what} of {name}, {taken} was chosen over {listed(rest)}."
            )
