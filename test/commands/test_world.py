"""Gazebo worlds and their bridges."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import yaml

import formation_ros as api
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from support.missions import CASES, ROOT

MISSIONS = [
    *sorted(ROOT.glob("config/*.yaml")),
    CASES / "octahedron.yaml",
    ROOT / "test/mission/format_1.yaml",
]
#: plugin: (its element that names the topic, the message, the direction)
PLUGINS = {
    "DiffDrive": ("topic", "Twist", "ROS_TO_GZ"),
    "VelocityControl": ("topic", "Twist", "ROS_TO_GZ"),
    "OdometryPublisher": ("odom_topic", "Odometry", "GZ_TO_ROS"),
    "PosePublisher": ("topic", "Pose", "GZ_TO_ROS"),
}


@pytest.mark.parametrize("fortress", [False, True])
@pytest.mark.parametrize("path", MISSIONS, ids=lambda path: path.name)
def test_every_bridge_row_joins_a_missions_topic_to_a_plugins(formation, tmp_path, path, fortress):
    assert formation("world", path, "-o", tmp_path, *["--fortress"] * fortress)[0] == 0
    adapted = tmp_path / "gazebo_mission.yaml"
    mission = api.load_mission(adapted if adapted.exists() else path)
    world = ElementTree.parse(tmp_path / "world.sdf")
    space, prefix = ("ignition", "ignition::gazebo") if fortress else ("gz", "gz::sim")
    expected = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", f"{space}.msgs.Clock", "GZ_TO_ROS")]
    for robot in mission.robots:
        base = robot.base
        assert not base.pose_origin and not base.pose_offset
        plugins = world.findall(f"world/model[@name='{robot.name}']/plugin")
        assert len(plugins) == 2 and ("DiffDrive" in plugins[0].get("name")) == base.differential
        for plugin in plugins:
            element, kind, direction = PLUGINS[
                plugin.get("name").removeprefix(f"{prefix}::systems::")
            ]
            topic, ros_type = (
                (base.cmd_topic, COMMAND_TYPES[base.cmd_type])
                if kind == "Twist"
                else (base.pose_topic, POSE_TYPES[base.pose_type])
            )
            assert ros_type.split("/")[-1] in (kind, f"{kind}Stamped")
            expected.append(
                (topic, plugin.findtext(element), ros_type, f"{space}.msgs.{kind}", direction)
            )
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    rows = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    assert sorted(tuple(row[key] for key in keys) for row in rows) == sorted(expected)
    assert not world.findall(".//uri")


@pytest.mark.skipif(not shutil.which("ign"), reason="`ign sdf` is absent")
@pytest.mark.parametrize("path", MISSIONS, ids=lambda path: path.name)
def test_a_world_passes_the_sdf_checker(formation, tmp_path, path):
    formation("world", path, "-o", tmp_path)
    result = subprocess.run(
        ["ign", "sdf", "-k", tmp_path / "world.sdf"], capture_output=True, text=True, timeout=60
    )
    assert (result.returncode, result.stdout.strip()) == (0, "Valid."), result.stderr
