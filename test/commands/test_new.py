"""`formation new` from a stock shape or a table, and a table given as a mission."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree

import formation_ros as api
from formation_ros.cli.main import main
from formation_ros.commissioning.shapes import SHAPES
from formation_ros.mission.platforms import PLATFORMS

TABLE = "name,x,y\na,0,0\nb,1.5,0\nc,0.7,1.2\n"
TOWER = "x,y,z\n0,0,1\n1.5,0,1\n0.7,1.2,1\n0.7,0.4,2\n"


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("flat.csv").write_text(TABLE)
    Path("tower.csv").write_text(TOWER)
    Path("twice.csv").write_text(TABLE + "a,3,3\n")


@pytest.fixture
def new(formation):
    def run(flags):
        status, output, errors = formation("new", "-o", "new.yaml", *flags.split())
        assert (status, errors) == (0, "")
        return api.load_mission("new.yaml"), output

    return run


def places(mission):
    return [robot.position for robot in mission.robots]


@pytest.mark.parametrize("count", [2, 3, 7])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_robot_of_a_shape_has_its_nearest_neighbour_at_the_spacing(new, shape, count):
    mission, output = new(f"--shape {shape} --robots {count} --spacing 0.8")
    nearest = cKDTree(places(mission)).query(places(mission), 2)[0][:, 1]
    assert nearest == pytest.approx([0.8] * count, abs=2e-4)
    assert output.endswith("Next: formation plan new.yaml\n")


def test_the_shapes_are_what_they_are_called():
    assert SHAPES["line"](3).tolist() == [[0, 0], [1, 0], [2, 0]]
    assert SHAPES["grid"](5).tolist() == [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1]]
    assert np.allclose(np.linalg.norm(SHAPES["ring"](6), axis=1), 1)
    assert np.allclose(SHAPES["wedge"](4) * 2**0.5, [[0, 0], [-1, 1], [-1, -1], [-2, 2]])


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_platform_gets_a_certified_shape_and_is_asked_for_its_origins(new, platform):
    mission, output = new(f"--shape ring --platform {platform}")
    base, flies = mission.robots[0].base, platform == "mavros"
    assert api.plan(mission).certified and base.platform == platform
    assert {place[2:] for place in places(mission)} == {(2.0,) if flies else ()}
    assert (base.when_stopped == "zeros") == flies
    assert "`pose_origin`" in output and Path("new.yaml").read_text().count("# pose_origin") == 5


def test_a_table_becomes_a_mission_and_the_command_says_how(new):
    mission, output = new("--csv flat.csv --height 1.2")
    assert list(mission.names) == ["a", "b", "c"]
    assert places(mission) == [(0, 0, 1.2), (1.5, 0, 1.2), (0.7, 1.2, 1.2)]
    assert all(each in output for each in ("3 robots", "x is column 2", "The unit is m"))


def test_heights_are_kept_unless_all_are_zero(new):
    assert [place[2] for place in places(new("--csv tower.csv")[0])] == [1, 1, 1, 2]
    Path("floor.csv").write_text("x,y,z\n0,0,0\n1,0,0\n")
    assert places(new("--csv floor.csv --force")[0]) == [(0, 0), (1, 0)]


def test_doubtful_shapes_are_written_with_a_word_of_warning(new):
    assert "would touch" in new("--shape ring --spacing 0.2 --platform create3")[1]
    Path("far.csv").write_text("0,0\n1500,0\n700,1200\n")
    assert "not mm or cm?" in new("--csv far.csv --force")[1]


def test_a_refusal_of_the_planner_is_passed_on(new, monkeypatch):
    monkeypatch.setattr("formation_ros.planning.planner.plan", api.check)
    assert "cannot be certified; edit each `position`.\nNo robot has" in new("--shape ring")[1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "one of the arguments"),
        ("--shape ring --live", "not allowed with"),
        ("--shape ring --csv flat.csv", "not allowed with"),
        ("--csv flat.csv --robots 3", "--robots is only for --shape"),
        ("--live --spacing 1", "--spacing is only for --shape"),
        ("--live --height 1", "leave out --height"),
        *((f"--shape ring --robots {count}", "from 2 to") for count in (1, 0, -3, 10**9)),
        *((f"--shape ring --spacing {x}", "positive") for x in ("0", "-1", "nan", "inf", "a")),
        ("--shape ring --height 1 --platform create3", "stays on the floor"),
        ("--csv tower.csv --platform create3", "the heights differ"),
        ("--csv tower.csv --height 1", "heights of its own"),
        ("--csv twice.csv", "twice.csv:5: the name 'a' is also on line 2"),
        ("--csv missing.csv", "missing.csv: cannot be read"),
        ("--shape ring -o flat.csv", "give --force"),
        ("--csv flat.csv -o flat.csv --force", "would overwrite the table"),
    ],
)
def test_bad_usage_gets_status_2_and_nothing_is_written(formation, flags, cause):
    status, output, errors = formation("new", "-o", "new.yaml", *flags.split())
    assert (status, output) == (2, "") and cause in errors
    assert not Path("new.yaml").exists() and Path("flat.csv").read_text() == TABLE


def test_a_name_in_another_script_does_not_trip_an_ascii_terminal(monkeypatch):
    Path("names.csv").write_bytes(TABLE.replace("b,", "Zoë,").encode())
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["new", "--csv", "names.csv", "-o", "new.yaml"]) == 0
    assert rb"'Zo\xeb' is Zoe" in sys.stdout.buffer.getvalue()


def test_a_drawn_shape_needs_no_ros():
    program = (
        "import sys; sys.modules['rclpy'] = None; from formation_ros.cli.main import main; "
        "sys.exit(main('new --csv flat.csv -o a'.split()) or main('new --shape ring -o b'.split()))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        b"0 0\r1 0\r",
        TABLE.replace(",", "\t").encode("utf-16"),
        f"Größe: 2\nRobots: 3\n{TABLE}".replace(",", ";").replace(".", ",").encode("cp1252"),
        b'"a","0","0"\n"b","1,5","0"\n',
        b"a,0,0,role: leader\nb,1,0,role: wing\n",
        b"PK\x03\x04\x14\x00",
    ],
)
def test_a_table_given_as_a_mission_points_to_new(formation, content):
    Path("shape.yaml").write_bytes(content)
    status, _, errors = formation("check", "shape.yaml")
    assert status == 2 and "formation new --csv" in errors


def test_a_broken_mission_is_not_taken_for_a_table(formation):
    Path("broken.yaml").write_text("robots:\n  r1: {position: [\n    0, 0\n  r2: {}\n")
    assert "not valid YAML" in formation("check", "broken.yaml")[2]
    Path("notes.txt").write_text("Some words\n" * 9 + "and 2 or 3 more\n")
    assert "expected a mapping" in formation("check", "notes.txt")[2]
