"""Edits change their own values, and no other byte."""

import difflib

import pytest

import formation_ros as api
from formation_ros.errors import FormationError
from formation_ros.mission.editor import edited, for_a_copy
from support.missions import CASES, ROOT

TEXTS = [
    *(path.read_text() for path in [*sorted(ROOT.glob("config/*.yaml")), CASES / "line.yaml"]),
    "{robots: {a: {position: [0, 0]}, 'no': {position: [1, 0], pose_noise: 1, }}}",
    "control:\nrobots:\n    a:\n        position:\n        - 0\n        - 0  # é\n\n"
    "    b: {position: [1, 0]}",
    "---\ncontrol: {}\nrobots:\n  a: &a\n    position: [0, 0]\n  b: {position: [1, 0]}\n...\n",
    "defaults: &d {radius: 0.1}\ncontrol: ~\nrobots:\n a: {<<: *d, position: [0, 0]}\n"
    " b:\n  <<: *d\n  position: [1, 0]\n",
]


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\r"),
        ("cp1252", "\n"),
    ],
)
def test_only_the_edits_are_new_in_any_layout_and_encoding(text, encoding, newline, tmp_path):
    path, text = tmp_path / "mission.yaml", text.replace("\n", newline)
    path.write_bytes(text.encode(encoding))
    (tmp_path / "maps").symlink_to(ROOT / "config" / "maps")
    names = api.load_mission(path).names
    edits = {("control", "latency"): 0.37, ("robots", names[-1], "pose_offset"): [0, 0, 1.5]}
    edits.update({("robots", name, "pose_noise"): 0.004 for name in names})
    path.write_bytes(edited(path.read_bytes(), edits))
    mission, after = api.load_mission(path), path.read_bytes().decode(encoding)
    assert mission.control.latency == 0.37 and set(mission.pose_noises) == {0.004}
    assert mission.robots[-1].base.pose_offset == (0, 0, 0, 1.5)
    changes = difflib.SequenceMatcher(None, text, after, autojunk=False).get_opcodes()
    lost = "".join(text[start:end] for kind, start, end, *_ in changes if kind != "equal")
    assert set(lost) <= set("0123456789.-~, ") and set(after) & set("\r\n") <= set(newline + "\n")
    assert edited(path.read_bytes(), edits) == path.read_bytes()


def test_an_edit_that_an_anchor_would_spread_is_refused():
    text = b"robots:\n  a: &a {position: [0, 0]}\n  b: {<<: *a, position: [1, 0]}\n"
    with pytest.raises(FormationError, match="anchors"):
        edited(text, {("robots", "a", "pose_offset"): [0, 0, 1]})
    own = edited(text, {("robots", name, "pose_noise"): 0.1 for name in "ab"})
    assert own.count(b"pose_noise") == 2


def test_a_copy_in_another_folder_finds_the_map(tmp_path):
    source, copy = ROOT / "config" / "tour.yaml", tmp_path / "copy.yaml"
    mission = api.load_mission(source)
    copy.write_bytes(edited(source.read_bytes(), for_a_copy(mission, str(source), str(copy))))
    assert api.load_mission(copy) == mission
    assert for_a_copy(mission, str(source), str(source.with_name("copy.yaml"))) == {}
