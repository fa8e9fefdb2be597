"""Files as people save them, and as they mistype them."""

import random

import pytest

import formation_ros as api
from bench import shapes
from formation_ros.mission.writer import checksum
from support.missions import CASES, ROOT, case

CLEAN = """\
# Größe: 1 m
robots:
  r1: {position: [0.0, 0.0], senses: []}
  r2: {position: [1.0, 0.0], senses: [r1]}
  r3: {position: [0.4, 0.9], senses: [r1, r2]}
"""


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "mission.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
        ),
        CLEAN.replace("Größe", "“size” …").encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("1.0", "1e0").replace("0.4", ".4"),
        CLEAN.replace("senses: []", "senses: "),
        CLEAN.replace(", senses: []", ""),
        CLEAN.replace("[r1]", "r1"),
        CLEAN.replace("[1.0, 0.0]", "[1,0]"),
        f"---\nversion: 1\ncontrol:\n{CLEAN}...\n",
        CLEAN.replace("r2: {", "r2: &two {").replace("r3: {", "r3: {<<: *two, "),
    ],
)
def test_a_variant_gives_the_clean_files_mission(saved, content):
    clean = api.load_mission(saved(CLEAN))
    variant = api.load_mission(saved(content))
    assert variant == clean and checksum(variant) == checksum(clean)


