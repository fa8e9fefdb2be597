"""Gazebo worlds and their bridges."""

import itertools
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

import formation_ros as api
from formation_ros.mission.message_types import COMMAND_TYPES, POSE_TYPES
from support.missions import CASES, ROOT

MISSIONS = [
    *(x for x in sorted(ROOT.glob("config/*.yaml")) if not api.load_mission(x).is_relative),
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


@pytest.fixture(autouse=True)
def no_release(monkeypatch):
    monkeypatch.delenv("ROS_DISTRO", raising=False)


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
        plugins = [
            plugin
            for name in (f"{robot.name}-tug", robot.name)
            for plugin in world.findall(f"world/model[@name='{name}']/plugin")
            if not plugin.get("name").endswith("DetachableJoint")
        ]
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


BOTH = {"response_time": 0.6, "max_acceleration": 0.25}
INERTIAS = [{"response_time": 0.1}, {"max_acceleration": 2.5}, BOTH]


@pytest.fixture(params=[[], ["--fortress"]], ids=["harmonic", "fortress"])
def world_of(request, formation, tmp_path):
    """Makes the world of two robots, `a` and `b`, from their keys."""

    def write(a, b=()):
        robots = {
            "a": {"position": [0, 0], "senses": [], **a},
            "b": {"position": [2, 0], "senses": ["a"], **dict(b)},
        }
        path = tmp_path / "mission.yaml"
        path.write_text(yaml.safe_dump({"robots": robots}))
        assert formation("world", path, "-o", tmp_path, *request.param)[0] == 0
        return ElementTree.parse(tmp_path / "world.sdf").find("world")

    return write


def named(parent, tag, name):
    return parent.find(f"{tag}[@name='{name}']")


def systems(parent):
    return {plugin.get("name").split("::")[-1]: plugin for plugin in parent.findall("plugin")}


def numbers(element, path):
    return np.array(element.findtext(path).split(), float)


def mass(link):
    return float(link.findtext("inertial/mass"))


def slides(model, kind):
    """The axis of each joint with that kind of resistance, and the resistance per kg it pulls."""
    end, load, found = "base", 0.0, []
    for joint in model.findall("joint"):
        assert joint.findtext("parent") == end
        load += mass(named(model, "link", end))
        end = joint.findtext("child")
        if value := joint.findtext(f"axis/dynamics/{kind}"):
            found.append((numbers(joint, "axis/xyz"), float(value) / load))
    return found


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_robot_without_inertia_stays_plain_beside_one_with(world_of, drive):
    plain = {"drive": drive}
    worlds = world_of(plain, plain), world_of(plain, {**plain, **BOTH})
    alone, beside = (ElementTree.tostring(named(world, "model", "a")) for world in worlds)
    assert alone == beside and named(worlds[1], "model", "a-tug") is None
    assert not any(word in alone for word in (b"slip", b"acceleration", b"prismatic"))


@pytest.mark.parametrize("radius", [0.01, 0.15, 1.0])
@pytest.mark.parametrize("keys", INERTIAS, ids=str)
def test_wheels_lag_alike_in_driving_and_turning_and_brake_at_the_limit(world_of, keys, radius):
    model = named(world_of({"drive": "differential", "radius": radius, **keys}), "model", "a")
    drive, links = systems(model)["DiffDrive"], model.findall("link")
    arm = float(drive.findtext("wheel_separation")) / 2
    moment = sum(
        float(link.findtext("inertial/inertia/izz")) + mass(link) * numbers(link, "pose")[1] ** 2
        for link in links
    )
    for tyre in model.findall("link/collision[@name='tyre_collision']/surface/friction/ode"):
        slip = float(tyre.findtext("slip2", "0"))
        lags = [slip * sum(map(mass, links)) / 2, slip * moment / arm**2 / 2]
        assert lags == pytest.approx([keys.get("response_time", 0)] * 2)
    limits = {key.tag: float(key.text) for key in drive if "acceleration" in key.tag}
    limit = keys.get("max_acceleration")
    assert limits == (
        {"min_linear_acceleration": -limit, "max_linear_acceleration": limit} if limit else {}
    )


@pytest.mark.parametrize("keys", INERTIAS, ids=str)
def test_the_tug_takes_the_commands_and_the_body_gives_the_pose(world_of, keys):
    world = world_of(keys)
    model, tug = named(world, "model", "a"), named(world, "model", "a-tug")
    assert set(systems(model)) == {"PosePublisher"}
    assert set(systems(tug)) == {"DetachableJoint", "VelocityControl"}
    assert model.find("link").get("name") == "base"  # a model's pose is its first link's
    assert tug.findtext("pose") == model.findtext("pose") and not tug.findall(".//collision")
    hitch = {key.tag: key.text for key in systems(tug)["DetachableJoint"]}
    assert hitch == {
        "parent_link": tug.find("link").get("name"),
        "child_model": "a",
        "child_link": model.findall("joint")[-1].findtext("child"),
    }
    assert bool(slides(model, "damping")) == ("response_time" in keys)
    assert bool(slides(model, "friction")) == ("max_acceleration" in keys)


def test_a_floating_body_lags_and_keeps_under_its_limit_in_every_direction(world_of):
    model = named(world_of(BOTH), "model", "a")
    axes, rates = zip(*slides(model, "damping"), strict=True)
    assert np.array_equal(axes, np.eye(3)) and rates == pytest.approx([1 / 0.6] * 3)
    rubbing = slides(model, "friction")
    shares = []
    for direction in filter(any, itertools.product(range(-3, 4), repeat=3)):
        strain = max(abs(axis @ direction) / held for axis, held in rubbing)
        shares.append(np.linalg.norm(direction) / strain / 0.25)
    assert min(shares) > 0.81 and max(shares) == pytest.approx(1)


def test_only_a_world_with_wheels_has_gravity_and_there_towed_links_are_held_up(world_of):
    world = world_of(BOTH)
    assert not numbers(world, "gravity").any() and "ApplyLinkWrench" not in systems(world)
    world = world_of(BOTH, {"drive": "differential"})
    assert world.find("gravity") is None and not world.findall("model/link/gravity")
    lifts = {
        lift.findtext("entity_name"): numbers(lift, "force")[2]
        for lift in systems(world)["ApplyLinkWrench"]
    }
    weights = {
        f"{name}::{link.get('name')}": 9.8 * mass(link)
        for name in ("a", "a-tug")
        for link in named(world, "model", name).findall("link")
    }
    assert lifts == pytest.approx(weights)


def test_a_mixed_team_has_its_wheels_on_the_floor_and_its_drone_aloft(formation, tmp_path):
    assert formation("world", ROOT / "config/mixed_team.yaml", "-o", tmp_path)[0] == 0
    world = ElementTree.parse(tmp_path / "world.sdf").find("world")
    heights = [numbers(named(world, "model", name), "pose")[2] for name in ("tb1", "drone")]
    assert heights[0] == 0 and heights[1] == pytest.approx(1.5, abs=0.2)


@pytest.mark.parametrize(
    ("distro", "flags", "space"),
    [("humble", [], "ignition"), ("humble", ["--no-fortress"], "gz"), ("jazzy", [], "gz")],
)
def test_humble_gets_fortress_by_default(distro, flags, space, formation, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", distro)
    formation("world", ROOT / "config" / "triangle.yaml", "-o", tmp_path, *flags)
    assert f" {space}.msgs.Twist" in (tmp_path / "bridge.yaml").read_text()


def test_robots_on_tf_get_a_mission_with_odometry(formation, tmp_path):
    formation("world", ROOT / "test" / "mission" / "format_2.yaml", "-o", tmp_path)
    base = api.load_mission(tmp_path / "gazebo_mission.yaml").robot("r2").base
    assert (
        base.pose_type == "odometry" and base.pose_topic in (tmp_path / "bridge.yaml").read_text()
    )


def test_robots_that_only_see_each_other_get_no_world(formation, tmp_path):
    status, _, errors = formation("world", ROOT / "config/tags.yaml", "-o", tmp_path / "world")
    assert status == 1 and "`world` needs a shared frame" in errors
    assert not (tmp_path / "world").exists()
