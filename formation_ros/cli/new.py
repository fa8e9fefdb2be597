"""Write a commented mission for the robots whose topics are live. It moves nothing."""

import argparse
import shlex

from formation_ros.cli import arguments
from formation_ros.cli.terminal import printable, showing_progress
from formation_ros.errors import RefusalError
from formation_ros.files import write_atomically
from formation_ros.mission.platforms import PLATFORMS

_TOPICS = (
    "Each needs a base that hears a Twist or TwistStamped on a topic such as /NAME/cmd_vel, and a "
    "pose with NAME in its topic or TF frame. Is ROS_DOMAIN_ID right?"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", required=True)
    parser.add_argument(
        "--live",
        action="store_true",
        required=True,
        help="find the robots by their topics, and take their places as the shape",
    )
    parser.add_argument(
        "--platform", choices=PLATFORMS, help="the preset for their size and limits"
    )
    arguments.add_force(parser)


def run(options: argparse.Namespace) -> int:
    import numpy as np

    from formation_ros.commissioning.draft import Draft
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes.clients import worlds
    from formation_ros.nodes.clients.surveying import survey_robots
    from formation_ros.planning.planner import plan

    arguments.spare_what_is_there(options)
    if worlds.enter_simulation_if_any():
        print(worlds.ONLY_THE_SIMULATION)
    print("Looking for robots...", flush=True)
    survey = survey_robots()
    for name, track in survey.tracks.items():
        print(f"  {name}: pose on {track.base.pose_topic}, commands on {track.base.cmd_topic}")
    if len(survey.tracks) < 2:
        found = f"a formation needs two robots, and {len(survey.tracks)} were found. {_TOPICS}"
        raise RefusalError("\n".join([found, *survey.guesses]))
    draft = Draft(survey.tracks, np.array(survey.places), options.platform)
    write_atomically(options.output, draft.text.encode())
    name = printable(options.output)
    print(f"\n{name} was written. What had to be guessed:")
    print(*(f"- {guess}" for guess in [*survey.guesses, *draft.guesses]), sep="\n")
    print("- The latency, and each robot's noise, lag and heading.")
    with showing_progress():
        verdict = plan(load_mission(options.output))
    if not verdict.certified:
        print("\nThis shape cannot be certified; edit each `position`.", *verdict.reasons, sep="\n")
    first = "write each `pose_origin` and `position`, then " * draft.needs_origins
    print(f"\nNext: {first}formation calibrate {shlex.quote(name)}")
    return 0
