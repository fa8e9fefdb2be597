"""The manual's examples run, and its links lead somewhere."""

import argparse
import re
import shlex
import shutil

import pytest
import yaml

from formation_ros.cli.main import add_verbs
from formation_ros.mission import platforms, schema
from support.missions import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
#: These act on a swarm. Here their flags are checked; test/ros runs them.
NEED_ROS = ("calibrate", "record", "run", "start", "status", "stop", "estop")
NEED_ROS += ("shape", "goto", "drop", "join")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_work(page, formation, tmp_path, monkeypatch):
    for folder in ("config", "formation_ros"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    (tmp_path / "src").mkdir()
    (tmp_path / "src" / "formation_ros").symlink_to(ROOT)
    # What `new --live`, `record` and a spreadsheet would have written.
    shutil.copy(ROOT / "config" / "triangle.yaml", tmp_path / "lab.yaml")
    formation("simulate", tmp_path / "lab.yaml", "--csv", tmp_path / "run.csv")
    (tmp_path / "shape.csv").write_text("x,y\n0,0\n1,0\n0,1\n")
    monkeypatch.chdir(tmp_path)
    parser = argparse.ArgumentParser()
    add_verbs(parser)
    for line in "".join(blocks(page, "bash")).splitlines():
        program, *words = shlex.split(line.removeprefix("ros2 "), comments=True)
        if program == "formation" and (words[0] in NEED_ROS or "--live" in words):
            parser.parse_args(words)
        elif program == "formation":
            assert formation(*words)[0] == line.endswith("# status 1"), line
        elif program == "launch":
            assert (ROOT / "launch" / words[1]).exists()
            assert (tmp_path / words[2].removeprefix("mission:=")).exists()
    examples = [yaml.safe_load(path.read_text()) for path in ROOT.glob("config/*.yaml")]
    assert all(yaml.safe_load(block) in examples for block in blocks(page, "yaml"))
    for block in blocks(page, "python"):
        exec(block, {})
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [each.lower().replace("`", "").replace(" ", "-") for each in headings]


def test_every_key_and_preset_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    names = (
        *schema.TOP_KEYS,
        *schema.ROBOT_KEYS,
        *schema.CONTROL,
        *schema.SENSING,
        *platforms.PLATFORMS,
    )
    assert [name for name in names if f"`{name}`" not in manual] == []
