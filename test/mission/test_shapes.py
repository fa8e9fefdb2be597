"""Further shapes in a file."""

import pytest
import yaml

import formation_ros as api
from bench import shapes
from formation_ros.mission.editor import edited
from formation_ros.mission.writer import checksum
from support.missions import ROOT

TEXT = """\
control: {on_loss: continue, hold_heights: true}
robots:
  a: {position: [0, 0, 0], senses: [], drive: differential}
  b: {position: [2, 0, 1], senses: [a]}
  c: {position: [1, 1, 2], senses: [a, b], sides: [[a, b]]}
shapes:
  wide:
    c: [2, 2]
    a: [0, 0]
    b: [4, 0, 3]
  own:
    a: {position: [0, 0], senses: {b: 0.5, c: 2}}
    b: [1, 0]
    c: {position: [0, 1], senses: [b]}
"""


@pytest.fixture
def loaded(tmp_path):
    def load(text):
        (tmp_path / "m.yaml").write_text(text)
        return api.load_mission(tmp_path / "m.yaml")

    return load


def test_a_shape_keeps_heights_and_the_graph_unless_it_has_its_own(loaded):
    mission = loaded(TEXT)
    wide, own = mission.shaped("wide"), mission.shaped("own")
    assert mission.shape_names == ("main", "wide", "own") and mission.control.on_loss == "continue"
    assert wide.places.tolist() == [[0, 0, 0], [4, 0, 3], [2, 2, 2]]
    assert wide.robot("c").sides == (("a", "b", 1),) and not wide.weights_written
    assert [robot.senses for robot in own.robots] == [{"b": 0.5, "c": 2}, {}, {"b": 1}]
    assert own.weights_written and not len(own.framework.sides)


def test_shapes_read_back_equal_and_count_in_the_checksum(loaded, tmp_path):
    mission = loaded(TEXT)
    api.save_mission(mission, tmp_path / "again.yaml")
    assert api.load_mission(tmp_path / "again.yaml") == mission
    changes = [("[2, 2]", "[2, 3]"), ("c: 2}", "c: 3}"), ("wide", "broad"), ("continue", "wait")]
    sums = {checksum(loaded(TEXT.replace(*change))) for change in changes}
    assert len(sums | {checksum(mission)}) == len(changes) + 1


def test_stored_plans_keep_their_checksums():
    plan = api.load_mission(ROOT / "test" / "mission" / "format_2_sides.yaml")
    assert checksum(plan) == "ab335443d90d1c65737b7d43d6fadbc819af0aa52c0c9c3d335af001009fa981"
    plan = api.load_mission(ROOT / "test" / "mission" / "format_2_shapes.yaml")
    assert checksum(plan) == "68c7fd49438060b77e234ca51a9cdeebae3b1be53330e64b2b19c140d05600ec"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("wide:", "main:", ":7: shapes.main: is the shape of the robots' own"),
        ("wide:", "in line:", ":7: shapes.in line: a shape cannot have this name"),
        ("    c: [2, 2]\n", "", ":7: shapes.wide: gives no place for c"),
        ("c: [2, 2]", "C: [2, 2]", ":8: shapes.wide.C: unknown robot; did you mean 'c'"),
        ("c: [2, 2]", "c: [4, 0, 3]", ":8: shapes.wide.c: c and b are in the same place"),
        ("c: [2, 2]", "c:", ":8: shapes.wide.c: expected [x, y] or [x, y, z]"),
        ("a: [0, 0]", "a: [0, 0, 1]", ":9: shapes.wide.a: a differential robot cannot climb"),
        ("[4, 0, 3]", "[0, 0, 3]", ":8: shapes.wide.c: with the `sides` that it has in `robots`"),
        ("{b: 0.5,", "{d: 0.5,", ":12: shapes.own.a.senses.d: unknown robot 'd'"),
        ("b: [1, 0]", "b: {senses: []}", ":13: shapes.own.b.position: is missing"),
        ("senses: [b]", "radius: 1", ":14: shapes.own.c.radius: unknown key; it belongs in `rob"),
        ("senses: [b]", "sides: [[a, b]]", ":14: shapes.own.c.sides: c does not sense 'a'"),
        ("differential", "external", ":12: shapes.own.a.senses: a robot with `drive: external`"),
        ("continue", "go", ":1: control.on_loss: unknown value 'go'"),
    ],
)
def test_a_fault_in_a_shape_names_its_line_and_key(loaded, old, new, expected):
    with pytest.raises(api.MissionError) as error:
        loaded(TEXT.replace(old, new))
    assert f"m.yaml{expected}" in str(error.value)


def test_a_height_in_a_mission_without_heights_is_refused():
    document = shapes.document([[0, 0], [1, 0]])
    document["shapes"] = {"up": {name: [i, 0, 1] for i, name in enumerate(document["robots"])}}
    with pytest.raises(api.MissionError, match="`robots` have no heights"):
        shapes.load(document)


def test_calibrating_leaves_shapes_alone():
    after = yaml.safe_load(edited(TEXT.encode(), {("robots", "c", "pose_noise"): 0.004}))
    assert after["robots"]["c"].pop("pose_noise") == 0.004 and after == yaml.safe_load(TEXT)
