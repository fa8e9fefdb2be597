"""The commands that need no ROS."""

import csv
import os
import pty
import select
import signal
import subprocess
import sys

import pytest
from PIL import Image

from bench import shapes
from support.missions import CASES, ROOT, case
from support.processes import FORMATION, until

WHEEL = CASES / "wheel_unstable.yaml"


def without(modules, *arguments):
    """Run the command in a Python that cannot import these."""
    program = (
        f"import sys; sys.modules.update(dict.fromkeys({modules!r})); import formation_ros.__main__"
    )
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=60,
    )


def test_the_checklist_ends_with_the_verdict(formation):
    status, text, _ = formation("check", WHEEL)
    assert status == 1 and text.endswith("\nNOT CERTIFIED\n") and "[FAIL] Hurwitz" in text
    status, text, _ = formation("plan", WHEEL)
    assert status == 0 and text.endswith("\nCERTIFIED\n") and "FAIL" not in text


def test_check_does_not_invent_a_graph(formation):
    status, facts, _ = formation("check", ROOT / "config" / "grid.yaml", "--json")
    assert status == 1 and facts["hurwitz"] is None and "formation plan" in facts["reasons"][0]


def test_check_imports_no_ros_cvxpy_or_matplotlib():
    result = without(["rclpy", "cvxpy", "matplotlib"], "check", WHEEL)
    assert result.stdout.endswith("NOT CERTIFIED\n") and not result.stderr


@pytest.mark.parametrize(
    "arguments", [("plan", WHEEL), ("simulate", WHEEL)], ids=lambda each: each[0]
)
def test_planning_needs_no_ros(arguments):
    assert without(["rclpy"], *arguments).returncode == 0


@pytest.mark.parametrize(
    "arguments",
    [("run", WHEEL), ("start",), ("status",), ("stop",), ("estop",), ("demo",)],
    ids=lambda each: each[0],
)
def test_without_ros_the_other_commands_say_what_to_install(arguments):
    result = without(["rclpy"], *arguments)
    assert result.returncode == 2 and "[ros]" in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("check", "nothing.yaml"), "nothing.yaml: cannot be read"),
        (("check", CASES), "cannot be read"),
        (("plan", WHEEL, "--gains", "best"), "invalid choice"),
        (("plan", WHEEL, "-o", CASES / "no" / "plan.yaml"), "cannot be written"),
        (("simulate", WHEEL, "--duration", "nan"), "positive"),
        (("simulate", WHEEL, "--picture", "paths.doc"), ".png"),
        (("simulate", WHEEL, "--from", WHEEL), "unknown key"),
        (("report", WHEEL, "-o", WHEEL), "overwrite the mission"),
        (("stop", "--namespace", "red team"), "ROS cannot take"),
        (("start", WHEEL), "takes no mission"),
        (("status", WHEEL), "takes no mission"),
        (("estop", "--release", WHEEL), "takes no mission"),
        (("run", WHEEL, "--robot", "r6"), "no robot 'r6'"),
    ],
)
def test_bad_usage_gets_status_2(formation, arguments, cause):
    if arguments[0] == "run":
        pytest.importorskip("rclpy")
    status, output, errors = formation(*arguments)
    assert (status, output) == (2, "") and cause in errors


def test_simulate_starts_from_given_poses_and_saves_what_happened(formation, tmp_path):
    poses = shapes.write(
        tmp_path / "poses.yaml", {f"r{n}": [n, 0.1 * n * n, 0] for n in range(1, 6)}
    )
    table, picture = tmp_path / "paths.csv", tmp_path / "paths.png"
    status, facts, _ = formation(
        "simulate", WHEEL, "--from", poses, "--csv", table, "--picture", picture, "--json"
    )
    assert status == 0 and facts["reached"] and facts["gathered"] and not facts["contact"]
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert (rows[1]["robot"], float(rows[1]["x"]), float(rows[1]["y"])) == ("r2", 2, 0.4)
    points = [complex(float(row["x"]), float(row["y"])) for row in rows]
    closest = min(
        abs(points[t + a] - points[t + b])
        for t in range(0, len(rows), 5)
        for a in range(5)
        for b in range(a)
    )
    assert facts["closest_approach"] == pytest.approx(closest, abs=1e-5)
    assert Image.open(picture).width > 500


def test_simulate_animates(formation, tmp_path):
    formation("simulate", WHEEL, "--duration", "0.3", "--picture", tmp_path / "paths.gif")
    assert Image.open(tmp_path / "paths.gif").n_frames == 7


def test_simulate_does_not_take_a_mirror_image_for_the_shape(formation, tmp_path):
    mission = shapes.write(
        tmp_path / "m.yaml", case("triangle_leader", control={"gather": "never"})
    )
    poses = shapes.write(
        tmp_path / "p.yaml", {"r1": [0, 0, 0], "r2": [1, 0, 0], "r3": [0.4, -0.9, 0]}
    )
    status, facts, _ = formation("simulate", mission, "--from", poses, "--json")
    assert status == 1 and facts["certified"] and not facts["reached"]


def test_long_work_shows_progress_on_a_terminal_and_ctrl_c_ends_it(tmp_path):
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*FORMATION, "simulate", WHEEL, "--duration", "1e6"], stderr=terminal
    )
    shown = bytearray()

    def shows(words):
        if select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 4096))
        return words in shown

    try:
        until(lambda: shows(b"rehearsing"))
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 130
        until(lambda: shows(b"interrupted"))
        assert b"Traceback" not in shown
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)


def test_an_unstable_formation_that_passes_through_the_shape_has_not_reached_it(formation):
    arguments = (CASES / "paper_sdp_wheel.yaml", "--gains=unit", "--duration=20", "--json")
    status, facts, _ = formation("simulate", *arguments)
    assert status == 1 and facts["final_error"] < 0.02 and not facts["reached"]
