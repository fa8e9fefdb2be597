"""`expected_error`, against Lyapunov's equation and the law itself, and the design for it."""

from dataclasses import replace

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.sim.rehearsal import rehearse_bare_law
from support.frameworks import random_framework
from support.loops import noisy_error, stationary_strays
from support.missions import case


def noisy(seed, share):
    """Each robot has its own noise and lag. The gain is this share of the limit."""
    framework, generator = random_framework(seed, seed % 2 == 0, 6), np.random.default_rng(seed)
    control = {"latency": 0.05 * (seed % 4), "tolerance": 1e3}
    document = shapes.document(framework.positions, framework.edges, control=control)
    for robot in document["robots"].values():
        robot["pose_noise"] = float(generator.uniform(1e-7, 1e-6))
        robot["response_time"] = float(generator.choice([0, 0.3])) * (seed % 3 > 0)
    if not api.stability(framework).hurwitz:
        return None
    control["gain"] = share * api.check(shapes.load(document)).certificate.loop.gain_limit()
    verdict = api.check(shapes.load(document))
    return verdict if verdict.certified else None


@pytest.mark.parametrize("share", [0.05, 0.5, 0.99])
def test_each_robot_strays_as_the_stationary_covariance_says(share):
    verdicts = list(filter(None, (noisy(seed, share) for seed in range(24))))
    assert len(verdicts) >= 5
    for verdict in verdicts:
        accuracy, strays = verdict.certificate.accuracy, stationary_strays(verdict.mission)
        assert accuracy.by_robot == pytest.approx(strays, rel=0.03)
        assert 1.8 * strays.max() < accuracy.error < 3.3 * strays.max()


def test_a_swarm_too_large_for_exact_probes_is_still_close():
    mission = shapes.mission(
        shapes.grid(12, 2), sensing={"range": 1.5}, defaults={"pose_noise": 1e-6}
    )
    verdict = api.plan(mission)
    strays = stationary_strays(verdict.mission)
    assert verdict.certificate.accuracy.by_robot == pytest.approx(strays, rel=0.1)


@pytest.mark.parametrize("name", [name for name in shapes.NOISY if name != "40 x 25 grid"])
def test_a_design_is_fast_and_holds_the_tolerance_under_the_law_itself(name):
    verdict = api.plan(shapes.noisy(name))
    facts, measured = verdict.as_dict(), noisy_error(verdict.mission, 120)
    assert facts["certified"] and not facts["warnings"] and facts["decay_rate"] >= 0.2
    assert facts["expected_error"] <= 0.016 and measured <= 0.02
    assert measured == pytest.approx(facts["expected_error"], rel=0.2)


def test_auto_is_the_fastest_gain_that_holds_four_fifths_of_the_tolerance():
    plan = api.plan(shapes.noisy("wedge of 13")).mission
    assert api.check(plan.with_gain(1.05 * plan.control.gain)).as_dict()["expected_error"] > 0.016


def test_the_shrinking_that_noise_causes_is_counted():
    """However low the gain, the cubic law pulls noisy robots together."""
    top = {"defaults": {"pose_noise": 0.1}, "control": {"tolerance": 1, "gain": 0.005}}
    verdict = api.check(shapes.mission(0.8 * shapes.ring(3), [(1, 0), (2, 0), (2, 1)], **top))
    error = verdict.as_dict()["expected_error"]
    assert error > 2 * stationary_strays(verdict.mission).max() * 3
    assert error == pytest.approx(noisy_error(verdict.mission, 200, settling=800), rel=0.25)


def test_held_heights_count():
    top = {"defaults": {"pose_noise": 0.2, "max_speed": 50}, "control": {"gain": 1e-5}}
    aloft = np.pad(100 * shapes.ring(3), [(0, 0), (0, 1)], constant_values=2)
    level, flying = (
        api.check(shapes.mission(points, [(1, 0), (2, 0), (2, 1)], **top)).as_dict()
        for points in (aloft[:, :2], aloft)
    )
    assert flying["expected_error"] >= level["expected_error"] and not flying["certified"]


@pytest.fixture(scope="module")
def chain():
    """Two files of 25, with the gain that would be fastest if poses had no noise."""
    top = {"sensing": {"range": 1.5}, "defaults": {"pose_noise": 0}}
    plan = api.plan(shapes.mission(shapes.grid(25, 2), **top)).mission
    document = shapes.document(plan.framework.positions, control={"gain": plan.control.gain})
    for robot in plan.robots:
        document["robots"][robot.name]["senses"] = dict(robot.senses)
    return document


def test_a_chain_that_amplifies_the_default_noise_gets_a_warning(chain):
    verdict = api.check(shapes.load(chain))
    assert verdict.certified and "only the default" in verdict.warnings[0]
    assert noisy_error(verdict.mission, 60) > 0.04 < verdict.as_dict()["expected_error"]


