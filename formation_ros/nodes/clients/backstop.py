"""A second process, which zeroes a base if the calibration that drives it is killed or frozen."""

from __future__ import annotations

import math
import os
import select
import subprocess
import sys
import time

from formation_ros.control.drive import STILL
from formation_ros.control.timing import ZEROS_FOR
from formation_ros.errors import RefusalError
from formation_ros.mission.reader import load_mission
from formation_ros.nodes.base import FormationNode
from formation_ros.nodes.launch.layout import LAUNCHER_VARIABLE
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport.robot_topics import CommandPublisher

_SILENCE = 0.4  # seconds


class Backstop:
    """The first process's end of a pipe, down which it names the robot that it drives."""

    def __init__(self, path: str) -> None:
        # In a session of its own, so that it outlives whatever ends this one's.
        self._child = subprocess.Popen(
            [sys.executable, "-m", __name__, path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
            env={key: value for key, value in os.environ.items() if key != LAUNCHER_VARIABLE},
        )

    def __enter__(self) -> Backstop:
        assert self._child.stdout
        if not self._child.stdout.readline():
            raise RefusalError("the process that guards a calibration did not come up")
        return self

    def watch_over(self, robot: str) -> bool:
        """Call with each command to move. False if the other process is gone."""
        assert self._child.stdin
        try:
            return bool(self._child.stdin.write(f"{robot}\n".encode()))
        except OSError:
            return False

    def __exit__(self, *_: object) -> None:
        self._child.communicate()


def _guard(path: str) -> None:
    mission = load_mission(path)
    with Runtime() as runtime:
        node = runtime.add(FormationNode(f"_formation_backstop_{os.getpid()}", "/", {}))
        bases = {name: CommandPublisher(node, mission.robot(name).base) for name in mission.driven}
        print("ready", flush=True)
        robot, heard, is_open = "", -math.inf, True
        while is_open or time.monotonic() - heard < _SILENCE + ZEROS_FOR:
            if select.select([0] * is_open, [], [], 0.05)[0]:
                names = os.read(0, 2**16).decode().split()
                is_open = bool(names)
                robot, heard = (names[-1], time.monotonic()) if names else (robot, heard)
            elif _SILENCE * is_open < time.monotonic() - heard < _SILENCE + ZEROS_FOR:
                bases[robot].send(STILL)


if __name__ == "__main__":
    _guard(sys.argv[1])
