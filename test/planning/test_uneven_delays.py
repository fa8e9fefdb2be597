"""The certificate against a dense model in which every pose has its own delay."""

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.theory import small_gain
from formation_ros.theory.delay_roots import largest_root
from formation_ros.theory.mixed_delays import DelayMix
from support.frameworks import random_framework
from support.loops import equal_delays, radius
from support.missions import case

GROWS = 1
#: Its plan is stable with all 0.2 s late, but not with r3 that late and the others 0.1 s.
UNEVEN = case("wheel_hurwitz_only")


def mixes(plan, longest, count, seed=0):
    """Most have only the extremes, where the unstable ones are."""
    generator, sizes = np.random.default_rng(seed), (len(plan.names), len(plan.framework.edges))
    for number in range(count):
        choices = range(longest + 1) if number % 4 == 0 else (0, longest)
        yield [generator.choice(choices, size) for size in sizes]


def with_lags(document, times):
    for robot, time in zip(document["robots"].values(), times, strict=False):
        robot["response_time"] = float(time)
    return shapes.load(document)


def at_share_of_the_limit(seed, share, acyclic=False):
    """In turn, the robots have no lag, the same, and each its own."""
    framework, control = random_framework(seed, acyclic, 6), {"latency": 0.05 * (1 + seed % 4)}
    result = api.stability(framework)
    if not result.hurwitz:
        return None
    times = np.random.default_rng(seed).choice([0, 0.03, 0.2, 0.7], framework.size)
    times = (0 * times, 0 * times + times.max(), times)[seed % 3]
    document = shapes.document(framework.positions, framework.edges, control=control)
    if share:
        control["gain"] = (
            share * api.check(with_lags(document, times)).certificate.loop.gain_limit()
        )
    return api.check(with_lags(document, times))


@pytest.mark.parametrize("share", [None, 0.3, 0.65, 0.9])
def test_no_mix_within_max_latency_is_unstable_and_every_refusal_has_one_that_is(share):
    outcomes = set()
    for seed in range(40):
        if not (verdict := at_share_of_the_limit(seed, share)):
            continue
        plan, certificate = verdict.mission, verdict.certificate
        longest = -1 if certificate.max_latency is None else round(certificate.max_latency * 20)
        assert all(
            radius(plan, *mix) < GROWS for mix in mixes(plan, longest, 8 * (longest >= 0), seed)
        ), seed
        decay = -20 * np.log(radius(plan, *equal_delays(plan)))
        assert certificate.decay_rate == pytest.approx(decay, rel=1e-3), seed
        warned = any("Only equal delays" in warning for warning in verdict.warnings)
        assert (verdict.certified and not warned) == (longest >= plan.control.loop.delay), seed
        if not verdict.certified:
            mix = certificate.unstable_mix or DelayMix(*equal_delays(plan))
            assert radius(plan, mix.own, mix.sensed) > 1, seed
            assert max(*mix.own, *mix.sensed) <= plan.control.loop.delay
        outcomes.add("warned" if warned else verdict.certified)
    assert outcomes >= {"warned", False} if share == 0.9 else True in outcomes
    assert share or outcomes == {True}


def test_an_acyclic_graph_is_exact():
    verdicts = list(filter(None, (at_share_of_the_limit(seed, 0.98, True) for seed in range(20))))
    assert len(verdicts) > 5
    for verdict in verdicts:
        plan, longest = verdict.mission, round(verdict.as_dict()["max_latency"] * 20)
        assert longest == plan.control.loop.delay
        assert all(radius(plan, *mix) < GROWS for mix in mixes(plan, longest, 8))
        assert radius(plan, [longest + 1] * len(plan.names), [0] * len(plan.weights)) > 1


