"""The entry points of the nodes, for `ros2 run` and launch files."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from formation_ros.cli.main import guarded
from formation_ros.errors import FormationError

if TYPE_CHECKING:
    from formation_ros.mission.model import Mission
    from formation_ros.nodes.runtime import Runtime


def _serve(
    name: str, namespace: str, add: Callable[[Runtime, str, Mission, dict[str, Any]], None]
) -> int:
    def serve() -> int:
        from formation_ros.mission.reader import load_mission
        from formation_ros.nodes.runtime import Runtime, given_parameters

        with Runtime(sys.argv) as runtime:
            given, remapped = given_parameters(name, namespace)
            path = _typed(given, "mission", "")
            if not path:
                raise FormationError("no mission is given: add --ros-args -p mission:=FILE")
            add(runtime, path, load_mission(path), {**given, "namespace": remapped})
            runtime.spin()
        return 0

    return guarded(serve)


def _typed(given: dict[str, Any], name: str, default: Any) -> Any:
    value = given.get(name, default)
    if type(value) is not type(default):
        raise FormationError(
            f"the parameter {name} must be a {type(default).__name__}, not {value!r}"
        )
    return value


def controller() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, given: dict[str, Any]) -> None:
        from formation_ros.nodes import assembly, layout

        # ROS reads a robot named `y` or `no` as a truth value; the namespace still has its name.
        robot = (
            given["robot"] if isinstance(given.get("robot"), str) else given["namespace"].strip("/")
        )
        if not robot:
            raise FormationError("no robot is named: add --ros-args -p robot:=NAME")
        assembly.add_controllers(runtime, layout.controllers(path, mission, [robot])[0], mission)

    return _serve("formation_controller", "/", add)


def controllers() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, _: dict[str, Any]) -> None:
        from formation_ros.nodes import assembly, layout

        for process in layout.controllers(path, mission):
            assembly.add_controllers(runtime, process, mission)

    return _serve("_formation_controllers", "/", add)


def planner() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, given: dict[str, Any]) -> None:
        from formation_ros.nodes import assembly, layout
        from formation_ros.planning.planner import plan

        gains = _typed(given, "gains", "") or None
        with runtime.interruptible():
            verdict = plan(mission, gains)
        assembly.add_planner(runtime, layout.planner(path, gains), mission, verdict)

    return _serve("planner", "/formation", add)


def simulator() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, given: dict[str, Any]) -> None:
        from formation_ros.nodes import assembly, layout

        process = layout.simulator(
            path, _typed(given, "start", "near"), abs(_typed(given, "seed", 0))
        )
        assembly.add_simulator(runtime, process, mission, alone=False)

    return _confined() or _serve("simulator", "/formation", add)


def _confined() -> int:
    from formation_ros.nodes.discovery import confine

    def act() -> int:
        confine()
        return 0

    return guarded(act)


def _lookout() -> int:
    """Status 0 if a simulation of the mission may begin. Launch files run this first."""
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes.runtime import Runtime
    from formation_ros.nodes.simulator import refuse_real_robots

    with Runtime() as runtime:
        refuse_real_robots(runtime, load_mission(sys.argv[1]))
    return int(runtime.interrupted)


if __name__ == "__main__":
    sys.exit(_confined() or guarded(_lookout))
