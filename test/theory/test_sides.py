"""Sides, and edges of no length, against the law that the controllers run."""

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from formation_ros.control.law import Tuning, law_velocity
from formation_ros.theory.delay_roots import largest_root
from formation_ros.theory.mixed_delays import DelayMix
from support.frameworks import sided_document
from support.loops import equal_delays, law, noisy_error, radius, stationary_strays

MISSIONS = [shapes.load(sided_document(seed)).with_gain(1.0) for seed in range(40)]


def commanded(mission, points, turns=None):
    """By the controllers' own code. Each robot sees, and acts, in a frame with its own turn."""
    turns, velocities = np.ones(len(points)) if turns is None else turns, []
    for robot, own, turn in zip(mission.robots, points @ [1, 1j], turns, strict=True):
        seen = [(complex(*points[mission.index[head]]) - own) / turn for head in robot.senses]
        offsets = [(each.real, each.imag, 0.0) for each in seen]
        velocity = complex(*law_velocity(offsets, Tuning.of(mission, robot.name))[:2]) * turn
        velocities.append((velocity.real, velocity.imag))
    return np.array(velocities)


def derivative(function, points, step=1e-5):
    steps = step * np.eye(points.size).reshape(-1, *points.shape)
    columns = [np.ravel(function(points + each) - function(points - each)) for each in steps]
    return np.transpose(columns) / (2 * step)


def nudged(mission, size, seed=0):
    return mission.points + np.random.default_rng(seed).normal(0, size, mission.points.shape)


def test_the_random_missions_have_every_kind_of_term():
    frameworks = [mission.framework for mission in MISSIONS]
    assert sum(len(each.sides) > 0 and each.pins.any() for each in frameworks) > 5
    assert sum(each.is_tower for each in frameworks) > 2


def test_the_controllers_run_the_law_as_it_is_written_down():
    for mission in MISSIONS:
        points, (tails, heads) = nudged(mission, 0.3), mission.framework.edges.T
        assert commanded(mission, points) == pytest.approx(
            law(mission, points[heads] - points[tails])
        )
        assert commanded(mission, mission.points) == pytest.approx(0, abs=1e-12)


def test_the_law_needs_no_shared_frame():
    generator = np.random.default_rng(0)
    for mission in MISSIONS:
        points = nudged(mission, 0.3)
        turns = np.exp(2j * np.pi * generator.random(len(points)))
        elsewhere = points + generator.normal(0, 10, 2)
        assert commanded(mission, elsewhere, turns) == pytest.approx(commanded(mission, points))


def test_a_sides_row_is_the_gradient_of_its_area_over_the_root_of_two():
    for framework in (mission.framework for mission in MISSIONS):
        rigidity, directed = framework.rigidity_matrix(), framework.directed_matrix()
        for row, (i, j, k) in enumerate(framework.sides, len(framework.edges)):
            gradient = derivative(
                lambda p, i=i, ends=(j, k): np.linalg.det(p[[*ends]] - p[i]), framework.positions
            ).reshape(-1, 2)
            assert rigidity[row] == pytest.approx(gradient.ravel() / np.sqrt(2), abs=1e-8)
            gradient[np.arange(framework.size) != i] = 0
            assert directed[row] == pytest.approx(gradient.ravel() / np.sqrt(2), abs=1e-8)


def test_the_rows_and_the_blocks_give_the_derivative_of_the_law():
    verdicts = set()
    for mission in MISSIONS:
        framework, weights = mission.framework, mission.weights
        slope = -derivative(lambda at, mission=mission: commanded(mission, at), mission.points)
        by_rows = 2 * framework.weighted_pulls(weights) @ framework.rigidity_matrix()
        assert by_rows == pytest.approx(slope, abs=1e-6)
        roots = np.linalg.eigvals(by_rows)
        roots = roots[np.argsort(np.abs(roots))[len(roots) - framework.full_rank :]]
        result = api.stability(framework, weights)
        assert result.margin == pytest.approx(roots.real.min(), abs=1e-5)
        assert result.hurwitz == (roots.real.min() > 1e-5)
        if result.hurwitz:
            reduced = np.linalg.eigvals(framework.reduced_operator(weights))
            assert reduced.real.min() == pytest.approx(result.margin)
        verdicts.add(result.hurwitz)
    assert verdicts == {True, False}


