"""Following a real run."""

from __future__ import annotations

import time
from collections.abc import Callable

from formation_ros.control.messages import Sightings
from formation_ros.mission.model import Mission
from formation_ros.nodes.clients.connection import Connection
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport.private_topics import listen_for_sightings
from formation_ros.nodes.transport.robot_topics import feed_track
from formation_ros.nodes.transport.subscriptions import every
from formation_ros.report.recording import Recorder


def record(
    recorder: Recorder, mission: Mission, seconds: float, write: Callable[[str], None]
) -> None:
    """For `seconds` from the first row, or until a signal or `recorder` gives up."""
    with Runtime() as runtime:
        connection = Connection(runtime, mission.namespace)
        connection.listeners.append(lambda _, message: recorder.hear(message))
        if sight := recorder.sight:

            def take(seen: Sightings) -> None:
                seen.time = time.monotonic()  # the controllers may run on /clock
                sight.hear(seen.time, seen)

            listen_for_sightings(connection.node, mission.namespace, take)
        for name in () if sight else mission.names:
            feed_track(connection.node, recorder.tracks[name])
        every(
            connection.node,
            1 / mission.control.rate,
            lambda: write(recorder.rows(time.monotonic())),
        )
        runtime.spin(lambda: recorder.seconds >= seconds or recorder.has_given_up)
