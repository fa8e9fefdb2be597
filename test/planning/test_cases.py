"""The known answers, and the verdict's independence of size, origin and order."""

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from support.missions import CASES, EXPECTED, case


@pytest.mark.parametrize("name", EXPECTED)
def test_every_expected_value(formation, name):
    expected, path = dict(EXPECTED[name]), CASES / f"{name}.yaml"
    if "sdp_margin" in expected:
        facts = formation("plan", path, "--gains", "sdp", "--json")[1]
        assert facts["sdp_margin"] == pytest.approx(expected.pop("sdp_margin"), abs=3e-6)
    if "decay_rate_to_beat" in expected:
        facts = formation("plan", path, "--gains", "hurwitz", "--json")[1]
        assert facts["certified"] and facts["decay_rate"] >= expected.pop("decay_rate_to_beat")
        assert min(weight for heads in facts["weights"].values() for weight in heads.values()) >= 0
    status, facts, _ = formation("check", path, "--json")
    assert {key: facts[key] for key in expected} == pytest.approx(expected, abs=1e-6)
    assert status == (0 if expected["certified"] else 1) == bool(facts["reasons"])


def test_the_sdp_gives_the_weights_that_the_paper_prints(formation):
    facts = formation("plan", CASES / "paper_sdp_wheel.yaml", "--gains", "sdp", "--json")[1]
    assert {
        tail: {head: round(weight, 3) for head, weight in heads.items()}
        for tail, heads in facts["weights"].items()
    } == {
        "r1": {"r4": 1.058, "r5": 0.195},
        "r2": {"r1": 0.110},
        "r3": {"r2": 0.245},
        "r4": {"r3": 2.665, "r5": 3.096},
        "r5": {"r2": 0.244, "r3": 0.388},
    }
    assert (round(facts["sdp_margin"], 4), round(facts["hurwitz_margin"], 4)) == (0.4926, 0.6993)


def test_the_sdps_weights_are_certified_themselves(formation, tmp_path):
    plan = tmp_path / "plan.yaml"
    status, facts, _ = formation(
        "plan", CASES / "mesh_sdp_harms.yaml", "--gains=sdp", "-o", plan, "--json"
    )
    assert status == 1 and facts["hurwitz_margin"] < 0 and not plan.exists()


@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "triangle_too_fast"])
def test_size_origin_and_order_change_no_verdict(name):
    def verdicts(scale=1.0, shift=(0, 0, 0), order=1):
        robots = dict(list(case(name)["robots"].items())[::order])
        for robot in robots.values():
            robot["position"] = [
                scale * x + dx for x, dx in zip(robot["position"], shift, strict=False)
            ]
        mission = shapes.load({"robots": robots, "defaults": {"pose_noise": 0.002 * min(1, scale)}})
        facts = {
            key: value
            for key, value in api.check(mission).as_dict().items()
            if isinstance(value, bool) or (key == "decay_rate" and value)
        }
        return facts if name == "mesh_40" else {**facts, "planned": api.plan(mission).certified}

    utm, original = (683_412.3, 5_334_987.6, 0), verdicts()
    for change in ({"scale": 0.01, "shift": utm}, {"scale": 50, "order": -1}):
        assert verdicts(**change) == pytest.approx(original, rel=1e-3), change


def test_auto_keeps_a_positive_sdp_unless_the_design_is_twice_as_fast():
    methods = set()
    for name in (
        "triangle_leader",
        "octahedron",
        "wheel_unstable",
        "wheel_hurwitz_only",
        "mesh_sdp_harms",
    ):
        mission = api.load_mission(CASES / f"{name}.yaml")
        auto, sdp, designed = (
            api.plan(mission, *gains).as_dict() for gains in ((), ("sdp",), ("hurwitz",))
        )
        keeps = sdp["sdp_margin"] > 0 and designed["decay_rate"] <= 2 * sdp["decay_rate"]
        assert auto["weights"] == (sdp if keeps else designed)["weights"]
        methods.add(auto["method"])
    assert methods == {"sdp", "hurwitz"} and auto == api.plan(mission, "auto").as_dict()


def test_planning_keeps_what_is_written():
    document = case("triangle_leader", control={"gain": 0.5})
    document["robots"]["r3"]["senses"] = {"r1": 0.8, "r2": 1.2}
    facts = api.plan(shapes.load(document)).as_dict()
    assert (facts["method"], facts["gain"]) == ("written", 0.5)
    assert facts["weights"] == {"r1": {}, "r2": {"r1": 1}, "r3": {"r1": 0.8, "r2": 1.2}}
    assert api.plan(shapes.load(document), "auto").as_dict()["method"] == "sdp"


def test_max_latency_is_where_the_certificate_ends():
    gain = api.check(shapes.load(case("triangle_leader"))).as_dict()["gain"]
    for latency, certified in ((0.2, True), (0.201, False)):
        facts = api.check(
            shapes.load(case("triangle_leader", control={"gain": gain, "latency": latency}))
        ).as_dict()
        assert (facts["certified"], facts["max_latency"]) == (certified, 0.2)


def test_a_tight_target_is_refused_only_for_a_written_radius():
    points, edges = 0.25 * np.array([[0, 0], [1, 0], [0.4, 0.9]]), [(1, 0), (2, 0), (2, 1)]
    unwritten = api.check(shapes.mission(points, edges))
    assert unwritten.certified and "would touch" in unwritten.warnings[0]
    written = api.check(shapes.mission(points, edges, defaults={"radius": 0.15}))
    assert not written.certified and "r1-r2" in written.reasons[0]


def test_large_robots_that_overlap_are_found_behind_many_small_ones():
    points = np.vstack(
        [[[0, 0], [1.9, 0]], [[x, y] for x in (-1.3, 3.2) for y in np.arange(8) / 9]]
    )
    document = shapes.document(points, defaults={"radius": 0.01})
    document["robots"]["r1"]["radius"] = document["robots"]["r2"]["radius"] = 1
    verdict = api.plan(shapes.load(document))
    assert not verdict.certified and "r1-r2 would touch" in verdict.reasons[0]


def test_a_large_acyclic_swarm_is_certified_and_what_is_dense_is_null():
    framework = shapes.acyclic(1500)
    facts = api.check(shapes.mission(framework.positions, framework.edges)).as_dict()
    assert facts["certified"] and facts["admissible"] and facts["persistent"]
    assert facts["quadratic_margin"] is None


def test_a_cycle_beyond_the_limit_is_refused_and_not_guessed_at():
    edges = [(robot, (robot + step) % 1100) for robot in range(1100) for step in (1, 300)]
    facts = api.check(shapes.mission(shapes.ring(1100), edges)).as_dict()
    assert (
        not facts["certified"] and facts["hurwitz"] is None and "Too large" in facts["reasons"][0]
    )