def certified(share=None):
    for seed, mission in enumerate(MISSIONS):
        certificate = api.check(mission.with_gain(None)).certificate
        if certificate.stability.hurwitz:
            gain = share * certificate.loop.gain_limit() if share else certificate.gain
            yield seed, api.check(mission.with_gain(gain))


@pytest.mark.parametrize("share", [None, 0.9])
def test_no_mix_of_delays_within_max_latency_is_unstable(share):
    cyclic = 0
    for seed, verdict in certified(share):
        plan, certificate, generator = (
            verdict.mission,
            verdict.certificate,
            np.random.default_rng(seed),
        )
        decay = -20 * np.log(radius(plan, *equal_delays(plan)))
        assert certificate.decay_rate == pytest.approx(decay, rel=1e-3), seed
        if mix := certificate.unstable_mix:
            assert radius(plan, mix.own, mix.sensed) > 1, seed
        longest = round(20 * (certificate.max_latency or 0))
        for _ in range(6 * (certificate.max_latency is not None)):
            mix = DelayMix(*(generator.choice([0, longest], len(x)) for x in equal_delays(plan)))
            whole = radius(plan, mix.own, mix.sensed)
            assert whole < 1, seed
            for block in certificate.loop.blocks:
                root = largest_root(block, certificate.gain / 20, mix)
                is_all = len(block.group.robots) == len(plan.robots)
                assert root == pytest.approx(whole) if is_all else root < whole + 1e-6, seed
                cyclic += is_all
    assert cyclic > 20


def test_the_error_under_noise_is_that_of_the_dense_loop():
    verdicts = [verdict for _, verdict in certified() if verdict.certificate.decay_rate > 0.3]
    assert len(verdicts) > 5
    for verdict in verdicts:
        response = verdict.certificate.accuracy.by_robot
        heights = 0.002 * 0.3  # more than the loop that holds a height leaves
        expected = stationary_strays(verdict.mission)
        assert np.maximum(response, heights) == pytest.approx(np.maximum(expected, heights), 0.05)


@pytest.mark.parametrize("top", [{}, {"sensing": {"range": 2.1}}])
def test_a_noisy_line_is_held_as_well_as_expected(top):
    verdict = api.plan(shapes.mission(shapes.grid(6, 1), defaults={"pose_noise": 0.01}, **top))
    expected = verdict.as_dict()["expected_error"]
    assert noisy_error(verdict.mission, 300) == pytest.approx(expected, rel=0.15)


def test_the_continuous_loop_returns_to_a_line_and_a_stack():
    points = [[0, 0], [2, 0], [1, 0], [1, 0]]
    target = api.Framework(points, [(1, 0), (2, 0), (2, 1), (3, 2)], [(2, 0, 1)], stacked=True)
    start = target.positions + np.random.default_rng(0).normal(0, 0.1, (4, 2))
    first, last, middle, above = api.CompatibleController.directed().trajectory(
        target, start, [0, 30]
    )[-1]
    assert np.linalg.norm(last - first) == pytest.approx(2)
    assert [*middle, *above] == pytest.approx([*(first + last) / 2] * 2)


@pytest.mark.parametrize("sides", [[(2, 0, 0)], [(1, 0, 2)], [(2, 0, 7)]])
def test_a_side_needs_two_robots_that_are_sensed(sides):
    with pytest.raises(api.FormationError, match="two different ones that it senses"):
        api.Framework([[0, 0], [2, 0], [1, 0]], [(1, 0), (2, 0), (2, 1)], sides)
