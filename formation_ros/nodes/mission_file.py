"""The mission file of the controllers in one process."""

from __future__ import annotations

import threading
import time

from rclpy.logging import get_logger

from formation_ros.control.controller import MissionCopy
from formation_ros.errors import FormationError
from formation_ros.mission.model import Mission
from formation_ros.mission.reader import load_mission
from formation_ros.mission.writer import checksum

_SHARED_FOR = 0.2  # seconds


class MissionFile:
    """A path, what it held at first, and one reading of it for all who ask together."""

    def __init__(self, path: str, mission: Mission) -> None:
        self.path, self.first = path, (mission, checksum(mission))
        self._lock = threading.Lock()
        self._latest: MissionCopy | None = None
        self._read_at = -_SHARED_FOR

    def read_again(self) -> MissionCopy | None:
        """Slow. None if the file is no longer a mission."""
        with self._lock:
            if time.monotonic() - self._read_at >= _SHARED_FOR:
                try:
                    mission = load_mission(self.path)
                    self._latest = mission, checksum(mission)
                except FormationError as error:
                    self._latest = None
                    get_logger("formation").error(str(error))
                self._read_at = time.monotonic()
            return self._latest
