"""What a calibration has measured, and what that changes in the mission."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from formation_ros.mission.editor import Edits
from formation_ros.mission.model import Mission

_LEAST_NOISE = 0.0005  # metres; odometry shows none at rest


@dataclass
class RobotFindings:
    """Of one robot. What could not be measured is None."""

    noise: float
    interval: float  #: seconds between its poses
    delay: float | None = None  #: seconds from a command until its pose begins to show it
    lag: float = 0.0
    heading: float | None = None  #: radians that its `pose_offset` lacks; 0 if too few to tell
    rolls: bool = False  #: the mission has it holonomic, but it does not move sideways

    @property
    def latency(self) -> float | None:
        """A controller's pose is older than a fresh one by half an interval, on average."""
        return None if self.delay is None else self.delay + self.interval / 2


@dataclass
class Findings:
    """With any of `faults`, nothing is to be written."""

    robots: dict[str, RobotFindings] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note_headings(self, mission: Mission, yaws: Mapping[str, float]) -> None:
        """The shape is that of the steered points, which a lab does not see on its floor."""
        offsets = []
        for robot in mission.robots:
            found = self.robots[robot.name]
            reach = robot.base.lookahead if found.rolls else robot.base.reach
            offsets.append(cmath.rect(reach, yaws[robot.name] + (found.heading or 0.0)))
        shift = max(abs(offset - sum(offsets) / len(offsets)) for offset in offsets)
        if shift > mission.control.tolerance:
            self.notes.append(
                "on two wheels, `position` is the point `lookahead` ahead of the axle. With their "
                f"present headings, the bodies would stand up to {100 * shift:.0f} cm off the shape"
            )

    def edits(self, mission: Mission) -> Edits:
        """All share the longest latency. Each `response_time` is the rest of that robot's lag."""
        latency = max((each.latency or 0.0 for each in self.robots.values()), default=0.0)
        edits: Edits = {("control", "latency"): _hundredths(latency)} if latency else {}
        for name, found in self.robots.items():
            keys: dict[str, object] = {"pose_noise": float(f"{max(found.noise, _LEAST_NOISE):.2g}")}
            if found.latency is not None:
                keys["response_time"] = _hundredths(found.latency + found.lag - latency)
            if found.heading:
                x, y, z, yaw = mission.robot(name).base.pose_offset or (0, 0, 0, 0)
                yaw = round(math.remainder(yaw + found.heading, math.tau), 3)
                keys["pose_offset"] = [x, y, z, yaw] if z else [x, y, yaw]
            if found.rolls:
                keys["drive"] = "differential"
            edits.update({("robots", name, key): value for key, value in keys.items()})
        return edits


def _hundredths(seconds: float) -> float:
    return max(0, math.ceil(100 * seconds - 0.1)) / 100
