"""`drift` and `bias_error`, against a simulation of the law itself."""

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.report.checklist import checklist
from support.frameworks import random_framework, sided_document
from support.missions import case
from support.sightings import RELATIVE, worst_under_bias

TRIANGLE = [(1, 0), (2, 0), (2, 1)]


def biased(document, bias, **defaults):
    defaults = {"pose_noise": 0, "radius": 0.001, **defaults}
    return shapes.load({**document, "defaults": defaults, "sensing": {"bias": bias}})


def plain(seed):
    framework = random_framework(seed)
    return shapes.document(framework.positions, framework.edges)


def simulated(verdict):
    return worst_under_bias(verdict.mission, 12 / verdict.certificate.decay_rate, 16)


@pytest.mark.parametrize(
    "document",
    [*map(plain, (8, 20, 28, 1, 91)), *map(sided_document, (13, 14, 29, 41))],
)
def test_drift_bounds_the_law_within_a_factor_of_two(document):
    verdict = api.check(biased(document, 0.02))
    facts, (speed, error) = verdict.as_dict(), simulated(verdict)
    assert speed <= facts["drift"] <= 2 * speed
    assert 0.98 * error <= facts["bias_error"] <= 1.2 * error
    assert any("for ever" in warning for warning in facts["warnings"])


def test_a_cycle_below_an_acyclic_leader_comes_to_rest():
    places = [(0, 0), (2, 0), (0, 1.5), (2, 1.7), (1, 2.8)]
    edges = [(1, 0), (2, 0), (2, 1), (2, 3), (3, 0), (3, 1), (3, 4), (4, 2), (4, 1)]
    verdict = api.check(biased(shapes.document(places, edges), 0.02))
    facts, (speed, error) = verdict.as_dict(), simulated(verdict)
    assert not facts["acyclic"] and facts["drift"] == 0 and speed < 1e-5
    assert facts["bias_error"] == pytest.approx(error, rel=0.05)


def test_a_cycle_that_sees_only_the_leader_circles_it():
    edges = [(1, 0), (1, 2), (2, 0), (2, 1)]
    verdict = api.check(biased(shapes.document(shapes.ring(3), edges), 0.01))
    assert verdict.as_dict()["drift"] == pytest.approx(1.5 * simulated(verdict)[0], rel=0.33)


def test_a_large_acyclic_graph_rests_and_its_error_is_the_worst():
    verdict = api.plan(biased(shapes.document(shapes.grid(10, 7)), 0.002), "hurwitz")
    assert verdict.certificate.bias.drift == 0
    assert verdict.certificate.bias.error == pytest.approx(simulated(verdict)[1], rel=0.05)


def test_it_is_zero_without_bias_and_null_without_a_stable_loop():
    facts = api.check(shapes.load(plain(8))).as_dict()
    assert (facts["drift"], facts["bias_error"]) == (0, 0)
    facts = api.check(biased({**plain(8), "control": {"gain": 100}}, 0.01)).as_dict()
    assert (facts["drift"], facts["bias_error"]) == (None, None)


def test_design_gives_up_spare_links_to_come_to_rest():
    """These links have no triangle, so no acyclic graph."""
    links = [[f"r{a}", f"r{b}"] for a in (1, 2, 3) for b in (4, 5, 6, 7)]
    places = 2 * np.array([(0, 0), (2, 0.2), (1, 1.8), (1, -0.5), (2, 1.3), (0, 1.1), (1, 0.6)])
    document = shapes.document(places, links=links)
    edges = api.plan(biased(document, 0), "unit").mission.framework.edges
    assert api.check(biased(shapes.document(places, edges), 0.002)).as_dict()["drift"] > 0
    verdict = api.plan(biased(document, 0.002), "unit")
    assert verdict.certified and verdict.as_dict()["drift"] == 0


def test_bending_is_a_warning_until_robots_touch_or_the_shape_is_lost():
    document = shapes.document(shapes.ring(3), TRIANGLE)
    verdict = api.check(biased(document, 0.03, **RELATIVE))
    assert verdict.certified and "off its place" in verdict.warnings[0]
    assert "comes to rest" in checklist(verdict, "") and "bias error" in checklist(verdict, "")
    assert api.check(biased(document, 0.03, radius=0.48)).certified
    assert "touch" in api.check(biased(document, 0.03, radius=0.49)).reasons[0]
    for bias in (0.45, 30):
        assert "out of shape" in api.check(biased(document, bias)).certificate.bias.fault


def test_shared_poses_have_no_bias_in_the_simulator():
    assert "ignore it" in api.check(biased(case("triangle_leader"), 0.001)).warnings[0]


def test_heights_add_up_along_a_chain_and_climb_in_a_cycle():
    tower = [(0, 0, 1), (0, 0, 2), (0, 0, 3), (0, 0, 4)]
    document = shapes.document(tower, [(1, 0), (2, 1), (3, 2)], control={"hold_heights": True})
    facts = api.check(biased(document, 0.01, **RELATIVE)).as_dict()
    assert facts["drift"] == 0 and facts["bias_error"] == pytest.approx(0.03)
    document["robots"]["r1"]["senses"] = ["r2"]
    verdict = api.check(biased(document, 0.01, **RELATIVE))
    # Each of the two sees the other 1 cm too high, and climbs at 0.25 / 0.15 s times that.
    assert 1 <= verdict.as_dict()["drift"] / (0.01 * 0.25 / 0.15) <= 2
    assert any("wander up or down" in warning for warning in verdict.warnings)
