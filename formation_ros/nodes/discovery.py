"""Keeping a simulation's traffic on this machine. No rclpy here: launch files use it too."""

import os

from formation_ros.errors import RefusalError

#: Seconds that a new process may need to find the nodes that already run.
DISCOVERY_TIME = 5.0

_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def confinement() -> dict[str, str | None]:
    """The environment variables to set; None for those to remove."""
    changes: dict[str, str | None] = dict.fromkeys(_WAYS_OUT)
    changes.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1", IGN_IP="127.0.0.1")
    changes["SKIP_DEFAULT_XML_FILE"] = "1"  # Fast DDS would read peers from the working folder
    changes["ROS_LOCALHOST_ONLY"] = "1" if os.environ.get("ROS_DISTRO") == "humble" else None
    return changes


def confine() -> None:
    """Call before ROS starts in this process."""
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):
        raise RefusalError(
            "a simulation cannot be kept on this machine under Zenoh; use a DDS RMW_IMPLEMENTATION"
        )
    for name, value in confinement().items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def is_confined() -> bool:
    local = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") in ("LOCALHOST", "OFF")
    local = local or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    return local and not any(os.environ.get(name) for name in _WAYS_OUT)
