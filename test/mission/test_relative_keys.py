"""The keys of robots that share no frame, and the geometry of their sight."""

import math

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.errors import MissionError
from formation_ros.mission.model import Sensing
from formation_ros.mission.sight import facing, in_view, sight_clearances
from formation_ros.mission.writer import checksum
from support.missions import ROOT, case


def relative(defaults=(), **top):
    return case("triangle_cycle", defaults={"pose_type": "relative", **dict(defaults)}, **top)


def test_each_sighting_has_its_own_topic_or_frames_whatever_the_platform():
    base = shapes.load(relative({"platform": "turtlebot3"})).robot("r2").base
    assert base.looking_at("r1").pose_topic == "/r2/sees/r1"
    base = shapes.load(relative({"pose_type": "relative_tf"})).robot("r2").base.looking_at("r1")
    assert (base.pose_topic, base.pose_frames) == ("/tf", ("r2/base_link", "r1/base_link"))


def test_a_plan_keeps_the_keys(tmp_path):
    mission = shapes.load(relative(sensing={"field_of_view": 2.1, "bias": 0.01}))
    api.save_mission(mission, tmp_path / "plan.yaml")
    again = api.load_mission(tmp_path / "plan.yaml")
    assert again.sensing == Sensing(field_of_view=2.1, bias=0.01) and again.is_relative
    assert checksum(again) == checksum(mission) != checksum(shapes.load(relative()))


def test_a_stored_plan_opens_whole_and_is_still_certified():
    plan = api.load_mission(ROOT / "test" / "mission" / "format_2_sightings.yaml")
    assert checksum(plan) == "98ccb884a6deee3e525f642e833dc35b4b184fd85773592c1514b70ef3b7d953"
    assert plan.sensing == Sensing(range=3.0, field_of_view=2.09, bias=0.002)
    assert plan.robot("r2").base.looking_at("r1").pose_topic == "/r2/tags/r1"
    assert plan.robot("r3").base.looking_at("r2").pose_frames == ("r3/base", "r2/base")
    assert api.check(plan).certified


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (relative(area={"min": [-5, -5], "max": [5, 5]}), "area: needs a shared frame"),
        (relative(map="absent.yaml"), "map: needs a shared frame"),
        (relative(control={"on_loss": "continue"}), "on_loss: to keep clear"),
        (relative({"pose_origin": [1, 0, 0]}), "pose_origin: needs a shared frame"),
        (relative({"platform": "mavros"}), "cmd_frame: `world` needs a shared frame"),
        (relative({"pose_topic": "/{name}/tags"}), "pose_topic: needs {neighbor}"),
        (relative({"pose_topic": "/sees/{neighbor}"}), "use {name} in it"),
        (relative({"pose_topic": "/{name}/{neighbour}"}), "did you mean '{neighbor}'?"),
        (relative({"cmd_topic": "/{neighbor}/cmd_vel"}), "cannot hold {neighbor}"),
        (relative({"pose_type": "odometry", "pose_topic": "/{name}/{neighbor}"}), "is only for"),
        (relative({"pose_type": "relative_tf", "pose_frames": ["{neighbor}", "{name}"]}), "own"),
        (relative({"pose_type": "relative_tf", "pose_frames": ["base", "{neighbor}"]}), "{name}"),
        (relative(sensing={"field_of_view": 120}), "120 degrees are 2.094"),
        (relative(sensing={"bias": -0.01}), "sensing.bias"),
    ],
)
def test_what_cannot_work_is_refused_by_name(document, words):
    with pytest.raises(MissionError) as error:
        shapes.load(document)
    assert words in str(error.value)


def test_only_a_robot_that_senses_no_one_may_have_another_pose_type():
    robots = {
        "a": {"position": [0, 0], "senses": []},
        "b": {"position": [1, 0], "senses": ["a"], "pose_type": "relative"},
    }
    assert shapes.load({"robots": robots}).is_relative
    robots["c"] = {"position": [0, 1], "senses": ["a", "b"]}
    with pytest.raises(MissionError, match="every robot that senses must be"):
        shapes.load({"robots": robots})


def test_facing_gives_the_narrowest_view_that_holds_them_all():
    for offsets in np.random.default_rng(0).normal(size=(200, 3, 2)):
        yaw, width = facing(offsets)
        assert in_view(Sensing(field_of_view=width + 1e-6), offsets, yaw).all()
        yaws = np.linspace(0, math.tau, 720)[:, None]
        assert not in_view(Sensing(field_of_view=width - 1e-6), offsets, yaws).all(axis=1).any()


def test_only_a_robot_between_two_hides_one():
    centres = np.array([[0, 0], [2, 0], [1, 0.1], [3, 0], [1, 0.5]])
    found = sight_clearances(centres, np.full(5, 0.15), np.array([0]), np.array([1]))[0]
    assert found == pytest.approx([math.inf, math.inf, -0.05, math.inf, 0.35])