def test_with_that_noise_written_it_is_refused_with_a_mend(chain):
    mission = shapes.load({**chain, "defaults": {"pose_noise": 0.002}})
    facts = api.check(mission).as_dict()
    assert not facts["certified"] and "`pose_noise` of 0.002 m" in facts["reasons"][0]
    mended = api.check(mission.with_gain(facts["mend"]["gain"]))
    assert facts["mend"]["checked"] and mended.certified
    assert noisy_error(mended.mission, 60) < 0.02


def test_where_no_gain_helps_the_mend_is_a_tolerance():
    mission = shapes.load(case("triangle_leader", defaults={"pose_noise": 0.1}))
    facts = api.plan(mission).as_dict()
    assert not facts["certified"] and facts["mend"]["checked"]
    control = replace(mission.control, tolerance=facts["mend"]["tolerance"])
    assert api.plan(replace(mission, control=control)).certified


def test_a_shape_too_small_for_the_default_noise_is_certified_and_so_is_its_plan(tmp_path):
    verdict = api.plan(shapes.mission(0.03 * shapes.ring(3), control={"tolerance": 0.0003}))
    api.save_mission(verdict.mission, tmp_path / "plan.yaml")
    for each in (verdict, api.check(api.load_mission(tmp_path / "plan.yaml"))):
        assert each.certified and any("only the default" in line for line in each.warnings)
        assert each.as_dict()["decay_rate"] >= 0.2


@pytest.mark.parametrize("limit", [{"max_acceleration": 0.25}, {"max_speed": 0.05}], ids=str)
def test_auto_keeps_noise_within_the_bases_limits_so_that_the_figure_holds(limit):
    top = {"sensing": {"range": 1.5}, "defaults": {"pose_noise": 0.01, **limit}}
    verdict = api.plan(shapes.mission(shapes.grid(4, 2), **top))
    run = rehearse_bare_law(verdict.mission, np.pad(shapes.grid(4, 2), [(0, 0), (0, 2)]), 0, 100)
    expected = verdict.as_dict()["expected_error"]
    assert np.quantile(run.errors, 0.99) == pytest.approx(expected, rel=1 / 3)
    faster = api.check(verdict.mission.with_gain(1.6 * verdict.mission.control.gain))
    assert not verdict.warnings and "limits of speed or acceleration" in faster.warnings[0]


def test_the_order_of_robots_does_not_change_the_error(chain):
    turned = {**chain, "robots": dict(reversed(chain["robots"].items()))}
    first, second = (api.check(shapes.load(each)).as_dict() for each in (chain, turned))
    assert first["expected_error"] == pytest.approx(second["expected_error"], rel=1e-6)


def test_the_checklist_names_the_worst_robots(formation, tmp_path, chain):
    output = formation("check", shapes.write(tmp_path / "chain.yaml", chain))[1]
    worst = np.argmax(stationary_strays(api.check(shapes.load(chain)).mission))
    line = next(line for line in output.splitlines() if "most at" in line)
    assert "[no]   expected error" in output and f"r{worst + 1}" in line.replace(",", "").split()


TRIANGLE = [[0, 0], [1.5, 0], [0.7, 1.2]], [(1, 0), (2, 0), (2, 1)]


@pytest.mark.parametrize("noise", [0.0005, 0.003])
@pytest.mark.parametrize("acceleration", [0.1, 0.5])
@pytest.mark.parametrize("gain", [1.2, 1.6, 2.0])
def test_no_written_gain_is_certified_that_swings_on_the_acceleration_limit(
    gain, acceleration, noise
):
    keys = {"max_acceleration": acceleration, "pose_noise": noise}
    verdict = api.check(shapes.mission(*TRIANGLE, defaults=keys, control={"gain": gain}))
    if not verdict.certified:
        assert verdict.mend.checked
        verdict = api.check(verdict.mend.edited(verdict.mission))
    run = rehearse_bare_law(verdict.mission, np.pad(TRIANGLE[0], [(0, 0), (0, 2)]), 0, 60)
    assert np.quantile(run.errors, 0.99) < 1.5 * verdict.as_dict()["expected_error"] < 0.03


@pytest.mark.parametrize("keys", [{"pose_noise": 0.5}, {"pose_noise": 0.1, "radius": 0.68}])
def test_no_tolerance_certifies_a_noise_under_which_robots_touch(keys):
    for tolerance in (0.02, 0.6):
        mission = shapes.mission(*TRIANGLE, defaults=keys, control={"tolerance": tolerance})
        verdict = api.check(mission)
        assert not verdict.certified and "in metres?" in verdict.reasons[-1]
