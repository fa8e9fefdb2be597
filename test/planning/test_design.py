"""Graphs from shapes and from links, and mends for what is refused."""

from itertools import product

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.sim.rehearsal import rehearse_bare_law
from formation_ros.sim.starts import start_poses
from support.frameworks import random_framework
from support.missions import CASES, EXPECTED, case, mended


@pytest.mark.parametrize("name", shapes.DRAWN)
def test_a_drawn_shape_gets_a_plan_that_the_law_reaches(name):
    verdict = api.plan(shapes.mission(shapes.DRAWN[name]))
    plan = verdict.mission
    assert verdict.certified and not verdict.warnings
    assert max(len(robot.senses) for robot in plan.robots) <= plan.dimension + 1
    assert all(
        rehearse_bare_law(plan, start_poses(plan, "near", seed), 30).reached for seed in range(5)
    )


@pytest.mark.parametrize(
    ("points", "sensing"),
    [
        (shapes.grid(5, 4), {"range": 1.5}),
        (shapes.grid(4, 3), {"max_neighbors": 2}),
        (shapes.ring(12), {"range": 2.0, "max_neighbors": 2}),
        (shapes.ring(3), {"max_neighbors": 1}),
        (np.vstack([shapes.grid(9, 1), [[4, 1]]]), {"max_neighbors": 3}),
    ],
)
def test_design_keeps_within_sensing(points, sensing):
    verdict = api.plan(shapes.mission(points, sensing=sensing))
    assert verdict.certified, verdict.reasons
    assert verdict.mission.framework.lengths.max() <= sensing.get("range", np.inf)
    assert verdict.mission.framework.out_degrees.max() <= sensing.get("max_neighbors", 3)


@pytest.mark.parametrize("seed", range(3))
def test_k33_gets_a_certified_orientation_with_a_cycle(seed):
    links = [[f"r{a}", f"r{b}"] for a, b in product((1, 2, 3), (4, 5, 6))]
    facts = api.plan(
        shapes.mission(np.random.default_rng(seed).uniform(0, 4, (6, 2)), links=links)
    ).as_dict()
    assert facts["certified"] and not facts["acyclic"]
    assert (
        sorted(sorted([tail, head]) for tail, heads in facts["weights"].items() for head in heads)
        == links
    )


def test_an_external_robot_becomes_the_leader():
    document = shapes.document(shapes.grid(3, 3))
    document["robots"]["r5"]["drive"] = "external"
    verdict = api.plan(shapes.load(document))
    assert verdict.certified and not verdict.mission.robot("r5").senses


@pytest.mark.parametrize(
    ("points", "top", "cause"),
    [
        (
            [[0, 0, 1], [1, 0, 1], [0, 0, 2], [1, 0, 2]],
            {"control": {"hold_heights": False}},
            "in one plane",
        ),
        ([[0, 0], [1, 0], [0, 1], [9, 9]], {"sensing": {"range": 2}}, "within reach of r4"),
        (shapes.grid(3, 3), {"sensing": {"range": 1.1}}, "can move freely"),
        (shapes.grid(3, 3), {"sensing": {"max_neighbors": 1}}, "Raise it to 2"),
        (shapes.grid(2, 2), {"defaults": {"drive": "external"}}, "driven externally"),
    ],
)
def test_a_shape_that_no_graph_holds_gets_the_reason(points, top, cause):
    verdict = api.plan(shapes.mission(points, **top))
    assert not verdict.certified and cause in verdict.reasons[0]


@pytest.mark.parametrize("name", [name for name in EXPECTED if not EXPECTED[name]["certified"]])
def test_each_refused_case_is_mended_or_told_why_not(name):
    facts = api.check(api.load_mission(CASES / f"{name}.yaml")).as_dict()
    assert any(robot in facts["reasons"][0] for robot in facts["weights"])
    assert facts["mend"]["checked"] and mended(case(name), facts["mend"]).certified


def test_a_checked_mend_certifies_whatever_was_refused():
    checked = 0
    for seed in range(60):
        framework = random_framework(seed)
        control = {"gain": 5.0} if seed % 3 == 0 else {}
        document = shapes.document(framework.positions, framework.edges, control=control)
        if mend := api.check(shapes.load(document)).as_dict()["mend"]:
            assert mend["checked"] and mended(document, mend).certified, seed
            checked += 1
    assert checked > 20


def test_a_mend_too_costly_to_check_is_marked():
    framework = shapes.mesh(150, 0)
    verdict = api.check(shapes.mission(framework.positions, framework.edges))
    assert verdict.reasons[-1].startswith("Fix (unchecked)")


@pytest.mark.parametrize(
    ("name", "gains"),
    [("mesh_sdp_harms", "sdp"), ("square_ring", "hurwitz"), ("hexagon_diagonals", "hurwitz")],
)
def test_the_mend_of_a_refused_plan_is_for_the_users_file(name, gains):
    mend = api.plan(api.load_mission(CASES / f"{name}.yaml"), gains).as_dict()["mend"]
    assert mend["checked"] and mended(case(name), mend).certified
