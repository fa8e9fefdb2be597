"""Record the robots' poses as CSV, for `report --run`. It moves nothing."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from formation_ros.cli import arguments
from formation_ros.cli.terminal import printable
from formation_ros.errors import FormationError, RefusalError
from formation_ros.phrases import by_cause


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True)
    arguments.add_duration(parser, "(default: until Ctrl-C)")
    arguments.add_force(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.reader import load_mission
    from formation_ros.nodes.clients import worlds
    from formation_ros.nodes.clients.recording import record
    from formation_ros.report.recording import HEADER, Recorder

    arguments.spare_the_mission(options.mission, options.output)
    arguments.spare_what_is_there(options)
    mission, name = load_mission(options.mission), printable(options.output)
    worlds.enter_simulation_if_any()
    recorder, opened = Recorder(mission), list[TextIO]()

    with ExitStack() as stack:

        def write(rows: str) -> None:
            """Period by period, so that a crash loses nothing. No file is made before the first."""
            try:
                if rows and not opened:
                    opened.append(stack.enter_context(Path(options.output).expanduser().open("w")))
                    print(f"Recording to {name}. Ctrl-C ends it.", flush=True)
                    rows = HEADER + rows
                if rows:
                    print(rows, end="", file=opened[0], flush=True)
            except OSError as error:
                raise FormationError(f"{name}: cannot be written: {error.strerror}") from error

        record(recorder, mission, options.duration, write)
    topics = {
        x.name: f" on {x.base.pose_topic}" * (not mission.is_relative) for x in mission.robots
    }
    faults = by_cause({n: f"its pose{topics[n]} {why}" for n, why in recorder.faults.items()})
    if not recorder.periods:
        raise RefusalError("\n".join(["nothing was recorded:", *faults]))
    print(f"{recorder.seconds:.1f} s are in {name}.")
    if recorder.missed:
        print(f"{recorder.missed} periods are left out; in the last, {'; '.join(faults)}.")
    return 0
