"""Graphs that the robots can see, judged by geometry that the package does not share."""

import math

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.control.law import Tuning
from formation_ros.planning.live import certify_live
from formation_ros.report.checklist import checklist
from support.missions import case, mended
from support.sightings import RELATIVE, unseen

TRIANGLE = [(1, 0), (2, 0), (2, 1)]


def viewing(positions, view, edges=None, **top):
    sensing = {"field_of_view": view, **top.pop("sensing", {})}
    return shapes.document(positions, edges, sensing=sensing, **top)


def planned(document):
    return api.plan(shapes.load(document), "hurwitz")


@pytest.mark.parametrize("degrees", [30, 45])
def test_a_wedge_follows_its_tip_with_margins_and_at_a_good_rate(degrees):
    ranks, angle = (np.arange(7) + 1) // 2, math.radians(degrees)
    arms = np.c_[-ranks * math.cos(angle), (-1) ** np.arange(7) * ranks * math.sin(angle)]
    document = viewing(arms, 2.094, defaults=RELATIVE)
    document["robots"]["r1"]["drive"] = "external"
    verdict = planned(document)
    assert verdict.certified and not verdict.warnings and verdict.certificate.decay_rate > 1
    for robot in document["robots"].values():
        robot["radius"] = 0.25
    with_margins = shapes.load(document).with_graph(verdict.mission.framework.edges)
    assert not unseen(with_margins, math.radians(100))


@pytest.mark.parametrize("view", [1.571, 3.142, 6.283])
def test_every_shape_of_a_plan_is_in_sight(view):
    points = shapes.grid(4, 2) + np.random.default_rng(0).uniform(-0.05, 0.05, (8, 2))
    ring = {f"r{n + 1}": place for n, place in enumerate(shapes.ring(8, 1.5).tolist())}
    document = viewing(points, view, shapes={"ring": ring})
    verdict = planned(document)
    assert verdict.certified
    assert not any(unseen(verdict.mission.shaped(name), view) for name in ("main", "ring"))
    del document["sensing"]
    assert unseen(planned(document).mission, view)


def test_stacked_robots_are_not_given_those_straight_above():
    verdict = planned(viewing(2 * shapes.cube(), 2.094))
    assert verdict.certified and not unseen(verdict.mission, 2.094)


def test_links_that_cannot_be_seen_are_left_out_or_mended():
    links = [[f"r{a + 1}", f"r{b + 1}"] for a in range(6) for b in range(a)]
    verdict = planned(viewing(shapes.grid(3, 2), 2.094, links=links))
    assert verdict.certified and not unseen(verdict.mission, 2.094)
    document = viewing(shapes.grid(3, 2), 2.094, links=links[:4])
    verdict = mended(document, planned(document).as_dict()["mend"])
    assert verdict.certified and not unseen(verdict.mission, 2.094)


def test_cycles_are_in_sight_too():
    """A prism has no acyclic graph."""
    places = np.vstack([shapes.ring(3, 4.0), shapes.ring(3, 1.3) @ [[0.9, 0.44], [-0.44, 0.9]]])
    pairs = [(1, 2), (2, 3), (3, 1), (4, 5), (5, 6), (6, 4), (1, 4), (2, 5), (3, 6)]
    verdict = planned(viewing(places, 2.6, links=[[f"r{a}", f"r{b}"] for a, b in pairs]))
    assert verdict.certified and not verdict.as_dict()["acyclic"]
    assert not unseen(verdict.mission, 2.6)


def test_check_refuses_just_what_cannot_be_seen_and_mends_are_in_sight():
    outcomes = set()
    for seed in range(12):
        framework, view = shapes.acyclic(5 + seed % 2, seed), (1.6, 2.6, 6.283)[seed % 3]
        document = viewing(framework.positions, view, framework.edges)
        verdict = api.check(shapes.load(document))
        hidden = unseen(verdict.mission, view)
        assert bool(verdict.certificate.sight_faults) == bool(hidden)
        outcomes.add(bool(hidden))
        if hidden and seed < 3:
            assert not verdict.certified and verdict.mend.checked
            assert not unseen(mended(document, verdict.as_dict()["mend"]).mission, view)
    assert outcomes == {True, False}


def test_a_suggested_edge_is_one_that_the_robot_can_see():
    places = [(0, 0), (0, 2), (1.5, 1), (2.2, 0.6), (4, 3)]
    document = viewing(places, 1.2, [*TRIANGLE, (3, 2), (4, 2), (4, 1)])
    verdict = mended(document, api.check(shapes.load(document)).as_dict()["mend"])
    assert verdict.certified and not unseen(verdict.mission, 1.2)


