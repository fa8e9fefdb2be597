"""Plans on disk."""

import resource
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

import formation_ros as api
from bench import shapes
from support.missions import CASES, ROOT, case
from support.processes import FORMATION


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_each_example_gives_a_plan_with_nothing_left_open(formation, tmp_path, path):
    plan, again = tmp_path / "plan.yaml", tmp_path / "again.yaml"
    status, planned, _ = formation("plan", path, "-o", plan, "--json")
    assert status == 0 and not planned["warnings"]
    written = yaml.safe_load(plan.read_text())
    assert written["version"] == 2 and written["control"]["gain"] == planned["gain"]
    assert {name: robot["senses"] for name, robot in written["robots"].items()} == planned[
        "weights"
    ]
    checked = formation("check", plan, "--json")[1]
    for name, facts in checked.pop("shapes").items():
        assert facts.items() <= planned["shapes"][name].items()
    assert checked.items() <= planned.items()
    formation("plan", plan, "-o", again)
    assert again.read_text() == plan.read_text()


def test_a_failed_write_leaves_the_old_plan_whole(tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text("the old plan")
    result = subprocess.run(
        [*FORMATION, "plan", CASES / "triangle_leader.yaml", "-o", plan],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 2 and "cannot be written" in result.stderr
    assert plan.read_text() == "the old plan" and list(tmp_path.iterdir()) == [plan]


@pytest.mark.parametrize("version", ["1", "2", "2_sides", "2_shapes"])
def test_a_plan_of_each_format_opens_whole(tmp_path, version):
    """The files are frozen. A later format adds one of its own."""
    folder = shutil.copytree(Path(__file__).parent, tmp_path / "frozen")
    path, again = folder / f"format_{version}.yaml", folder / "plan.yaml"
    mission = api.load_mission(path)
    assert api.check(mission).certified
    api.save_mission(mission, again)
    assert yaml.safe_load(again.read_text()) == yaml.safe_load(path.read_text())


def test_a_presets_inertia_is_written_in_a_plan_and_is_not_for_format_1(tmp_path):
    def planned(**top):
        document = case("triangle_leader", **top)
        document["robots"]["r2"]["platform"] = "mavros"
        document["robots"]["r3"]["platform"] = "create3"
        api.save_mission(api.plan(shapes.load(document)).mission, tmp_path / "plan.yaml")
        facts = api.check(api.load_mission(tmp_path / "plan.yaml")).as_dict()
        return yaml.safe_load((tmp_path / "plan.yaml").read_text()), facts["decay_rate"]

    (new, lagging), (_, as_released) = planned(), planned(version=1)
    assert new["defaults"] == {"pose_noise": 0.002}
    assert [robot["response_time"] for robot in new["robots"].values()] == [0, 0.6, 0]
    assert new["robots"]["r3"]["max_acceleration"] == 0.9
    ideal = api.plan(shapes.load(case("triangle_leader"))).as_dict()["decay_rate"]
    assert lagging < 1 / 1.2 < as_released == ideal
