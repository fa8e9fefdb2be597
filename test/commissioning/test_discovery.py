"""From the topics of known set-ups to a mission."""

import numpy as np
import pytest

import formation_ros as api
from formation_ros.commissioning.discovery import find_robots
from formation_ros.commissioning.draft import Draft
from formation_ros.control.pose import Pose
from formation_ros.control.tracking import PoseTrack
from formation_ros.errors import RefusalError
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from formation_ros.mission.model import Control

POSE, ODOMETRY, COVARIANCE, TF, *_ = POSE_TYPES.values()
TWIST, STAMPED = COMMAND_TYPES.values()
NAV2 = [("map", "odom"), ("odom", "base_footprint"), ("base_footprint", "base_link")]
#: Published topics, heard ones and TF links, with # for a robot's name; and the keys to be chosen.
SETUPS = {
    "motion capture over odometry": (
        {"/vrpn_mocap/#/pose": POSE, "/#/odom": ODOMETRY, "/#/goal_pose": POSE},
        {"/#/cmd_vel": STAMPED, "/#/cmd_vel_nav": TWIST, "/formation/cmd_vel": TWIST},
        {},
        ("/vrpn_mocap/#/pose", None, "/#/cmd_vel", "twist_stamped"),
    ),
    "odometry beside sightings": (
        {"/#/odom": ODOMETRY, "/#/sees/leader": POSE, "/r2/tags/r1": POSE},
        {"/#/cmd_vel": TWIST},
        {},
        ("/#/odom", None, "/#/cmd_vel", "twist"),
    ),
    "Nav2": (
        {"/#/amcl_pose": COVARIANCE, "/#/odom": ODOMETRY, "/#/tf": TF},
        {"/#/cmd_vel": TWIST},
        {"/#/tf": NAV2},
        ("/#/tf", ("map", "base_footprint"), "/#/cmd_vel", "twist"),
    ),
    "one tf": (
        {"/tf": TF},
        {"/lab/#/diff_drive_controller/cmd_vel": STAMPED, "/#/cmd_vel_legacy": TWIST},
        {"/tf": [("map", "#/odom"), ("#/odom", "#/base_link")]},
        ("/tf", ("map", "#/base_link"), "/lab/#/diff_drive_controller/cmd_vel", "twist_stamped"),
    ),
    "MAVROS": (
        {"/#/mavros/local_position/pose": POSE, "/#/mavros/vision_pose/pose": POSE},
        {
            "/#/mavros/setpoint_velocity/cmd_vel_unstamped": TWIST,
            "/#/mavros/setpoint_attitude/cmd_vel": STAMPED,
            "/#/mavros/setpoint_velocity/cmd_vel": STAMPED,
        },
        {},
        (
            "/#/mavros/local_position/pose",
            None,
            "/#/mavros/setpoint_velocity/cmd_vel",
            "twist_stamped",
        ),
    ),
    "Gazebo": (
        {"/model/#/odometry": ODOMETRY},
        {"/model/#/cmd_vel": TWIST, "/cmd_vel": TWIST},
        {},
        ("/model/#/odometry", None, "/model/#/cmd_vel", "twist"),
    ),
}
NAMES = ["r1", "r2", "r10"]
TRIANGLE = [(0, 0, 0.1), (1.2, 0, 0.15), (0.5, 1, 0.1)]


def named(value, name):
    if isinstance(value, tuple | list):
        return tuple(named(each, name) for each in value)
    return value and value.replace("#", name)


def drafted(tmp_path, setup, places=TRIANGLE, frame=b"world", platform=None):
    published, heard = ({named(t, n): k for t, k in it.items() for n in NAMES} for it in setup[:2])
    links = {}
    for name in NAMES:
        for topic, each in setup[2].items():
            links.setdefault(named(topic, name), []).extend(named(each, name))
    tracks = {}
    for found, place in zip(find_robots(published, heard, links), places, strict=True):
        tracks[found.name] = track = PoseTrack(found.bases[0], Control())
        for tick in range(10):
            track.offer(tick / 10, Pose(*place, 0))
        track.frame = frame
    draft = Draft(tracks, np.array(places, float), platform)
    (tmp_path / "new.yaml").write_text(draft.text)
    return api.load_mission(tmp_path / "new.yaml"), " ".join(draft.guesses)


@pytest.mark.parametrize("platform", [None, "turtlebot3"])
@pytest.mark.parametrize("setup", SETUPS)
def test_topics_are_paired_by_name_and_the_places_are_a_shape_that_is_certified(
    setup, platform, tmp_path
):
    mission, _ = drafted(tmp_path, SETUPS[setup], platform=platform)
    assert list(mission.names) == NAMES and mission.control.rate == 10
    for robot, place in zip(mission.robots, TRIANGLE, strict=True):
        base = robot.base
        chosen = base.pose_topic, base.pose_frames, base.cmd_topic, base.cmd_type
        assert chosen == named(SETUPS[setup][3], robot.name) and robot.position == place[:2]
        assert base.differential == bool(platform)
    assert api.plan(mission).certified


def test_fliers_keep_their_height_and_stream_zeros(tmp_path):
    mission, _ = drafted(tmp_path, SETUPS["MAVROS"], [(x, y, z + 2) for x, y, z in TRIANGLE])
    base = mission.robots[0].base
    assert (base.when_stopped, base.cmd_frame, mission.dimension) == ("zeros", "world", 2)
    assert mission.robots[0].position[2] == pytest.approx(2.117)


@pytest.mark.parametrize(("places", "frame"), [(TRIANGLE, b"odom"), ([(0, 0, 0)] * 3, b"map")])
def test_poses_that_share_no_frame_get_no_guessed_origin(places, frame, tmp_path):
    mission, guesses = drafted(tmp_path, SETUPS["Gazebo"], places, frame)
    assert "`pose_origin`" in guesses and not any(each.base.pose_origin for each in mission.robots)


@pytest.mark.parametrize(
    ("words", "change"),
    [("millimetres", lambda x, y, z: (1e3 * x, 1e3 * y, z)), ("Y-up", lambda x, y, z: (x, z, y))],
)
def test_wrong_units_and_axes_are_refused(words, change, tmp_path):
    with pytest.raises(RefusalError, match=words):
        drafted(tmp_path, SETUPS["Gazebo"], [change(*place) for place in TRIANGLE])