@pytest.mark.parametrize("name", ["no", "null", "y", "True"])
def test_a_name_that_yaml_would_misread_is_a_name(saved, name):
    path = saved(CLEAN.replace("[r1]", "r1").replace("r1", name))
    plan = api.plan(api.load_mission(path)).mission
    assert list(plan.robot("r2").senses) == [name]
    api.save_mission(plan, path)
    assert api.load_mission(path) == plan


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("r3:", "r2:", ":5: robots.r2: duplicate key"),
        ("[r1]", "[r9]", ":4: robots.r2.senses: unknown robot 'r9'"),
        ("[r1]", "[R1]", "did you mean 'r1'"),
        ("[r1]", "[r2]", ":4: robots.r2.senses: r2 cannot sense itself"),
        ("[r1]", "[r1, r1]", "listed twice"),
        ("senses: [r1]", "sense: [r1]", ":4: robots.r2.sense: unknown key; did you mean 'senses'"),
        ("robots:", "robot:", "did you mean 'robots'"),
        ("0.4", ".nan", ":5: robots.r3.position: must be a finite number"),
        ("0.4", "1e999", "must be between"),
        ("0.4", "true", "expected a number"),
        ("0.4, 0.9", "0,4, 0,9", ":5: robots.r3.position: 0,4 looks like a decimal comma"),
        ("0.4, 0.9", "0,4, 1", "decimal comma"),
        ("0.4, 0.9", "0,4,0,9", "not a comma"),
        ("[r1]}", "[r1], max_speed: 0,2}", "robots.r2.max_speed: 0,2 looks like a decimal comma"),
        ("robots:", "control:\n  latency: 0,1\nrobots:", ":3: control.latency: 0,1 looks like"),
        ("0.4, 0.9", "0.4, 0.9, 1.0", "has 3 numbers"),
        ("0.4, 0.9", "1.0, 0.0", "r3 and r2 are in the same place"),
        ("r3:", "r-3:", "ROS cannot take this name"),
        ("r3:", "3r:", "ROS cannot take this name"),
        ("r3:", "formation:", "is reserved"),
        ("robots:", "defaults: {cmd_topic: /cmd_vel}\nrobots:", "already the cmd_topic of r1"),
        (
            "robots:",
            "defaults: {pose_topic: /{name}/p}\nrobots:",
            "put a topic or a frame in quotes",
        ),
        ("robots:", "defaults: {pose_topic: '/{robot}/p'}\nrobots:", "ROS cannot take"),
        ("robots:", "defaults: {platform: turtlebot}\nrobots:", "did you mean 'turtlebot"),
        ("robots:", "version: 3\nnew_key: 1\nrobots:", ":2: version: version 3 needs a later"),
        ("robots:", "namespace: team-1\nrobots:", ":2: namespace: ROS cannot take"),
        ("robots:", "namespace: [red]\nrobots:", ":2: namespace: expected a name"),
        (
            "robots:",
            "namespace: r1\ndefaults: {cmd_topic: '/{name}/formation/cmd_vel'}\nrobots:",
            "is reserved",
        ),
        ("robots:", "control: {gain: 0}\nrobots:", "control.gain: must be positive"),
        ("robots:", "control: {latency: 50}\nrobots:", "is it in seconds"),
        ("robots:", "area: {min: [1, 0], max: [0, 1]}\nrobots:", "min must be below max"),
        ("robots:", "links: [[r1, r1]]\nrobots:", "two different robots"),
        ("[r1]}", "[r1], drive: external}", "senses no one"),
        ("position: [1.0, 0.0], ", "", ":4: robots.r2.position: is missing"),
        ("  r2", "\tr2", "not tabs"),
        (CLEAN, "", "is empty"),
        (CLEAN, f"```yaml\n{CLEAN}```\n", "remove the ``` lines"),
        (CLEAN, CLEAN + "---\n" + CLEAN, "second YAML document"),
        (CLEAN, "a: " + "[" * 100_000, "nesting is deeper"),
        (
            CLEAN,
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            "counting aliases",
        ),
        (CLEAN, "a: &a [*a]", "no anchor before it"),
        (CLEAN, "#" * 2**24 + "\n", "larger than the limit"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_input_gets_status_2_with_its_place_and_cause(formation, saved, old, new, message):
    path = saved(CLEAN.replace(old, new))
    status, output, errors = formation("check", path, "--json")
    assert (status, output) == (2, "")
    assert str(path) in errors and message in errors


@pytest.mark.parametrize(
    ("written", "read"),
    [("red", "red"), ("/lab/red/", "lab/red"), ("none", ""), ("/none", "none"), ("", "")],
)
def test_a_namespace_is_read_with_or_without_slashes_and_is_kept_in_a_plan(saved, written, read):
    path = saved(f"namespace: {written}\n{CLEAN}")
    api.save_mission(api.load_mission(path), path)
    assert api.load_mission(path).namespace == read


def test_written_keys_win_over_a_preset(saved):
    text = "defaults: {max_speed: 0.1}\n" + CLEAN.replace(
        "[r1]}", "[r1], platform: turtlebot3, cmd_type: twist}"
    )
    base = api.load_mission(saved(text)).robot("r2").base
    assert (base.drive, base.speed_resolution, base.pose_topic) == (
        "differential",
        0.01,
        "/r2/odom",
    )
    assert (base.max_speed, base.cmd_type) == (0.1, "twist")


def test_a_mutated_file_is_a_mission_or_a_clear_error_and_its_plan_reads_back_equal(
    saved, tmp_path
):
    (tmp_path / "maps").symlink_to(ROOT / "config" / "maps")
    generator = random.Random(0)
    sources = [
        path.read_bytes()
        for path in [*sorted(ROOT.glob("config/*.yaml")), CASES / "triangle_aloft.yaml"]
    ]
    words = [
        *b"[ ] { } : , - &a *a << ~ ! !!set ? ' \" # |".split(),
        *b".nan 1e9 1e-9 0 -1 r1 null --- \xff \x00".split(),
        b"\n",
        b"  ",
        b"",
    ]
    errors = plans = 0
    for _ in range(1500):
        content = bytearray(generator.choice(sources))
        for _ in range(generator.randint(1, 3)):
            at = generator.randrange(len(content))
            content[at : at + generator.choice([0, 1, 1, 3, 20])] = generator.choice(words)
        path = saved(bytes(content))
        try:
            mission = api.load_mission(path)
        except api.MissionError as error:
            assert error.file == str(path) and error.cause
            errors += 1
            continue
        verdict = api.plan(mission, "unit")
        assert verdict.certified != bool(verdict.as_dict()["reasons"])
        for each in (mission, verdict.mission):
            api.save_mission(each, path)
            assert api.load_mission(path) == each
        plans += verdict.certified
    assert errors > 500 and plans > 50


@pytest.mark.parametrize(
    ("top", "home"),
    [
        ({"control": {"pose_noise": 0.01}}, "under a robot, or under `defaults`"),
        ({"defaults": {"tolerance": 0.05}}, "under `control`"),
        ({"response_time": 0.3}, "under a robot"),
    ],
)
def test_a_misplaced_key_is_told_where_it_belongs(top, home):
    with pytest.raises(api.MissionError, match=f"unknown key; it belongs {home}"):
        shapes.load(case("triangle_leader", **top))
