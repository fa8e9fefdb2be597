"""Lines, upright shapes and towers get plans, and the paper's law stays where it does well."""

import re

import numpy as np
import pytest
import yaml

import formation_ros as api
from bench import families, shapes
from formation_ros.planning import graph
from formation_ros.sim.rehearsal import rehearse_bare_law
from support.missions import case, mended, misfit

ROUNDED_LINE = [[0, 0], [0.87, 0.5], [1.73, 1.0]]
CHAIN = [(1, 0), (2, 0), (2, 1), (3, 1), (3, 2)]


def planned(points, edges=None, gains=None, **top):
    return api.plan(shapes.mission(points, edges, **top), gains).as_dict()


@pytest.mark.parametrize("family", families.FAMILIES)
def test_every_family_gets_a_brisk_plan_that_opens_as_it_was_certified(family, tmp_path):
    for seed in range(1 if family == "curtain" else 6):
        verdict = api.plan(shapes.mission(families.drawn(family, seed)))
        facts = verdict.as_dict()
        assert facts["certified"] and facts["decay_rate"] >= 0.2, seed
        assert facts["expected_error"] <= 0.02 and facts["dimension"] == 2, seed
        api.save_mission(verdict.mission, tmp_path / "plan.yaml")
        assert "hold_heights: true" in (tmp_path / "plan.yaml").read_text()
        again = api.check(api.load_mission(tmp_path / "plan.yaml")).as_dict()
        assert all(again[key] == facts[key] for key in ("decay_rate", "weights", "sides")), seed


@pytest.mark.parametrize(
    "points",
    [*shapes.DRAWN.values(), [[0, 0], [1, 0.3], [2, 0]]],
    ids=[*shapes.DRAWN, "shallow bend"],
)
def test_a_shape_that_distances_hold_gets_no_sides(points):
    mission = api.plan(shapes.mission(points)).mission
    assert mission.framework.is_plain


@pytest.mark.parametrize("gains", ["auto", "unit", "hurwitz", "sdp", "signed-sdp"])
def test_a_line_typed_to_the_centimetre_gets_a_side_by_every_method(gains):
    facts = planned(ROUNDED_LINE, gains=gains)
    assert facts["certified"] and facts["decay_rate"] > 1
    ((first, second, weight),) = facts["sides"].pop("r2")
    assert {first, second} == {"r1", "r3"} and weight > 0 and not facts["sides"]


def test_only_robots_that_distances_hold_weakly_get_a_side():
    facts = planned([[0, 0], [1, 0], [2, 0], [3, 0], [4, 0], [2, 1]], sensing={"range": 2.1})
    assert facts["decay_rate"] > 1 and "r6" not in facts["sides"]


@pytest.mark.parametrize("points", [shapes.grid(5, 1), families.letter("T"), families.letter("H")])
def test_the_law_alone_undoes_a_push_of_any_robot(points):
    plan, places = api.plan(shapes.mission(points)).mission, np.zeros((len(points), 4))
    places[:, : points.shape[1]] = points
    for robot, angle in enumerate(np.linspace(0, 5, len(points))):
        poses = places.copy()
        poses[robot, :2] += 0.2 * np.cos(angle), 0.2 * np.sin(angle)
        assert misfit(places[:, :3], rehearse_bare_law(plan, poses, 20).poses[-1, :, :3]) < 0.02


def test_a_written_line_keeps_its_verdicts_and_is_offered_sides():
    document = case("line")
    for verdict in (api.check(shapes.load(document)), api.plan(shapes.load(document))):
        facts = verdict.as_dict()
        assert not (facts["certified"] or facts["sides"] or facts["infinitesimally_rigid"])
        assert "give r3 `sides: [[r1, r2," in facts["reasons"][-1]
    after = mended(document, facts["mend"]).as_dict()
    assert after["certified"] and after["infinitesimally_rigid"] and after["decay_rate"] > 0.2
    assert all(after[key] == facts[key] for key in ("rigid", "admissible", "persistent", "edges"))


def test_a_written_graph_that_is_certified_but_slow_is_told_of_sides():
    verdict = api.check(shapes.mission(ROUNDED_LINE, CHAIN[:3]))
    assert verdict.certified and not verdict.as_dict()["sides"]
    assert any("give r3 `sides: [[r1, r2," in warning for warning in verdict.warnings)


@pytest.mark.parametrize("verb", [api.check, api.plan])
def test_the_rate_that_sides_promise_is_that_of_the_edited_file(verb):
    document = shapes.document([*ROUNDED_LINE, [2.6, 1.5]], [*CHAIN[:3], (3, 1), (3, 2)])
    (advice,) = (each for each in verb(shapes.load(document)).warnings if "`sides: " in each)
    for robot, side in re.findall(r"give (\w+) `sides: (.*?)`", advice):
        document["robots"][robot]["sides"] = yaml.safe_load(side)
    assert f"decays at {verb(shapes.load(document)).certificate.decay_rate:.2g} 1/s" in advice


@pytest.mark.parametrize("seed", range(6))
def test_a_refused_line_that_was_rounded_is_mended_by_sides(seed):
    angle = np.random.default_rng(seed).uniform(0.2, 1.3)
    points = np.outer(range(4), [np.cos(angle), np.sin(angle)]).round(2)
    document = shapes.document(points, CHAIN, control={"gain": 50})
    facts = api.check(shapes.load(document)).as_dict()
    assert not facts["certified"] and not facts["mend"]["add"]
    assert mended(document, facts["mend"]).certificate.decay_rate > 0.2


