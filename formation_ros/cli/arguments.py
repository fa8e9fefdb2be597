"""Arguments that several verbs take."""

import argparse
import math
import os

from formation_ros.errors import FormationError
from formation_ros.planning.options import GAINS


def add_mission(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", metavar="MISSION", help="a mission or plan file")


def add_stray_mission(parser: argparse.ArgumentParser) -> None:
    """People give a mission to every verb, since most take one."""
    parser.add_argument("mission", nargs="?", help=argparse.SUPPRESS)


def stray_mission(options: argparse.Namespace, verb: str) -> FormationError | None:
    if options.mission is None:
        return None
    return FormationError(
        f"`{verb}` takes no mission: it acts on the nodes that are up. Leave out "
        f"{options.mission}, or choose a swarm with --namespace"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite FILE")


def add_gains(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--gains", choices=GAINS, help="design the weights this way, even written ones"
    )


def add_start(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from",
        dest="source",
        default="near",
        metavar="near|scattered|FILE",
        help="where simulated robots stand at first (default: near their places)",
    )
    parser.add_argument("--seed", type=_seed, default=0, help="of that start (default: 0)")


def add_namespace(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--namespace",
        type=_namespace,
        metavar="NAME",
        help=f"the `namespace` of the swarm's mission (default: {default})",
    )


def _namespace(text: str) -> str:
    from formation_ros.mission.schema import namespace

    try:
        return namespace(text)
    except FormationError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def add_duration(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--duration", type=seconds, default=math.inf, metavar="S", help=what)


def add_timeout(parser: argparse.ArgumentParser, what: str, default: float = 8.0) -> None:
    parser.add_argument(
        "--timeout",
        type=seconds,
        default=default,
        metavar="S",
        help=f"{what} (default: {default:g} s)",
    )


def seconds(text: str) -> float:
    value = float(text)
    if not 0 < value < 1e9:
        raise argparse.ArgumentTypeError(f"must be a positive number of seconds, not {text}")
    return value


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(f"must be a whole number, not {text}")
    return int(text)


def spare_what_is_there(options: argparse.Namespace) -> None:
    """For an output that could not be made again."""
    path = os.path.expanduser(options.output)
    if os.path.isfile(path) and os.path.getsize(path) and not options.force:
        raise FormationError(f"{options.output} exists; choose another name, or give --force")


def spare_the_mission(mission: str, *outputs: str | None, what: str = "mission") -> None:
    for output in filter(None, outputs):
        if os.path.realpath(output) == os.path.realpath(mission):
            raise FormationError(f"{output}: this would overwrite the {what}; choose another name")
