"""Whole missions, rehearsed from the command line."""

import numpy as np
import pytest
import yaml
from matplotlib.colors import to_rgb
from PIL import Image

from bench import shapes
from formation_ros.report import animation, drawing, walls
from support.missions import ROOT

SQUARE = {"r1": [0, 0], "r2": [0.8, 0], "r3": [0.8, 0.8], "r4": [0, 0.8]}
STEPS = ("shape kite", "lose r3", "goto -0.8 -0.5")


@pytest.fixture
def mission(tmp_path):
    document = {
        "map": str(ROOT / "config" / "maps" / "two_rooms.yaml"),
        "control": {"on_loss": "continue"},
        "robots": {name: {"position": [*place]} for name, place in SQUARE.items()},
        "shapes": {"kite": {**SQUARE, "r3": [1.2, 1.2]}},
    }
    return shapes.write(tmp_path / "mission.yaml", document)


def then(*steps):
    return [word for step in steps for word in ("--then", step)]


def has(image, colour):
    off = np.abs(np.asarray(image.convert("RGB")) - 255 * np.array(to_rgb(colour)))
    return (off.max(axis=2) < 5).sum() > (500 if colour == walls.WALL else 10)  # no blurred line


def test_steps_are_taken_in_turn_and_animated(formation, mission, tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "_MOST_FRAMES", 4)
    gif, table = tmp_path / "run.gif", tmp_path / "run.csv"
    flags = ("--json", "--picture", gif, "--csv", table)
    status, facts, _ = formation("simulate", mission, *then(*STEPS), *flags)
    assert status == 0 and [each["success"] for each in facts["steps"]] == [True] * 3
    assert [each["step"] for each in facts["steps"]][:2] == list(STEPS[:2])
    last = np.loadtxt(table, delimiter=",", skiprows=1, usecols=(2, 3))[-4:]
    assert last[[0, 1, 3]].mean(axis=0) == pytest.approx([-0.8, -0.5], abs=0.05)
    with Image.open(gif) as frames:
        assert has(frames, walls.WALL) and not has(frames, drawing.RED)
        frames.seek(3)
        assert has(frames, walls.WALL) and has(frames, drawing.RED)


def test_a_step_that_fails_fails_the_rehearsal_and_the_report(formation, mission, tmp_path):
    steps = then("drop r1", "goto 50 50", "join r1")
    status, text, _ = formation("simulate", mission, *steps)
    assert status == 1 and text.endswith("FAILED\n") and "Step 3" not in text
    assert "Step 1, drop r1, at" in text and "Step 2, goto 50 50, failed" in text
    status, text, _ = formation("report", mission, *steps, "-o", tmp_path / "report.html")
    assert status == 1 and text.endswith("CERTIFIED, but the rehearsal FAILED\n")
    page = (tmp_path / "report.html").read_text()
    assert "Step 1, drop r1, at" in page and "Step 2, goto 50 50, failed" in page


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (then("shape kiet"), "--then: shape: unknown shape 'kiet'; did you mean 'kite'"),
        (then("fly"), "--then: unknown step"),
        ([*then("drop r1"), "--duration", "5"], "--duration cannot go with --then"),
    ],
)
def test_a_bad_step_gives_status_2(formation, mission, flags, cause):
    status, _, errors = formation("simulate", mission, *flags)
    assert status == 2 and cause in errors


def test_a_shape_with_no_room_on_its_map_still_gets_its_answers(formation, mission, tmp_path):
    mission.write_text(mission.read_text().replace("0.8", "30").replace("1.2", "40"))
    status, facts, _ = formation("simulate", mission, "--json", "--picture", tmp_path / "run.gif")
    assert status == 1 and facts["certified"] and "does not fit" in facts["stopped"]
    formation("report", mission, "-o", tmp_path / "report.html")
    assert "does not fit" in (tmp_path / "report.html").read_text()


def test_a_shape_in_space_is_drawn_over_the_map(formation, mission, tmp_path):
    document = yaml.safe_load(mission.read_text())
    for robot in document["robots"].values():
        robot["position"].append(1)
    document["shapes"]["kite"]["r3"].append(1.5)
    picture = tmp_path / "run.png"
    flags = (*then("shape kite"), "--picture", picture)
    assert formation("simulate", shapes.write(mission, document), *flags)[0] == 0
    with Image.open(picture) as image:
        assert has(image, walls.WALL)
