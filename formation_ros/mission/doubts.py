"""Values that a mission may have, but that are seldom meant."""

import math
from collections.abc import Iterator

import numpy as np

from formation_ros.mission.base import THRUST_TOPIC
from formation_ros.mission.model import Mission, Robot
from formation_ros.mission.platforms import preset
from formation_ros.phrases import listed

_FASTEST_TURN = 4 * math.pi  # rad/s
_NOISIEST, _HIGHEST, _HARDEST = 0.3, 50.0, 100.0  # m, m, m/s²
_FURTHEST = 200.0  # m


def doubts(mission: Mission) -> list[str]:
    robots: dict[str, list[str]] = {}
    for robot in mission.robots:
        for doubt in _doubts(mission, robot):
            robots.setdefault(doubt, []).append(robot.name)
    found = [f"{listed(names)}: {doubt}" for doubt, names in robots.items()]
    if mission.sensing.bias and not mission.is_relative:
        found.append(
            "`sensing.bias` is for robots that sense on board. These share their poses, so the "
            "simulator and the rehearsal ignore it."
        )
    if mission.is_relative and (mission.sensing.range or 0) >= _FURTHEST:
        found.append(f"`sensing.range` is {_FURTHEST:g} m or more. Is that in metres?")
    return found


def map_doubts(mission: Mission, is_main: bool) -> Iterator[str]:
    """Only the main shape is drawn where robots stand: the others are taken up on the spot."""
    if not (floor := mission.map):
        return
    if abs(floor.origin[2]) > math.tau + 0.02:
        yield _in_degrees("The yaw of the map's `origin`", floor.origin[2])
    width = float(np.ptp(mission.places[:, :2], axis=0).max())
    if width > floor.resolution * math.hypot(*floor.blocked.shape):
        yield f"The robots are {width:.3g} m apart, more than the map is wide. Is that in metres?"
    on_blocked = [
        robot.name
        for robot in mission.robots
        if is_main and floor.blocks(robot.position[0], robot.position[1], robot.base.radius)
    ]
    if on_blocked:
        yield (
            f"As drawn, {listed(on_blocked)} would stand on occupied or unknown cells, or off the "
            "map. Are the positions in the map's frame?"
        )


def _doubts(mission: Mission, robot: Robot) -> Iterator[str]:
    base = robot.base
    if (height := mission.held_height(robot)) is not None:
        yield from _height_doubts(mission, height, base.platform == "mavros")
    for key, pose in (("pose_origin", base.pose_origin), ("pose_offset", base.pose_offset)):
        if pose and abs(pose[3]) > math.tau + 0.02:
            yield _in_degrees(f"the yaw of `{key}`", pose[3])
    if base.max_turn_rate > _FASTEST_TURN:
        yield _in_degrees("`max_turn_rate`", base.max_turn_rate)
    if base.pose_noise >= _NOISIEST:
        yield f"`pose_noise` is {base.pose_noise:g} m. Is that meant, and not millimetres?"
    if (base.max_acceleration or 0) > _HARDEST:
        yield f"`max_acceleration` is {base.max_acceleration:g}. Is that in m/s², and not mm/s²?"
    lag = preset(base.platform, mission.version).get("response_time", 0.0)
    if base.response_time + mission.control.latency < lag:
        yield f"`response_time` is {base.response_time:g} s, but {base.platform} lags by {lag:g} s."
    if base.takes_thrust:
        yield f"Crazyswarm2 takes a Twist on {THRUST_TOPIC} as thrust. Never send a velocity there."


def _height_doubts(mission: Mission, height: float, flies: bool) -> Iterator[str]:
    if mission.is_relative:
        if height or flies or not mission.is_level:
            yield (
                "its height counts from the leader's, and nothing knows where the floor is. Before "
                "a start, have every flier airborne, and the leader at its own height."
            )
    elif height < 0:
        yield "its height is below 0, and it is sent there. Is that above the floor?"
    elif height == 0 and flies:
        yield "it flies, but its height is 0, and it is sent there. Was its z forgotten?"
    elif height >= _HIGHEST:
        yield f"its height is {_HIGHEST:g} m or more, and it is sent there. Is that in metres?"


def _in_degrees(what: str, value: float) -> str:
    return f"{what}, {value:g}, looks like degrees. In radians that is {math.radians(value):.4g}."
