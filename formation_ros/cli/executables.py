"""The entry points of the nodes, for `ros2 run` and launch files."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from formation_ros.cli.main import guarded
from formation_ros.errors import FormationError
from formation_ros.nodes.transport import beacon, loopback

if TYPE_CHECKING:
    from formation_ros.mission.model import Mission
    from formation_ros.nodes.runtime import Runtime


def _serve(
    name: str, namespace: str, add: Callable[[Runtime, str, Mission, dict[str, Any]], None]
) -> int:
    def serve() -> int:
        from formation_ros.mission.reader import load_mission
        from formation_ros.nodes.runtime import Runtime

        with Runtime(sys.argv) as runtime:
            given, remapped = runtime.given_parameters(name, namespace)
            path = _typed(given, "mission", "")
            if not path:
                raise FormationError("no mission is given: add --ros-args -p mission:=FILE")
            _typed(given, "use_sim_time", False)
            mission = load_mission(path)
            _warn_of_a_launch_namespace(mission, remapped)
            add(runtime, path, mission, {**given, "namespace": remapped})
            runtime.spin()
        return 0

    return guarded(serve)


def _warn_of_a_launch_namespace(mission: Mission, remapped: str) -> None:
    from formation_ros.mission.names import robot_of

    outer, last = robot_of(remapped)
    given = outer if last == "formation" or last in mission.index else remapped.strip("/")
    if given and given != mission.namespace:
        print(
            f"formation: warning: the ROS namespace /{given} is ignored, because all nodes must "
            f"agree on their names. To move them, write `namespace: {given}` in the mission.",
            file=sys.stderr,
        )


def _typed(given: dict[str, Any], name: str, default: Any) -> Any:
    value = given.get(name, default)
    if type(value) is not type(default):
        raise FormationError(
            f"the parameter {name} must be a {type(default).__name__}, not {value!r}"
        )
    return value


def controller() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, given: dict[str, Any]) -> None:
        from formation_ros.mission.names import robot_of
        from formation_ros.nodes import assembly

        # ROS reads a robot named `y` or `no` as a truth value; the namespace still has its name.
        robot = given.get("robot")
        robot = robot if isinstance(robot, str) else robot_of(given["namespace"])[1]
        if not robot:
            raise FormationError("no robot is named: add --ros-args -p robot:=NAME")
        assembly.add_controllers(runtime, path, mission, [robot], given)

    return _serve("formation_controller", "/", add)


def controllers() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, given: dict[str, Any]) -> None:
        from formation_ros.nodes import assembly

        assembly.add_controllers(runtime, path, mission, [], given)

    return _serve("_formation_controllers", "/", add)


def planner() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, given: dict[str, Any]) -> None:
        from formation_ros.nodes import assembly
        from formation_ros.planning.planner import plan
        from formation_ros.supervision.planned import PlannedMission

        gains = _typed(given, "gains", "")
        with runtime.interruptible():
            planned = PlannedMission.of(mission, plan(mission, gains or None))
        assembly.add_planner(runtime, path, planned, {**given, "gains": gains})

    return _serve("planner", "/formation", add)


def simulator() -> int:
    def add(runtime: Runtime, path: str, mission: Mission, given: dict[str, Any]) -> None:
        from formation_ros.nodes import assembly

        start, seed = _typed(given, "start", "near"), abs(_typed(given, "seed", 0))
        assembly.add_simulator(runtime, path, mission, start, seed, alone=False)

    beacon.announce_simulation()
    loopback.confine()
    return _serve("simulator", "/formation", add)


def _lookout() -> int:
    """Status 0 if a simulation of the mission may begin. Launch files run this first."""
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes.runtime import Runtime
    from formation_ros.nodes.simulation.lookout import refuse_real_robots

    loopback.confine()
    with Runtime() as runtime:
        refuse_real_robots(runtime, load_mission(sys.argv[1]))
    return int(runtime.interrupted)


if __name__ == "__main__":
    sys.exit(guarded(_lookout))
