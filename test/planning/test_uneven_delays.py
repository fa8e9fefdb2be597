"""The certificate against a dense model in which every pose has its own delay."""

from dataclasses import replace

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.theory import small_gain
from formation_ros.theory.delay_roots import grows_under
from formation_ros.theory.mixed_delays import DelayMix, cyclic_blocks
from support.frameworks import random_framework
from support.missions import case

GROWS = 1 + 1e-6
#: Its plan is stable with all 0.2 s late, but not with r3 that late and the others 0.1 s.
UNEVEN = case("wheel_hurwitz_only")


def radius(plan, own, sensed):
    """The largest |z| of the whole swarm's loop. `own` is by robot, and `sensed` by edge."""
    positions, depth = plan.framework.positions, max(*own, *sensed) + 1
    size, axes = positions.shape
    update = np.eye(positions.size * depth, k=-positions.size)
    newest = update[: positions.size].reshape(size, axes, depth, size, axes)
    update[: positions.size, : positions.size] = np.eye(positions.size)
    for (tail, head), weight, delay in zip(plan.framework.edges, plan.weights, sensed, strict=True):
        offset = positions[tail] - positions[head]
        pull = 2 * plan.control.gain / plan.control.rate * weight * np.outer(offset, offset)
        newest[tail, :, own[tail], tail] -= pull
        newest[tail, :, delay, head] += pull
    return np.abs(np.linalg.eigvals(update)).max()


def mixes(plan, longest, count, seed=0):
    """Most have only the extremes, where the unstable ones are."""
    generator, sizes = np.random.default_rng(seed), (len(plan.names), len(plan.weights))
    for number in range(count):
        choices = range(longest + 1) if number % 4 == 0 else (0, longest)
        yield [generator.choice(choices, size) for size in sizes]


def at_share_of_the_limit(seed, share, acyclic=False):
    framework, control = random_framework(seed, acyclic, 6), {"latency": 0.05 * (1 + seed % 4)}
    result = api.stability(framework)
    if not result.hurwitz:
        return None
    if share:
        limit = api.SampledLoop(20, control["latency"]).gain_limit(result.eigenvalues)
        control["gain"] = share * limit
    return api.check(shapes.mission(framework.positions, framework.edges, control=control))


@pytest.mark.parametrize("share", [None, 0.3, 0.65, 0.9])
def test_no_mix_within_max_latency_is_unstable_and_every_refusal_has_one_that_is(share):
    outcomes = set()
    for seed in range(40):
        if not (verdict := at_share_of_the_limit(seed, share)):
            continue
        plan, certificate = verdict.mission, verdict.certificate
        longest = round(certificate.max_latency * 20)
        assert all(radius(plan, *mix) < GROWS for mix in mixes(plan, longest, 8, seed)), seed
        warned = any("Only equal delays" in warning for warning in verdict.warnings)
        assert (verdict.certified and not warned) == (longest >= plan.control.loop.delay), seed
        if not verdict.certified:
            mix = certificate.unstable_mix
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


def test_the_bound_for_an_interval_of_frequencies_holds_all_through_it():
    """The proof may use any scaling; the one of the interval's middle must serve for all of it."""
    plan, longest = api.plan(shapes.load(UNEVEN)).mission, 3
    (block,) = cyclic_blocks(plan.framework, plan.weights)
    pulls, rows = plan.control.gain / 20 * block.pulls, [block.tail_rows, block.head_rows]

    def spectral_radius_under(angle, turns):
        """Of the loop that the worst deviations close, which no scaled gain can be below."""
        s = (np.exp(1j * angle) - 1) * np.exp(0.5j * angle * longest)
        deviations = 2 * np.sin(min(angle * longest / 4, np.pi / 2)) * np.exp(1j * turns)
        loop = np.vstack(rows) @ np.linalg.solve(
            s * np.eye(len(pulls)) + pulls @ sum(rows), np.hstack([pulls, pulls])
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
    plan = api.plan(shapes.load(UNEVEN)).mission
    (block,) = cyclic_blocks(plan.framework, plan.weights)
    samples = list(mixes(plan, 4, 40))
    found = [grows_under(block, plan.control.gain / 20, DelayMix(*mix)) for mix in samples]
    assert found == [radius(plan, *mix) > GROWS for mix in samples] and len(set(found)) == 2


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


@pytest.mark.parametrize("latency", [0.5, 25])
def test_auto_is_lowered_until_it_passes_the_proof(latency):
    weighted = api.plan(shapes.load(UNEVEN)).mission.with_gain(None)
    control = replace(weighted.control, latency=latency)
    certificate = api.check(replace(weighted, control=control)).certificate
    assert certificate.gain < 0.9 * control.loop.auto_gain(certificate.stability.eigenvalues)
    assert certificate.certified and certificate.max_latency >= latency


def test_a_block_too_large_for_the_proof_says_so():
    edges = [
        (robot, (robot + step) % 43) for robot in range(43) for step in (1, -1, 9, -9, 20, -20)
    ]
    verdict = api.check(shapes.mission(shapes.ring(43), edges))
    assert verdict.certified and verdict.as_dict()["max_latency"] == 0
    assert any("Only equal delays" in each and "120 edges" in each for each in verdict.warnings)
