"""Presets for common bases. docs/robots.md names the upstream source of each figure."""

from typing import Any

_ODOMETRY = {"drive": "differential", "pose_topic": "/{name}/odom", "pose_type": "odometry"}
_STAMPED = {"cmd_type": "twist_stamped"}
_BURGER = {
    **_ODOMETRY,
    "max_speed": 0.22,
    "max_turn_rate": 2.84,
    "speed_resolution": 0.01,
    "radius": 0.105,
    "max_acceleration": 2.5,
}
_CREATE = {
    **_ODOMETRY,
    "max_speed": 0.3,
    "max_turn_rate": 1.0,
    "radius": 0.175,
    "max_acceleration": 0.9,
}

# A preset never looks at the installed ROS release: a file must mean the same on every machine.
PLATFORMS: dict[str, dict[str, Any]] = {
    "turtlebot3": {**_BURGER, **_STAMPED},
    "turtlebot3_humble": _BURGER,
    "turtlebot4": {**_CREATE, **_STAMPED},
    "turtlebot4_humble": _CREATE,
    "create3": _CREATE,
    "diff_drive_controller": {
        **_ODOMETRY,
        **_STAMPED,
        "pose_topic": "/{name}/diff_drive_controller/odom",
        "cmd_topic": "/{name}/diff_drive_controller/cmd_vel",
    },
    "mavros": {
        **_STAMPED,
        "pose_topic": "/{name}/mavros/local_position/pose",
        "cmd_topic": "/{name}/mavros/setpoint_velocity/cmd_vel",
        "cmd_frame": "world",
        "response_time": 0.6,
    },
}


def preset(platform: object, version: int) -> dict[str, Any]:
    """In format 1, `latency` includes the base's lag, so there a preset has no inertia."""
    figures = PLATFORMS.get(str(platform), {})
    later = ("response_time", "max_acceleration") if version == 1 else ()
    return {key: value for key, value in figures.items() if key not in later}
