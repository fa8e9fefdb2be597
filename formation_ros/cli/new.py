"""Write a commented mission from a stock shape, a CSV file, or live robots. It moves nothing."""

import argparse
import math
import shlex
import sys
from pathlib import Path

from formation_ros.cli import arguments
from formation_ros.cli.terminal import printable, showing_progress
from formation_ros.errors import FormationError, RefusalError
from formation_ros.files import write_atomically
from formation_ros.mission.platforms import PLATFORMS

_SHAPES = ("line", "ring", "grid", "wedge")
_ROBOTS, _SPACING, _FLIERS_SPACING = 5, 1.0, 2.0
_SHORTEST, _LONGEST = 0.01, 10_000  # metres
_MOST_TO_CERTIFY = 100  # robots; more would keep the user waiting
_TOPICS = (
    "Each needs a base that hears a Twist or TwistStamped on a topic such as /NAME/cmd_vel, and a "
    "pose with NAME in its topic or TF frame. Is ROS_DOMAIN_ID right?"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", required=True)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--shape", choices=_SHAPES, help="a stock shape")
    source.add_argument("--csv", metavar="FILE", help="a table with a row for each robot's place")
    source.add_argument(
        "--live",
        action="store_true",
        help="find the robots by their topics, and take their places as the shape",
    )
    parser.add_argument(
        "--robots", type=int, metavar="N", help=f"how many, for --shape (default: {_ROBOTS})"
    )
    parser.add_argument(
        "--spacing",
        type=_metres,
        metavar="M",
        help="metres between nearest neighbours, for --shape "
        f"(default: {_SPACING:g}, or {_FLIERS_SPACING:g} for mavros)",
    )
    parser.add_argument(
        "--height", type=_metres, metavar="M", help="metres at which fliers hold a flat shape"
    )
    parser.add_argument(
        "--platform", choices=PLATFORMS, help="the preset for their size and limits"
    )
    arguments.add_force(parser)


def _metres(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not _SHORTEST <= value <= _LONGEST:
        wanted = f"a positive number of metres, from {_SHORTEST} to {_LONGEST}"
        raise argparse.ArgumentTypeError(f"must be {wanted}, not {text}")
    return value


def run(options: argparse.Namespace) -> int:
    for flag in ("robots", "spacing"):
        if getattr(options, flag) is not None and not options.shape:
            raise FormationError(f"--{flag} is only for --shape; leave it out")
    if options.live and options.height is not None:
        raise FormationError("--live takes the heights from the robots; leave out --height")
    if options.csv is not None:
        arguments.spare_the_mission(options.csv, options.output, what="table")
    arguments.spare_what_is_there(options)
    return _from_robots(options) if options.live else _from_drawing(options)


def _from_drawing(options: argparse.Namespace) -> int:
    import numpy as np

    from formation_ros.commissioning.drawn_draft import DrawnDraft
    from formation_ros.commissioning.shapes import SHAPES
    from formation_ros.commissioning.spreadsheet.reader import load_table
    from formation_ros.mission.reader import MAX_ROBOTS

    if options.shape:
        count = _ROBOTS if options.robots is None else options.robots
        if not 2 <= count <= MAX_ROBOTS:
            raise FormationError(f"--robots must be from 2 to {MAX_ROBOTS:,}, not {count}")
        spacing = options.spacing or (_FLIERS_SPACING if options.platform == "mavros" else _SPACING)
        names = [f"r{number + 1}" for number in range(count)]
        places = (SHAPES[options.shape](count) * spacing).round(4)
        flags = f"--shape {options.shape} --robots {count} --spacing {spacing:g}"
        reading = [f"A {options.shape} of {count} robots, r1 to r{count}, {spacing:g} m apart."]
    else:
        table = load_table(options.csv)
        names, places, flags = table.names, np.array(table.places), "--csv"
        reading = [f"How {printable(options.csv)} was read:", *(f"- {x}" for x in table.reading)]
    draft = DrawnDraft(names, places, flags, options.platform, options.height)
    _say(*reading)
    name = _write(options.output, draft.text, draft.guesses)
    if len(names) <= _MOST_TO_CERTIFY:
        _certify(options.output, with_warnings=True)
    else:
        print("\nA shape of so many robots takes a while to certify, so that was not tried.")
    _say(f"\nNext: formation plan {shlex.quote(name)}")
    return 0


def _from_robots(options: argparse.Namespace) -> int:
    import numpy as np

    from formation_ros.commissioning.draft import Draft
    from formation_ros.nodes.clients import worlds
    from formation_ros.nodes.clients.surveying import survey_robots

    worlds.enter_simulation_if_any()
    print("Looking for robots...", flush=True)
    survey = survey_robots()
    for name, track in survey.tracks.items():
        print(f"  {name}: pose on {track.base.pose_topic}, commands on {track.base.cmd_topic}")
    if len(survey.tracks) < 2:
        found = f"a formation needs two robots, and {len(survey.tracks)} were found. {_TOPICS}"
        raise RefusalError("\n".join([found, *survey.guesses]))
    draft = Draft(survey.tracks, np.array(survey.places), options.platform)
    unmeasured = "The latency, and each robot's noise, lag and heading."
    name = _write(options.output, draft.text, [*survey.guesses, *draft.guesses, unmeasured])
    _certify(options.output, with_warnings=False)
    first = "write each `pose_origin` and `position`, then " * draft.needs_origins
    print(f"\nNext: {first}formation calibrate {shlex.quote(name)}")
    return 0


def _write(path: str, text: str, guesses: list[str]) -> str:
    """Gives the file's name as it can be printed."""
    write_atomically(path, text.encode())
    name = printable(path)
    _say(f"\n{name} was written. What had to be guessed:", *(f"- {each}" for each in guesses))
    return name


def _certify(path: str, with_warnings: bool) -> None:
    from formation_ros.mission.reader import load_mission
    from formation_ros.planning.planner import plan

    if not Path(path).expanduser().is_file():  # a pipe cannot be read back
        return
    with showing_progress():
        verdict = plan(load_mission(path))
    if not verdict.certified:
        _say("\nThis shape cannot be certified; edit each `position`.", *verdict.reasons)
    elif with_warnings and verdict.warnings:
        _say("\nThis shape can be certified, with warnings:", *verdict.warnings)


def _say(*lines: str) -> None:
    """A table's words may be in a script that the terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding), flush=True)
