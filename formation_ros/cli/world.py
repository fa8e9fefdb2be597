"""Write world.sdf and bridge.yaml for Gazebo."""

import argparse
from pathlib import Path

from formation_ros.cli import arguments
from formation_ros.cli.terminal import printable
from formation_ros.nodes.launch.release import prefers_fortress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_mission(parser)
    parser.add_argument("-o", "--output", metavar="DIR", required=True)
    parser.add_argument(
        "--fortress",
        action=argparse.BooleanOptionalAction,
        default=prefers_fortress(),
        help="use Fortress's names, not Harmonic's; Humble does unless told otherwise",
    )
    arguments.add_start(parser)


def run(options: argparse.Namespace) -> int:
    from formation_ros.mission.map_boxes import blocked_boxes
    from formation_ros.mission.reader import load_mission
    from formation_ros.sim.gazebo import ADAPTED_MISSION, MOST_WALLS, refuse_sightings, write_world
    from formation_ros.sim.starts import start_poses

    mission, folder = load_mission(options.mission), Path(options.output).expanduser()
    refuse_sightings(mission)
    poses = start_poses(mission, options.source, options.seed)
    adapted = write_world(mission, poses, folder, options.fortress)
    print(f"world.sdf and bridge.yaml are in {printable(options.output)}.")
    if mission.map and (excess := blocked_boxes(mission.map, MOST_WALLS).excess):
        print(f"To keep to {MOST_WALLS} boxes, walls reach up to {excess:g} m beyond the map's.")
    if adapted:
        print(
            f"Run the nodes on {ADAPTED_MISSION}, which is beside them: Gazebo's poses need no "
            "pose_origin or pose_offset, and come as pose_stamped or odometry."
        )
    return 0
