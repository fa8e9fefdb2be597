"""Which nodes run, with which parameters. Launch files and `formation run` both ask here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from formation_ros.errors import FormationError
from formation_ros.mission.fields import suggestion
from formation_ros.mission.model import Mission
from formation_ros.mission.names import CONTROLLER, under

#: Holds the process id of `ros2 launch`, so that its nodes can end with it.
LAUNCHER_VARIABLE = "FORMATION_LAUNCHER"
# Beyond this, controllers share a process: each costs memory, and LOCALHOST discovery ends at 32.
_MOST_PROCESSES = 8


@dataclass(frozen=True)
class Process:
    """One executable to run, with its parameters."""

    executable: str
    parameters: dict[str, Any]
    namespace: str | None = None


def planner(path: str, gains: str | None) -> Process:
    return Process("formation_planner", {"mission": path, "gains": gains or ""})


def simulator(path: str, start: str, seed: int) -> Process:
    return Process("formation_simulator", {"mission": path, "start": start, "seed": seed})


def controllers(path: str, mission: Mission, robots: Sequence[str] = ()) -> list[Process]:
    """For `robots`, or else for all."""
    names = controlled(mission, robots)
    if not robots and len(names) > _MOST_PROCESSES:
        return [Process("formation_controllers", {"mission": path})]
    return [
        Process(CONTROLLER, {"mission": path, "robot": name}, under(mission.namespace, name))
        for name in names
    ]


def controlled(mission: Mission, robots: Sequence[str]) -> Sequence[str]:
    for name in robots:
        if name not in mission.index:
            raise FormationError(
                f"the mission has no robot {name!r}; {suggestion(name, mission.names, 'robots')}"
            )
        if name not in mission.driven:
            raise FormationError(f"{name} has `drive: external`, so it takes no controller")
    return list(dict.fromkeys(robots)) or mission.driven
