"""The certificates at a target, against their dense definitions and against trajectories."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import formation_ros as api
from formation_ros.theory.shape import nearest_shape, shape_error, tilted_fit
from formation_ros.theory.stability import fault_motion
from support.frameworks import is_rigid_here, matrices, operator, random_framework
from support.missions import CASES

Controller = api.CompatibleController


def framework_of(name):
    return api.load_mission(CASES / f"{name}.yaml").framework


def test_the_blocks_have_the_spectrum_of_the_dense_operator():
    seen = set()
    for seed in range(300):
        framework = random_framework(seed, acyclic=seed % 5 == 0, largest=9)
        weights = np.random.default_rng(seed).choice(
            [0, -0.2, 0.5, 1, 3], len(framework.edges), p=[0.04, 0.03, 0.3, 0.33, 0.3]
        )
        result = api.stability(framework, weights)
        if not is_rigid_here(framework.positions, framework.edges):
            assert not result.hurwitz
            continue
        dense = np.linalg.eigvals(operator(framework, weights))
        scale = np.abs(dense).max()
        assert np.sort(result.eigenvalues.real) == pytest.approx(
            np.sort(dense.real), abs=1e-5 * scale
        )
        assert np.sort(result.eigenvalues.imag) == pytest.approx(
            np.sort(dense.imag), abs=1e-5 * scale
        )
        assert result.hurwitz == (dense.real.min() > result.zero), seed
        seen.add(result.hurwitz)
    assert seen == {True, False}


@pytest.mark.parametrize(
    "name", ["line", "hexagon_diagonals", "two_leaders", "weakly_admissible_only", "double_banana"]
)
def test_a_zero_eigenvalue_never_passes_for_a_small_positive_one(name):
    framework, generator = framework_of(name), np.random.default_rng(0)
    for _ in range(60):
        turn = np.linalg.qr(generator.normal(size=(framework.dimension,) * 2))[0]
        moved = framework.positions @ turn * 10 ** generator.uniform(-2, 2) + generator.choice(
            [0, 6e6]
        )
        weights = np.exp(generator.normal(size=len(framework.edges)))
        if name == "weakly_admissible_only":
            weights = None
        assert not api.stability(api.Framework(moved, framework.edges), weights).hurwitz


def test_the_eigenvalues_that_the_paper_prints():
    values = api.stability(framework_of("weakly_admissible_only")).eigenvalues / 2
    printed = [0, 3.2737, 7.7485, 7.7485, 10, 14.8599, 22.1401, 29.6147, 29.6147]
    assert np.sort(values.real) == pytest.approx(printed, abs=1e-4)


def test_each_controller_has_its_papers_edge_operator_and_quadratic_implies_hurwitz():
    for framework in map(random_framework, range(30)):
        if not is_rigid_here(framework.positions, framework.edges):
            continue
        rigidity, directed = matrices(framework.positions, framework.edges)
        weights = np.linspace(0.5, 2, len(rigidity))
        for controller, expected in [
            (Controller.model(), rigidity @ np.linalg.pinv(rigidity, 1e-10)),
            (Controller.gradient(), 2 * rigidity @ rigidity.T),
            (Controller.directed(), 2 * rigidity @ directed.T),
            (Controller.directed(weights), 2 * rigidity @ directed.T * weights),
        ]:
            assert controller.edge_operator(framework) == pytest.approx(expected, abs=1e-8)
            assert (
                controller.hurwitz_margin(framework)
                >= controller.quadratic_margin(framework) - 1e-9
            )
        assert Controller.model().hurwitz_margin(framework) == pytest.approx(1)
        assert Controller.gradient().quadratic_margin(framework) > 0


def test_trajectories_converge_to_the_shape_exactly_when_the_margin_is_positive():
    cases = [
        framework_of("wheel_unstable"),
        framework_of("paper_sdp_wheel"),
        *map(random_framework, range(25)),
    ]
    seen = set()
    for target in cases:
        if (
            not is_rigid_here(target.positions, target.edges)
            or abs(margin := Controller.directed().hurwitz_margin(target)) < 0.05
        ):
            continue
        start = target.positions + 1e-4 * fault_motion(target)
        end = Controller.directed().trajectory(target, start, [0, 5 / abs(margin)])[-1]
        before, after = (
            shape_error(target.positions, each)
            if target.dimension == 2
            else tilted_fit(target.positions, each)[0]
            for each in (start, end)
        )
        growth = after / before
        assert growth < 0.1 if margin > 0 else growth > 5
        seen.add(margin > 0)
    assert seen == {True, False}


@pytest.mark.parametrize("lag", [0, 0.02, 0.7])
def test_the_sampled_loop_matches_the_roots_of_its_polynomial(lag):
    generator = np.random.default_rng(0)

    def decay(values, gain, rate, delay):
        kept = np.exp(-1 / rate / lag) if lag else 0
        carried = lag * rate * (1 - kept)
        base, command = np.polymul([1, -1], [1, -kept]), np.array([1 - carried, carried - kept])
        polynomials = (np.polyadd([*base] + [0] * delay, command * gain * s / rate) for s in values)
        return -rate * np.log(max(np.abs(np.roots(each)).max() for each in polynomials))

    for _ in range(40):
        rate, delay = generator.choice([5, 20, 100]), int(generator.choice([0, 1, 2, 5, 20]))
        loop = api.SampledLoop(rate, delay / rate, lag)
        values = generator.uniform(0.1, 5, 5) + 1j * generator.normal(size=5) * (
            generator.random(5) < 0.4
        )
        gain, limit = loop.auto_gain(values), loop.gain_limit(values)
        assert loop.delay == delay
        assert loop.decay_rate(values, gain) == pytest.approx(decay(values, gain, rate, delay))
        assert (
            decay(values, 0.999 * limit, rate, delay)
            > 0
            > decay(values, 1.001 * limit, rate, delay)
        )
        assert decay(values, 2 * gain, rate, delay) > 0
        others = [
            decay(values, each, rate, delay) for each in np.linspace(0.02, 0.4999, 12) * limit
        ]
        assert decay(values, gain, rate, delay) >= (0.9 if lag and delay > 12 else 0.995) * max(
            others
        )
        longest = round(loop.max_latency(values, gain) * rate)
        if longest < 100:
            assert decay(values, gain, rate, longest) > 0 >= decay(values, gain, rate, longest + 1)


def test_only_a_copy_that_is_turned_about_the_vertical_is_the_shape():
    points = np.random.default_rng(0).normal(size=(6, 3))
    assert shape_error(points, Rotation.from_rotvec([0, 0, 2]).apply(points) + 7) < 1e-12
    tilted = Rotation.from_euler("xz", [0.3, 2]).apply(points) + 7
    assert shape_error(points, tilted) > 0.1
    assert tilted_fit(points, tilted) == pytest.approx((0, 0.3), abs=1e-12)
    assert tilted_fit(points, points * [1, 1, -1])[0] > 0.1
    assert shape_error(points, points * [1, 1, -1]) > 0.1
    assert shape_error(points[:, :2], points[:, :2] * [1, -1]) > 0.1


def test_the_nearest_shape_has_the_distances():
    framework = framework_of("wheel_unstable")
    assert (
        shape_error(
            1.3 * framework.positions,
            nearest_shape(framework, 1.3 * framework.lengths, np.zeros(0)).positions,
        )
        < 1e-6
    )