def test_a_side_of_the_wrong_sign_is_mended_by_weights_alone():
    document = shapes.document(shapes.grid(3, 1), CHAIN[:3])
    document["robots"]["r3"]["sides"] = [["r1", "r2", -1]]
    mend = api.check(shapes.load(document)).as_dict()["mend"]
    assert mend["design_weights"] and not mend["design_graph"]
    assert mended(document, mend).certified


def test_a_shape_too_tight_for_its_platform_is_refused():
    facts = planned(0.2 * shapes.grid(3, 1), defaults={"platform": "turtlebot3"})
    assert not facts["certified"] and "r1-r2 and r2-r3 would touch" in facts["reasons"][0]
    assert planned(0.2 * shapes.grid(3, 1))["certified"]


def test_one_robot_in_line_can_take_an_edge_or_a_side():
    points = [[0, 0], [1, 0], [0, 1], [2, -1]]
    assert (
        "Or, with no new edge: give r4 `sides"
        in api.check(shapes.mission(points, CHAIN)).reasons[-1]
    )


@pytest.mark.parametrize("edges", [None, [*CHAIN, (3, 0)]])
def test_an_upright_plane_under_the_law_in_space_is_told_to_hold_its_heights(edges):
    control = {} if edges else {"hold_heights": False}
    points = [[0, 0, 1], [3, 0, 1], [1, 0, 2], [2, 0, 3]]
    document = shapes.document(points, edges, control=control)
    facts = api.plan(shapes.load(document)).as_dict()
    assert not facts["certified"] and facts["mend"]["hold_heights"] and facts["mend"]["checked"]
    assert mended(document, facts["mend"]).certified


def test_only_written_senses_keep_the_law_in_space():
    plan = api.plan(shapes.load(case("octahedron"))).mission
    assert plan.dimension == 3 and plan.control.hold_heights is False
    assert planned(shapes.cube())["dimension"] == 2
    assert planned(shapes.cube(), control={"hold_heights": False})["dimension"] == 3


def test_a_tower_is_straight_to_within_its_tolerance_and_its_error_says_so():
    straight, rounded = (planned([[0, 0, 1], [x, 0, 2], [0, 0, 3]]) for x in (0, 0.015))
    assert straight["decay_rate"] == rounded["decay_rate"] > 1
    assert rounded["expected_error"] == pytest.approx(straight["expected_error"] + 0.01)
    assert (
        "only 0.04 m off straight" in planned([[0, 0, 1], [0.06, 0, 2], [0, 0, 3]])["warnings"][0]
    )


def test_a_short_edge_gets_a_gain_at_which_a_push_dies_out():
    points, top = [[0, 0, 1], [0.03, 0, 2]], {"hold_heights": True}
    verdict = api.check(shapes.mission(points, [(1, 0)], defaults={"max_speed": 1.5}, control=top))
    poses = np.array([[0, 0, 1, 0], [0.23, 0, 2, 0]], dtype=float)

    def swing(plan):
        return np.ptp(rehearse_bare_law(plan, poses, 20, 20).poses[-40:, 1, 0])

    by_its_slope = verdict.mission.with_gain(0.3 * verdict.certificate.loop.gain_limit())
    assert swing(verdict.mission) < 0.01 < 0.1 < swing(by_its_slope)
    assert any("swinging" in warning for warning in api.check(by_its_slope).warnings)


def test_a_long_line_of_short_sighted_robots_is_refused_even_under_assumed_noise():
    facts = planned(shapes.grid(60, 1), sensing={"range": 2.1})
    assert not facts["certified"] and "sensing.range" in facts["reasons"][-1]


def test_sensing_range_counts_in_space():
    points = families.letter("T")
    plan = api.plan(shapes.mission(points, sensing={"range": 2.1})).mission
    assert np.linalg.norm(np.diff(points[plan.framework.edges], axis=1), axis=2).max() <= 2.1


@pytest.mark.parametrize("control", [{}, {"hold_heights": False}])
def test_a_large_flat_shape_gets_no_slow_search_for_cycles(control, monkeypatch):
    monkeypatch.delattr(graph, "with_cycles")
    points = families.upright(shapes.grid(6, 6))
    points += np.random.default_rng(0).normal(0, 1e-4, points.shape)
    facts = planned(points, control=control)
    assert facts["certified"] or facts["mend"]["hold_heights"]


RING = [[f"r{i + 1}", f"r{(i + 1) % 6 + 1}"] for i in range(6)]


@pytest.mark.parametrize(
    ("points", "links", "fewest"),
    [
        (shapes.ring(6), [*RING, ["r1", "r4"], ["r2", "r5"], ["r3", "r6"]], 1),
        (shapes.ring(6), RING, 3),
        (shapes.ring(6), [], 9),
        (shapes.grid(6, 1), RING[:5], 4),
        (shapes.lattice(6, np.random.default_rng(0)), [*RING, ["r1", "r4"], ["r2", "r5"]], 1),
        (families.upright(shapes.grid(1, 4)), [RING[0], RING[2]], 1),
    ],
)
def test_a_refusal_of_links_names_the_fewest_that_would_do(points, links, fewest):
    document = shapes.document(points, links=list(links))
    facts = api.plan(shapes.load(document)).as_dict()
    assert not facts["certified"] and len(facts["mend"]["links"]) == fewest
    assert all(f"[{a}, {b}]" in facts["reasons"][-1] for a, b in facts["mend"]["links"])
    assert mended(document, facts["mend"]).certified
