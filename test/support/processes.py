"""The package's executables as child processes, and waiting for conditions."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

LOOPBACK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
if os.environ.get("ROS_DISTRO") == "humble":
    LOOPBACK["ROS_LOCALHOST_ONLY"] = "1"

# Linux shares the processor out by session, so in a new one `nice` would not count.
_OWN_GROUP = {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}
FORMATION = [sys.executable, "-m", "formation_ros"]


def node_command(executable, **parameters):
    program = (
        f"import sys; from formation_ros.cli.executables import {executable} as m; sys.exit(m())"
    )
    settings = [part for key, value in parameters.items() for part in ("-p", f"{key}:={value}")]
    return [sys.executable, "-c", program, "--ros-args", *settings]


def until(condition, seconds=30.0, held=0.0):
    """Wait for `condition` to be true, and to stay so for `held` seconds."""
    deadline, since = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        value = condition()
        since = (since or time.monotonic()) if value else None
        if since and time.monotonic() - since >= held:
            return value
        time.sleep(0.01)
    raise AssertionError(f"still not so after {seconds} s")


class Processes:
    """Each one's output goes to a file. All end with this, and nodes also if this is killed."""

    def __init__(self, folder, **environment):
        self.folder = Path(folder)
        self.environment = {
            **os.environ,
            **LOOPBACK,
            "PYTHONDONTWRITEBYTECODE": "",  # hundreds of processes would each compile the package
            "FORMATION_LAUNCHER": str(os.getpid()),
            **environment,
        }
        self.children = []

    def spawn(self, command, **options):
        log = self.folder / f"process_{len(self.children)}.log"
        with log.open("w") as file:
            defaults = {
                "stdin": subprocess.DEVNULL,
                "stdout": file,
                "stderr": file,
                "env": self.environment,
            }
            child = subprocess.Popen(
                list(map(str, command)), **_OWN_GROUP, **{**defaults, **options}
            )
        child.log = log
        self.children.append(child)
        return child

    def run(self, command, seconds=60):
        """(status, output). Fast DDS complains there of a port that a killed process left."""
        child = self.spawn(command)
        return child.wait(seconds), re.sub(r".*RTPS_TRANSPORT_SHM.*\n", "", child.log.read_text())

    def close(self):
        for child in self.children:
            if child.poll() is None:
                child.send_signal(signal.SIGCONT)
                child.send_signal(signal.SIGINT)
        for child in self.children:
            try:
                child.wait(15)
            except subprocess.TimeoutExpired:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()

    def logs(self):
        return "\n".join(
            f"--- {child.args[-4:]}\n{child.log.read_text()[-5000:]}" for child in self.children
        )
