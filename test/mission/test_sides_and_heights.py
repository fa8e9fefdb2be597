"""`sides` and `hold_heights`, in a file and as live parameters."""

import pytest

import formation_ros as api
from bench import shapes
from formation_ros.control.law import Tuning
from formation_ros.mission.writer import checksum
from support.missions import ROOT

FLIERS = [[0, 0, 1], [2, 0, 1], [1, 0, 2], [0, 0, 3]]
EDGES = [(1, 0), (2, 0), (2, 1), (2, 3), (3, 0)]


def fliers(hold_heights=True, **r3):
    document = shapes.document(FLIERS, EDGES, control={"hold_heights": hold_heights})
    document["robots"]["r3"].update(r3)
    return document


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (fliers(sides=["r1", "r2", 0.4]), r"r3.sides.*\[\[r1, r2, 0.4\]\]"),
        (fliers(sides=[["r1", "r2", 0, 4]]), "no decimal comma"),
        (fliers(sides=[["r1", "r3", 1]]), "r3 does not sense 'r3'"),
        (fliers(sides=[["r1", "r1", 1]]), "two different robots"),
        (fliers(sides=[["r1", "r2"], ["r2", "r1"]]), "listed twice"),
        (fliers(sides=[["r1", "r2", ".nan"]]), "finite"),
        (fliers(sides=[["r1", "r4", 1]]), "one above the other"),
        (fliers("auto", sides=[["r1", "r2", 1]]), "hold_heights: true"),
        (fliers(False, drive="differential"), "hold_heights: true"),
        (fliers("maybe"), "hold_heights.*true or false"),
        (shapes.document(FLIERS, defaults={"drive": "differential"}), "r3.position.*cannot climb"),
    ],
)
def test_a_mistake_is_named(document, cause):
    with pytest.raises(api.MissionError, match=cause):
        shapes.load(document)


@pytest.mark.parametrize(
    ("side", "method"), [(["r1", "r2"], "hurwitz"), (["r1", "r2", 2], "written")]
)
def test_a_side_without_a_weight_is_left_to_the_planner(side, method, tmp_path):
    mission = shapes.load(fliers(sides=[side]))
    assert api.plan(mission).as_dict()["method"] == method
    api.save_mission(mission, tmp_path / "mission.yaml")
    assert api.load_mission(tmp_path / "mission.yaml") == mission


def test_rounding_does_not_take_a_robot_out_of_its_stack():
    mission = shapes.load(fliers(position=[1e-12, -1e-9, 2]))
    assert Tuning.of(mission, "r3").distances == pytest.approx((0, 2, 0), abs=0, rel=1e-6)


def test_a_file_without_the_keys_keeps_its_checksum():
    mission = api.load_mission(ROOT / "test" / "mission" / "format_2.yaml")
    assert checksum(mission) == "d75259200e0a24e6f4af244ae8efae0514a4b7529b9accc56ddc5b5d96b3277c"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sides": ["r1", "r3"]}, "'r3' is not one of the neighbors"),
        ({"sides": ["r1", "r1"]}, "two different"),
        ({"sides": ["r1"]}, "two names"),
        ({"side_weights": []}, "two names"),
        ({"side_areas": [float("nan")]}, "finite"),
        ({"distances": [1, 1, -1]}, "positive"),
        ({"neighbors": ["r1"], "distances": [1], "weights": [1]}, "'r2' is not one of"),
    ],
)
def test_a_controller_refuses_sides_that_it_cannot_run(changes, cause):
    mission = shapes.load(fliers(sides=[["r1", "r2", 2]]))
    values = vars(Tuning.of(mission, "r3"))
    assert Tuning.validated(values, mission, "r3") == Tuning.of(mission, "r3")
    with pytest.raises(api.FormationError, match=cause):
        Tuning.validated({**values, **changes}, mission, "r3")


def test_a_shape_that_is_drawn_about_the_origin_is_warned_of_the_floor():
    (warning,) = api.plan(shapes.mission(shapes.cube() - (0, 0, 1.5))).warnings
    assert warning.startswith("r1, r3, r5 and r7: its height is below 0")


@pytest.mark.parametrize(("height", "doubt"), [(0, "z forgotten"), (150, "in metres"), (1.5, None)])
def test_a_flier_at_an_unlikely_height_is_warned_of(height, doubt):
    points = [[0, 0, 2], [2, 0, 2], [1, 2, height]]
    warnings = api.plan(shapes.mission(points, defaults={"platform": "mavros"})).warnings
    assert [doubt in each for each in warnings if each.startswith("r3: ")] == [True] * bool(doubt)