@pytest.mark.parametrize(
    ("places", "view", "top", "words"),
    [
        ([(0, 0), (2, 0), (1, 0.5)], 2.094, {}, "r3 (127 degrees apart) do not fit"),
        ([(0, 0), (3, 0), (1.5, 0.14)], 6.283, {}, "r2 -> r1 (past r3): the neighbour is hidden"),
        (
            [(0, 0, 1), (2, 0, 1), (0, 0, 2)],
            3,
            {"control": {"hold_heights": True}},
            "straight above",
        ),
        (shapes.ring(3), 3, {"defaults": {"drive": "differential"}}, "must face where it drives"),
        (
            shapes.ring(3),
            None,
            {"defaults": RELATIVE, "sensing": {"range": 0.9}},
            "beyond `sensing",
        ),
    ],
)
def test_each_reason_is_given_by_check_plan_and_a_live_swarm(places, view, top, words):
    mission = shapes.load(viewing(places, view, TRIANGLE, **top))
    for verdict in (api.check(mission), api.plan(mission, "unit")):
        assert not verdict.certified and words in " ".join(verdict.reasons)
    tunings = {name: Tuning.of(mission.with_gain(0.1), name) for name in mission.names}
    with pytest.raises(api.RefusalError) as refusal:
        certify_live(mission, tunings, np.zeros(3))
    assert words in str(refusal.value)


def test_with_shared_poses_the_range_stays_a_warning():
    verdict = api.check(shapes.mission(shapes.ring(3), TRIANGLE, sensing={"range": 0.9}))
    assert verdict.certified and "go beyond `sensing`" in verdict.warnings[0]


def test_one_robot_on_wheels_leads_and_two_are_refused():
    document = viewing(shapes.ring(4, 1.5), 2.094)
    document["robots"]["r3"]["drive"] = "differential"
    verdict = planned(document)
    assert verdict.certified and not verdict.mission.robot("r3").senses
    document["robots"]["r1"]["drive"] = "differential"
    assert "rules out r1 and r3" in planned(document).reasons[0]


@pytest.mark.parametrize("view", [None, 2.094, 6.283])
@pytest.mark.parametrize("first", range(3))
def test_the_first_robot_leads_a_swarm_that_shares_no_frame(view, first):
    places = np.roll([(0, 0), (-1.2, 0.8), (-1.2, -0.8)], first, axis=0)
    verdict = planned(viewing(places, view, defaults=RELATIVE))
    assert verdict.certified and not verdict.mission.robot("r1").senses
    assert ["leader", "r1"] in [line.split() for line in checklist(verdict, "").splitlines()]


def test_a_steep_line_of_sight_and_a_range_in_millimetres_get_warnings():
    places, top = [(0, 0, 1), (-1, 0.5, 1), (-0.3, -0.5, 2.5)], {"control": {"hold_heights": True}}
    for view, is_steep in ((1.8, True), (3, False)):
        verdict = planned(viewing(places, view, TRIANGLE, **top))
        assert verdict.certified
        assert any("above or below" in each for each in verdict.warnings) == is_steep
    verdict = api.plan(shapes.mission(shapes.ring(3), defaults=RELATIVE, sensing={"range": 3000}))
    assert "Is that in metres?" in verdict.warnings[0]


def test_the_view_that_a_refusal_names_has_a_plan():
    (reason,) = planned(viewing(shapes.ring(4), 0.5)).reasons
    wider = float(reason.split("`sensing.field_of_view` of ")[1].split()[0])
    assert planned(viewing(shapes.ring(4), wider)).certified
    (reason,) = planned(viewing(shapes.grid(4, 1), 6.283, sensing={"range": 20})).reasons
    assert "r1 and r4" in reason and "No wider view helps: stagger" in reason
    (reason,) = planned(viewing(shapes.wedge(7), 2.094, sensing={"range": 2.5})).reasons
    assert "raise `sensing.range`" in reason


def test_little_margin_and_robots_in_the_way_get_warnings():
    verdict = planned(viewing(shapes.ring(3), 1.1))
    assert verdict.certified and "little margin" in verdict.warnings[0]
    verdict = api.plan(shapes.mission(shapes.ring(3), defaults=RELATIVE, sensing={"range": 1.05}))
    assert verdict.certified and "of the range" in verdict.warnings[0]
    verdict = api.plan(shapes.mission(shapes.grid(3, 1), defaults=RELATIVE))
    assert verdict.certified and "stands in the line of sight" in verdict.warnings[0]


def test_wheels_may_hide_at_some_headings():
    document = viewing([(0, 0), (3, 0), (1.5, 0.33)], 6.283, TRIANGLE)
    assert not any("margin" in each for each in api.check(shapes.load(document)).warnings)
    verdict = api.check(shapes.load({**document, "defaults": {"drive": "differential"}}))
    assert verdict.certified and any("at some headings" in each for each in verdict.warnings)


def test_a_relative_mission_has_no_runaway_distance_and_survives_no_loss(formation, tmp_path):
    path = tmp_path / "mission.yaml"
    api.save_mission(shapes.load(case("triangle_leader", defaults=RELATIVE)), path)
    facts = formation("check", path, "--losses", "--json")[1]
    assert facts["certified"] and facts["runaway_distance"] is None and facts["losses"] is None
    text = formation("check", path, "--losses")[1]
    assert "no fixed distance" in text and "`drop` needs a shared frame" in text
