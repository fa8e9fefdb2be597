"""Run the paper's SDP example on real nodes and simulated robots."""

import argparse
from pathlib import Path

from formation_ros.cli import run as run_verb

MISSION = str(Path(__file__).with_name("demo_wheel.yaml"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(_: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes import runtime  # noqa: F401  (without ROS, say so before anything else)
    from formation_ros.planning.planner import check
    from formation_ros.report.checklist import headline

    verdict = check(load_mission(MISSION))
    print(
        "Five robots in a wheel. First with unit weights:\n",
        *verdict.reasons[:1],
        headline(verdict),
        sep="\n",
    )
    print("\nNow with the SDP's weights.\n")
    parser = argparse.ArgumentParser()
    run_verb.add_arguments(parser)
    options = parser.parse_args(
        [
            MISSION,
            "--sim",
            "--start",
            "--gains=sdp",
            "--from=scattered",
            "--seed=5",
            "--duration=120",
        ]
    )
    options.until_reached = True
    return run_verb.run(options)
