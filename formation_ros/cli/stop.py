"""Stop every controller, with or without a planner."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from formation_ros.cli import arguments
from formation_ros.errors import FormationError, RefusalError
from formation_ros.phrases import listed

if TYPE_CHECKING:
    from formation_ros.nodes.clients import Stopped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission", nargs="?", metavar="MISSION", help="also zero bases whose controller is dead"
    )
    arguments.add_timeout(parser, "how long to keep trying")


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes.clients import Client
    from formation_ros.nodes.runtime import Runtime

    mission, bad_file = None, None
    try:
        mission = load_mission(options.mission) if options.mission else None
    except FormationError as error:
        bad_file = error  # a typing error must not keep robots driving
    with Runtime() as runtime:
        stopped = Client(runtime).stop(options.timeout, mission)
    done, failure = describe(stopped, options.timeout, mission is not None)
    if done:
        print(done)
    if bad_file:
        raise FormationError("\n".join(filter(None, [str(bad_file), failure])))
    if failure:
        raise RefusalError(failure)
    return 0


def describe(stopped: Stopped, timeout: float, zeros_sent: bool) -> tuple[str, str]:
    """What was achieved, and what was not."""
    done = []
    if stopped.acknowledged:
        done.append(f"Stopped: {listed(stopped.acknowledged, 200)}.")
    if stopped.zeroed:
        done.append(
            "No controller answered, but the base was zeroed and stands still: "
            f"{listed(stopped.zeroed, 200)}."
        )
    failure = "" if done else f"found no controller within {timeout:g} s. Is ROS_DOMAIN_ID right?"
    if stopped.unreached:
        advice = (
            "Zeros were sent, but no pose shows a standstill."
            if zeros_sent
            else "Give the mission, to zero their bases."
        )
        names = listed(stopped.unreached, len(stopped.unreached))
        failure = f"not reached within {timeout:g} s, and MAY STILL BE DRIVING: {names}. {advice}"
    return "\n".join(done), failure
