"""A run that was recorded, beside its certificate."""

import re

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.control.pose import Pose
from formation_ros.report.recording import HEADER, Recorder, read_run
from support.missions import CASES, case, nudged
from support.rig import Rig


def recorded(tmp_path, seconds, noise=0.004, written=0.004):
    """The paths of a mission, and of its run with the first two robots' places swapped."""
    top = {"control": {"assign": True}}
    document = case("triangle_leader", defaults={"pose_noise": noise}, **top)
    first, second, third = nudged(document)
    rig = Rig(document=document, poses=[second, first, third])
    recorder, broadcast, rows = Recorder(rig.mission), rig.broadcast, [HEADER]
    rig.broadcast = lambda source, message: (recorder.hear(message), broadcast(source, message))
    rig.call("start")
    while rig.now < seconds:
        rig.tick()
        for name in rig.mission.names:
            recorder.tracks[name].offer(rig.now, Pose(*rig.measured(name)))
        rows.append(recorder.rows(rig.now))
    (tmp_path / "run.csv").write_text("".join(rows))
    document = case("triangle_leader", defaults={"pose_noise": written}, **top)
    return shapes.write(tmp_path / "mission.yaml", document), tmp_path / "run.csv"


def test_a_healthy_run_measures_what_is_expected_and_a_noisier_one_is_called_out(
    formation, tmp_path
):
    mission, run = recorded(tmp_path, 90)
    status, output, _ = formation("report", mission, "--run", run, "-o", tmp_path / "page.html")
    measured, _, shown = map(float, re.findall(r"(0\.\d+) m", output))
    assert status == 0 and measured == pytest.approx(shown, rel=0.2) and "as far off" not in output
    assert "<h2>The real run</h2>" in (tmp_path / "page.html").read_text()
    mission, run = recorded(tmp_path, 20, written=0.001)
    assert "as far off" in formation("report", mission, "--run", run, "-o", tmp_path / "p.html")[1]


def test_a_rehearsals_csv_is_a_run_too_even_if_it_was_cut_off(formation, tmp_path):
    mission, run = shapes.write(tmp_path / "m.yaml", case("triangle_leader")), tmp_path / "run.csv"
    formation("simulate", mission, "--duration", 3, "--csv", run)
    run.write_text(run.read_text()[:-30])
    status, output, _ = formation("report", mission, "--run", run, "-o", tmp_path / "page.html")
    assert status == 0 and "did not go on for 5 s" in output


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no column robot"),
        (HEADER, "no two times with all of r1, r2 and r3"),
        (HEADER + "0,tb1,0,0,0,0,0,0,0\n", "line 2: the mission has no robot 'tb1'"),
        (HEADER + f"0,r1,{np.nan},0,0,0,0,0,0\n" * 2, "line 2 lacks a number"),
    ],
)
def test_a_bad_run_is_named_and_never_overwritten(text, words, formation, tmp_path):
    mission, run = shapes.write(tmp_path / "m.yaml", case("triangle_leader")), tmp_path / "run.csv"
    run.write_text(text)
    status, _, errors = formation("report", mission, "--run", run, "-o", tmp_path / "page.html")
    assert status == 2 and words in errors
    assert "overwrite the run" in formation("report", mission, "--run", run, "-o", run)[2]


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_run_that_a_spreadsheet_saved_reads_the_same(formation, tmp_path, separator):
    path, saved = CASES / "triangle_leader.yaml", tmp_path / "run.csv"
    formation("simulate", path, "--csv", saved)
    before = read_run(saved, api.load_mission(path))
    header, *rows = saved.read_text().replace(",", f"{separator} ").replace(".", ",").splitlines()
    saved.write_text("\r\n".join([header.title(), separator * 8, *rows, " "]), "utf-8-sig")
    after = read_run(saved, api.load_mission(path))
    assert (after.poses == before.poses).all() and (after.errors == before.errors).all()