@pytest.mark.parametrize("times", [[0] * 5, [0.4] * 5, [0, 0.6, 0.1, 0.1, 0.3]], ids=str)
def test_the_bound_for_an_interval_of_frequencies_holds_all_through_it(times):
    """The proof may use any scaling; the one of the interval's middle must serve for all of it."""
    verdict, longest = api.plan(with_lags(case("wheel_hurwitz_only"), times), "hurwitz"), 3
    plan, (block,) = verdict.mission, verdict.certificate.loop.blocks
    pulls, rows = plan.control.gain / 20 * block.pulls, [block.tail_rows, block.head_rows]

    def lagged(z, times):
        kept = np.exp(-0.05 / np.maximum(times, 1e-9))
        return 1 + 20 * times * (1 - kept) * ((1 - kept) / (z - kept) - 1)

    def spectral_radius_under(angle, turns):
        """Of the loop that the worst deviations close, which no scaled gain can be below."""
        z = np.exp(1j * angle)
        nominal = lagged(z, (min(times) + max(times)) / 2) * z ** (-longest / 2)
        actual = np.outer(lagged(z, np.array(times)), z ** -np.arange(longest + 1))
        deviations = np.abs(actual / nominal - 1).max() * np.exp(1j * turns)
        loop = np.vstack(rows) @ np.linalg.solve(
            (z - 1) / nominal * np.eye(len(pulls)) + pulls @ sum(rows), np.hstack([pulls, pulls])
        )
        return np.abs(np.linalg.eigvals(deviations[:, None] * loop)).max()

    generator = np.random.default_rng(0)
    lows = np.geomspace(1e-3, 2, 25)
    intervals = np.column_stack([lows, 1.3 * lows])
    at_middle, bounds = small_gain._Transfer(block, plan.control.gain / 20, longest).gains(
        intervals
    )
    for (low, high), bound in zip(intervals, bounds, strict=True):
        for angle in np.linspace(low, high, 5):
            turns = generator.uniform(0, 2 * np.pi, 2 * len(plan.weights))
            assert spectral_radius_under(angle, turns) <= bound
    assert (at_middle < bounds).all()


def test_the_roots_of_a_block_are_the_swarms():
    verdict = api.plan(with_lags(case("wheel_hurwitz_only"), [0, 0.1, 0, 0.05, 0.2]), "hurwitz")
    plan, (block,) = verdict.mission, verdict.certificate.loop.blocks
    samples = list(mixes(plan, 12, 12))
    found = [largest_root(block, plan.control.gain / 20, DelayMix(*mix)) for mix in samples]
    assert found == pytest.approx([radius(plan, *mix) for mix in samples])


def test_max_latency_stops_short_of_a_mix_that_equal_delays_hide():
    verdict = api.plan(shapes.load(UNEVEN))
    plan = verdict.mission
    late = [4 if name == "r3" else 2 for name in plan.names]
    assert radius(plan, late, np.take(late, plan.framework.tails)) > GROWS
    assert radius(plan, [4] * 5, [4] * 8) < GROWS
    assert verdict.as_dict()["max_latency"] == 0.1

    robots = {
        robot.name: {"position": list(robot.position), "senses": dict(robot.senses)}
        for robot in plan.robots
    }
    control = {"latency": 0.2, "gain": plan.control.gain}
    facts = api.check(shapes.load({"robots": robots, "control": control})).as_dict()
    assert not facts["certified"] and "uneven delays" in facts["reasons"][0]
    control["gain"] = facts["mend"]["gain"]
    mended = api.check(shapes.load({"robots": robots, "control": control}))
    assert facts["mend"]["checked"] and mended.as_dict()["max_latency"] >= 0.2


@pytest.mark.parametrize(("latency", "times"), [(8, []), (0.1, [0, 0.6, 0, 0.6, 0])])
def test_auto_is_lowered_until_it_passes_the_proof(latency, times):
    weighted = api.plan(shapes.load(UNEVEN)).mission
    document = case("wheel_hurwitz_only", control={"latency": latency})
    for robot in weighted.robots:
        document["robots"][robot.name]["senses"] = dict(robot.senses)
    certificate = api.check(with_lags(document, times)).certificate
    loop = certificate.loop
    assert certificate.gain < 0.9 * loop.sampled.auto_gain(loop.eigenvalues)
    assert certificate.certified and certificate.max_latency >= latency


def test_a_block_too_large_for_the_proof_says_so():
    edges = [
        (robot, (robot + step) % 43) for robot in range(43) for step in (1, -1, 9, -9, 20, -20)
    ]
    verdict = api.check(shapes.mission(shapes.ring(43), edges))
    assert verdict.certified and verdict.as_dict()["max_latency"] == 0
    assert any("Only equal delays" in each and "120 edges" in each for each in verdict.warnings)


def test_unlike_lags_in_a_block_too_large_to_judge_are_refused():
    edges = [
        (robot, (robot + step) % 43) for robot in range(43) for step in (1, -1, 9, -9, 20, -20)
    ]
    document = shapes.document(shapes.ring(43), edges, control={"latency": 1, "gain": 1e-4})
    verdict = api.check(with_lags(document, [0.5]))
    assert not verdict.certified and "different `response_time`s" in verdict.reasons[0]
