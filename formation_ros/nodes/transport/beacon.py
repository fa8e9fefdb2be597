"""How commands learn that a simulation runs on this machine. No rclpy here.

A simulation holds a socket in Linux's abstract namespace. That is seen exactly as far as loopback
reaches, by every user, and it ends with its process however that ends.
"""

from __future__ import annotations

import os
import re
import socket
from pathlib import Path

from formation_ros.phrases import listed

_held: list[socket.socket] = []


def domain() -> int:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip()
    return int(text) if text.isdecimal() else 0


def announce_simulation() -> None:
    """For as long as this process lives."""
    _held.append(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    _held[-1].bind(f"\0formation_simulation/{domain()}/{os.urandom(6).hex()}")


def _simulated_domains() -> set[int]:
    sockets = Path("/proc/net/unix").read_bytes()
    return set(map(int, re.findall(rb"@formation_simulation/(\d+)/", sockets)))


def simulation_runs() -> bool:
    """On this process's ROS domain."""
    return domain() in _simulated_domains()


def note_on_other_domains() -> str:
    """For a command that may have been meant for a simulation which it does not reach."""
    others = sorted(_simulated_domains() - {domain()})
    if not others or simulation_runs():
        return ""
    domains = listed(map(str, others), len(others))
    return f"A simulation runs on ROS_DOMAIN_ID {domains}, but this command is for {domain()}."
