"""Noise and delays where each sighting has its own, against models made from the definitions."""

from itertools import product

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.control.law import height_gain
from formation_ros.planning.accuracy import smooth_gain
from formation_ros.planning.delays import UnevenDelays
from formation_ros.planning.other_loops import facing_gains, height_accuracy
from formation_ros.theory.mixed_delays import DelayMix
from support.frameworks import random_framework, sided_document
from support.loops import noisy_error, slopes
from support.sightings import RELATIVE, sighting_radius, stationary_strays, turning_radius

TRIANGLE = [(1, 0), (2, 0), (2, 1)]


def stable_documents(seeds):
    for seed in seeds:
        framework = random_framework(seed, seed % 3 == 0, 5)
        for document in (
            shapes.document(framework.positions, framework.edges),
            sided_document(seed),
        ):
            mission = shapes.load(document)
            if api.stability(mission.framework, mission.weights).hurwitz:
                yield {**document, "defaults": RELATIVE}


def test_each_robot_strays_as_the_covariance_of_noise_on_edges_says():
    generator, count = np.random.default_rng(0), 0
    for document in stable_documents(range(12)):
        for robot in document["robots"].values():
            robot["pose_noise"] = float(generator.uniform(1e-7, 1e-6))
            robot["response_time"] = float(generator.choice([0, 0.3]))
        verdict = api.check(shapes.load(document))
        if verdict.certificate.decay_rate > 0.01:
            heights, count = height_accuracy(verdict.mission).by_robot, count + 1
            expected = np.maximum(stationary_strays(verdict.mission), heights)
            assert verdict.certificate.accuracy.by_robot == pytest.approx(expected, rel=0.03)
    assert count >= 8


def test_auto_holds_the_tolerance_under_the_law_itself():
    mission = shapes.mission(shapes.grid(6, 3), defaults={**RELATIVE, "pose_noise": 0.02})
    verdict = api.plan(mission, "hurwitz")
    error = verdict.certificate.accuracy.error
    assert verdict.certificate.noise_binds and error <= 0.016
    assert error == pytest.approx(noisy_error(verdict.mission, 150, settling=10), rel=0.15)


def test_jitter_counts_each_sighting_and_no_noise_of_the_leader():
    document = shapes.document(shapes.ring(3), TRIANGLE, defaults={**RELATIVE, "pose_noise": 0.01})
    document["robots"]["r1"]["pose_noise"] = 5
    mission = shapes.load(document).with_gain(1.0)
    jitter = 0.01 * np.sqrt((slopes(mission)[1:] ** 2).sum())
    assert smooth_gain(mission) == pytest.approx(0.25 / jitter)


def test_noise_in_heights_adds_up_along_a_chain():
    places = [(0.8 * n, n % 2, 1.0) for n in range(8)]
    edges = [(1, 0), *((n, n - back) for n in range(2, 8) for back in (1, 2))]
    defaults = {**RELATIVE, "pose_noise": 0.01, "response_time": 0.2}
    mission = shapes.mission(places, edges, defaults=defaults)
    (tails, heads), gain = np.array(edges).T, height_gain(mission.control, mission.robots[1].base)
    means = np.eye(8)[:, tails] / np.bincount(tails)[tails]
    generator, kept = np.random.default_rng(0), np.exp(-0.05 / 0.2)
    heights = speeds = np.zeros((8, 1500))
    coming = [speeds] * 2
    for _ in range(400):
        seen = heights[heads] - heights[tails] + 0.01 * generator.normal(size=(len(edges), 1500))
        coming.append(gain * means @ seen)
        command = coming.pop(0)
        heights = heights + 0.05 * command + 0.2 * (1 - kept) * (speeds - command)
        speeds = kept * speeds + (1 - kept) * command
    accuracy = height_accuracy(mission)
    assert accuracy.by_robot == pytest.approx(heights.std(axis=1), rel=0.07)
    assert accuracy.error == pytest.approx(np.quantile(np.abs(heights).max(axis=0), 0.99), rel=0.2)
    assert "counts from the leader" in api.check(mission).warnings[0]


def test_no_mix_of_sightings_within_max_latency_is_unstable():
    generator, count = np.random.default_rng(0), 0
    for document in stable_documents(range(12, 26)):
        verdict = api.check(shapes.load(document))
        plan, longest = verdict.certificate.mission, round(20 * verdict.certificate.max_latency)
        plan, count = plan.with_gain(verdict.certificate.gain), count + 1
        assert longest >= 2
        for _ in range(6):
            delays = generator.choice([0, min(longest, 8)], len(plan.framework.edges))
            assert sighting_radius(plan, delays) < 1
    assert count >= 8


def with_a_side(seed, share=None):
    """r3 stands well outside its pair. In turn it is on wheels, faces them, or does neither."""
    generator, kind = np.random.default_rng(seed), seed % 3
    places = [(0, 0), (1, 0), (generator.uniform(2, 4), generator.uniform(0.8, 2))]
    defaults = {**RELATIVE, "pose_noise": 0, "response_time": 0.2 * (seed % 2)}
    document = shapes.document(places, TRIANGLE, defaults=defaults, control={"latency": 0.15})
    third = document["robots"]["r3"]
    third.update(
        senses={"r1": 0.1, "r2": 0.1}, sides=[["r1", "r2", float(generator.uniform(3, 9))]]
    )
    third["drive"] = "holonomic" if kind else "differential"
    document["sensing"] = {"field_of_view": 2.0 if kind == 1 else None}
    if share:
        document["control"]["gain"] = (
            share * api.check(shapes.load(document)).certificate.loop.gain_limit()
        )
    return api.check(shapes.load(document))


def worst_radius(certificate, longest):
    plan = certificate.mission.with_gain(certificate.gain)
    headings = np.arange(8) * np.pi / 4 if plan.robots[2].base.differential else [0.0]
    mixes = product({0, longest // 2, longest}, repeat=2)
    return max(
        turning_radius(plan, 2, delays, heading, facing_gains(plan)[2])
        for delays, heading in product(mixes, headings)
    )


@pytest.mark.parametrize("share", [None, 0.8])
def test_a_side_is_not_safe_just_because_the_graph_is_acyclic(share):
    refused = 0
    for seed in range(6):
        verdict = with_a_side(seed, share)
        certificate = verdict.certificate
        assert worst_radius(certificate, round(20 * certificate.max_latency)) < 1
        assert certificate.mixes_proven == (not share) == (certificate.max_latency >= 0.15)
        if mix := certificate.unstable_mix:
            refused += 1
            assert worst_radius(certificate, 3) > 1 and "sightings of r3" in verdict.reasons[0]
            delays = UnevenDelays(certificate.loop)
            assert delays.grows_under(certificate.gain, mix)
            assert not delays.grows_under(certificate.gain, DelayMix(mix.own, 0 * mix.sensed + 3))
    assert refused >= 3 if share else not refused


def test_nor_is_a_negative_weight():
    places = [(0, 0), (1, 0), (0.5, 1), (0.5, 3)]
    document = shapes.document(places, TRIANGLE, defaults={**RELATIVE, "pose_noise": 0})
    document["robots"]["r4"]["senses"] = {"r1": 3.0, "r2": 3.0, "r3": -12.5}
    auto = api.check(shapes.load(document))
    mixes = [[0, 0, 0, *delays] for delays in product((0, 2), repeat=3)]
    assert auto.certified and max(sighting_radius(auto.mission, mix) for mix in mixes) < 1
    faster = api.check(auto.mission.with_gain(auto.certificate.loop.gain_limit() / 2))
    assert sighting_radius(faster.mission, faster.certificate.unstable_mix.sensed) > 1
