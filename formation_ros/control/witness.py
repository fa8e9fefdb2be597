"""What a robot without a pose tells the planner, once a period."""

from __future__ import annotations

from formation_ros.control.drive import STILL, Command
from formation_ros.control.messages import STOPPED, Sightings
from formation_ros.control.odometer import Odometer
from formation_ros.control.pilot import Pilot
from formation_ros.control.sight import SightTracks
from formation_ros.mission.model import Vector


class Witness:
    """Keeps count of one pilot's commands, for its `Sightings` and for its own tracks."""

    def __init__(self, pilot: Pilot, tracks: SightTracks, instance: int) -> None:
        self._pilot, self._own_motion, self._instance = pilot, tracks.own_motion, instance
        self._odometer = Odometer(pilot.steering.base, pilot.mission.control)
        self._time: float | None = None

    def testify(self, now: float, command: Command | None) -> Sightings:
        pilot, seconds = self._pilot, 0.0 if self._time is None else now - self._time
        self._time = now
        self._odometer.note(command or STILL, seconds)
        if pilot.phase == STOPPED:
            self._own_motion.let_go()
        else:
            self._own_motion.note(command or STILL, seconds)
        seen: dict[str, Vector] = {
            name: (*track.pose, track.arrived) if track.pose and now <= track.good_until else ()
            for name, track in pilot.tracks.items()
            if name != pilot.name
        }
        swarm, odometry = pilot.mission.namespace, self._odometer.reading
        return Sightings(swarm, pilot.name, self._instance, now, seen, odometry)
