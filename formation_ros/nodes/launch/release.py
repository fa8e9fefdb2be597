"""What the sourced ROS release decides."""

import os


def prefers_fortress() -> bool:
    """Humble's ros_gz is built for Gazebo Fortress, and that of later releases for Harmonic on."""
    return os.environ.get("ROS_DISTRO") == "humble"
