"""The HTML report, as a browser with no network shows it."""

import os
import re
import shutil
import subprocess

import pytest

import formation_ros as api
from formation_ros.mission.writer import checksum
from support.missions import CASES, ROOT

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
ALWAYS = ["Who senses whom", "Spectrum", "Rehearsal"]
# Appended to a copy of the page, to ask the browser what it has drawn.
PROBE = """<script>onload = () => { document.body.textContent = "SEEN " + [
  verdict.innerText, ...[...document.images].filter(i => i.naturalWidth > 300).map(i => i.alt)
].join("|") + " END" }</script>"""


def seen_in_browser(page, folder):
    (folder / "probe.html").write_text(page.read_text() + PROBE)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    command = [
        BROWSER,
        *flags.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={folder / 'profile'}",
    ]
    result = subprocess.run(
        [*command, (folder / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    return re.search("<body>SEEN (.*) END", result.stdout)[1].split("|")


@pytest.mark.skipif(not BROWSER, reason="Chromium is absent")
@pytest.mark.parametrize(
    ("name", "gains", "verdict", "extra"),
    [
        ("wheel_unstable", "auto", "CERTIFIED", ["Latency and gain", "Error under noise"]),
        ("wheel_unstable", "unit", "NOT CERTIFIED", ["The fault"]),
        ("double_banana", "auto", "NOT CERTIFIED", ["The fault"]),
    ],
)
def test_a_browser_shows_the_verdict_and_the_pictures(
    formation, tmp_path, name, gains, verdict, extra
):
    page = tmp_path / "report.html"
    status = formation("report", CASES / f"{name}.yaml", "--gains", gains, "-o", page)[0]
    assert status == (verdict != "CERTIFIED")
    shown, *pictures = seen_in_browser(page, tmp_path)
    assert shown == verdict and sorted(pictures) == sorted([*ALWAYS, *extra])


def test_the_page_stands_alone_and_text_stays_text(formation, tmp_path):
    mission = shutil.copy(CASES / "triangle_leader.yaml", tmp_path / "<script>&.yaml")
    formation("report", mission, "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;&amp;.yaml" in page
    assert set(re.findall(r'(?:src|href)="(\w*)', page)) == {"data"}
    assert checksum(api.load_mission(mission)) in page


@pytest.mark.parametrize(
    "robots",
    [
        "{a: {position: [0, 0], drive: external}, b: {position: [1, 0], drive: external}}",
        "{a: {position: [0, 0], senses: []}, b: {position: [1, 0]}}",
    ],
)
def test_a_mission_with_no_edges_still_gets_its_report(formation, tmp_path, robots):
    (tmp_path / "mission.yaml").write_text(f"robots: {robots}")
    assert formation("report", tmp_path / "mission.yaml", "-o", tmp_path / "report.html")[0] == 1
    assert "NOT CERTIFIED" in (tmp_path / "report.html").read_text()


def test_a_report_covers_every_shape_the_map_and_the_losses(formation, tmp_path):
    plan = ROOT / "test" / "mission" / "format_2_shapes.yaml"
    assert formation("report", plan, "-o", tmp_path / "report.html")[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert re.findall(r">Shape (\w+): certified", page) == ["main", "line", "raised"]
    assert page.count('alt="Who senses whom"') == page.count("goes on without any one robot") == 3
    assert 'alt="The map"' in page and "not on the map are unknown" in page
