"""Keeping a simulation's traffic on this machine. No rclpy here: launch files use it too."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from formation_ros.errors import RefusalError

_MARK = "FORMATION_SIMULATION"
_FAST_DDS_PROFILE = str(Path(__file__).with_name("loopback.xml"))
_CYCLONE_PROFILE = (
    "<CycloneDDS><Domain><General>"
    '<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>'
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
    "<MaxAutoParticipantIndex>64</MaxAutoParticipantIndex>"
    '<Peers><Peer address="127.0.0.1"/></Peers></Discovery></Domain></CycloneDDS>'
)
# None of these could lead out of loopback, but each would keep the nodes from finding each other.
_CLEARED = (
    *("ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY", "ROS_DISCOVERY_SERVER", "ROS_SUPER_CLIENT"),
    *("ROS2_EASY_MODE", "FASTDDS_ENVIRONMENT_FILE", "GZ_RELAY", "IGN_RELAY"),
)


def confinement() -> dict[str, str]:
    """What a process of a simulation has in its environment. Empty counts as unset."""
    return {
        **dict.fromkeys(_CLEARED, ""),
        _MARK: "1",
        # LOCALHOST would add a transport of its own, which listens on every interface.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "FASTDDS_DEFAULT_PROFILES_FILE": _FAST_DDS_PROFILE,
        "FASTRTPS_DEFAULT_PROFILES_FILE": "" if _is_kilted_or_later() else _FAST_DDS_PROFILE,
        "SKIP_DEFAULT_XML_FILE": "1",  # Fast DDS would read a profile from the working folder
        "CYCLONEDDS_URI": _CYCLONE_PROFILE,
        "GZ_IP": "127.0.0.1",
        "IGN_IP": "127.0.0.1",
    }


def _is_kilted_or_later() -> bool:
    """From then on, the variable's old name brings a warning."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return int(version("rclpy").partition(".")[0]) >= 9
    except (PackageNotFoundError, ValueError):
        return False


def confine() -> None:
    """Call before ROS starts in this process."""
    os.environ.update(confinement())


def is_confined() -> bool:
    return bool(os.environ.get(_MARK))


def verify_middleware(name: str) -> None:
    if "fastrtps" not in name and "cyclonedds" not in name:
        raise RefusalError(
            f"a simulation cannot be kept on this machine under {name}; "
            "set RMW_IMPLEMENTATION=rmw_fastrtps_cpp for it"
        )


def verify_sockets() -> None:
    """Fast DDS falls back to every interface if it cannot use its profile, and goes on."""
    own = set()
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            own.add(os.readlink(descriptor))
    for row in Path("/proc/self/net/udp").read_text().splitlines()[1:]:
        address, inode = (row.split()[column] for column in (1, 9))
        if f"socket:[{inode}]" in own and address[:8] not in ("0100007F", "7F000001"):
            raise RefusalError(
                "the middleware opened a socket beyond loopback, so this simulation could reach "
                f"another host. It should have followed {_FAST_DDS_PROFILE}"
            )
