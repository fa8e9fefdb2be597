"""The verdicts that belong to a graph, against their dense definitions."""

from itertools import chain, combinations, product

import numpy as np
import pytest

import formation_ros as api
from formation_ros.theory import modular
from support.frameworks import (
    generic_verdicts,
    is_rigid_here,
    operator,
    random_framework,
    rational_rank,
)
from support.missions import CASES

K33 = list(product(range(3), range(3, 6)))


def test_exact_verdicts_match_ranks_over_the_rationals():
    seen = set()
    for seed in range(120):
        framework = random_framework(seed, largest=6)
        found, expected = api.admissibility(framework), generic_verdicts(framework)
        assert (found.rigid, found.weakly_admissible, found.admissible) == expected, seed
        seen.add(expected)
    assert len(seen) == 4  # none, rigid only, weakly so only, and all three


def test_for_acyclic_graphs_defect_admissibility_stability_and_persistence_agree():
    seen = set()
    for seed in range(60):
        framework = random_framework(seed, acyclic=True, largest=6)
        _, weak, admissible = generic_verdicts(framework)
        assert weak == admissible == (api.excess_defect(framework) == 0)
        assert admissible == api.admissibility(framework).strongly_admissible
        assert admissible == api.persistence(framework).persistent
        if admissible:
            assert np.linalg.eigvals(operator(framework)).real.min() > 0
            assert len(api.stable_root(framework)) == framework.dimension
        seen.add(admissible)
    assert seen == {True, False}


def test_a_root_extension_is_admissible_and_stable_exactly_when_its_root_is():
    generator, seen = np.random.default_rng(0), set()
    for seed in range(40):
        root = random_framework(seed, largest=5)
        size, dimension = root.positions.shape
        added = [
            (new, head)
            for new in (size, size + 1)
            for head in generator.permutation(new)[: dimension + seed % 3 // 2]
        ]
        positions = np.vstack([root.positions, generator.normal(size=(2, dimension))])
        extension = api.Framework(positions, [*root.edges, *added])
        admissible = generic_verdicts(root)[2]
        assert (
            generic_verdicts(extension)[2] == admissible == (api.stable_root(extension) is not None)
        )
        if admissible:
            assert max(api.stable_root(extension)) < size
            margins = [np.linalg.eigvals(operator(each)).real.min() for each in (root, extension)]
            assert np.sign(margins[0]) == np.sign(margins[1])
        seen.add(admissible)
    assert seen == {True, False}


def test_the_flag_certificate_agrees_with_the_definition_wherever_it_speaks():
    seen = set()
    for seed in range(60):
        framework = random_framework(seed, largest=6)
        verdict = api.flag_certificate(framework).admissible
        assert verdict in (None, generic_verdicts(framework)[2])
        seen.add(verdict)
    assert seen >= {True, False}


def test_strong_admissibility_means_no_eigenvalue_on_the_imaginary_axis():
    strong = [
        each
        for each in map(random_framework, range(60))
        if api.admissibility(each).strongly_admissible
    ]
    assert len(strong) > 20
    for framework in strong:
        assert np.abs(np.linalg.eigvals(operator(framework)).real).min() > 1e-9
    only_weak = api.load_mission(CASES / "weakly_admissible_only.yaml").framework
    assert api.admissibility(only_weak).strongly_admissible is False


def test_persistence_matches_trying_every_cut_and_its_witness_is_a_flexible_cut():
    seen = set()
    for seed in range(80):
        framework = random_framework(seed, largest=6)
        edges, dimension = list(map(tuple, framework.edges.tolist())), framework.dimension
        outgoing = [[edge for edge in edges if edge[0] == robot] for robot in range(framework.size)]
        cuts = [
            set(chain(*cut))
            for cut in product(
                *(combinations(each, min(len(each), dimension)) for each in outgoing)
            )
        ]
        flexible = [cut for cut in cuts if not is_rigid_here(framework.positions, list(cut))]
        result = api.persistence(framework, budget=10**6)
        assert result.persistent == (not flexible), seed
        assert result.persistent or set(result.witness) in flexible
        seen.add(result.persistent)
    assert seen == {True, False}


def test_persistence_is_undecided_past_its_budget():
    assert (
        api.persistence(
            api.load_mission(CASES / "mesh_sdp_harms.yaml").framework, budget=20
        ).persistent
        is None
    )


def test_every_rigid_graph_gets_an_admissible_orientation():
    graphs = [*map(random_framework, range(40)), api.Framework(np.zeros((6, 2)), K33)]
    for links in graphs:
        if generic_verdicts(links)[0]:
            oriented = api.admissible_orientation(links)
            assert generic_verdicts(oriented)[2]
            assert set(map(frozenset, oriented.edges.tolist())) == set(
                map(frozenset, links.edges.tolist())
            )
        else:
            with pytest.raises(api.RefusalError):
                api.admissible_orientation(links)


def test_modular_algebra_matches_the_integers():
    generator = np.random.default_rng(0)
    assert all(modular.PRIME % factor for factor in range(2, 6000))
    for size in [1, 2, 3, 4, 5, 6] * 10:
        matrix = generator.integers(-3, 4, (size, size)) * (generator.random((size, size)) < 0.5)
        assert modular.rank(matrix) == rational_rank(matrix.tolist())
        expected = np.poly(matrix).real.round().astype(int)[::-1] % modular.PRIME
        assert modular.characteristic_polynomial(matrix).tolist() == expected.tolist()
    assert not modular.are_coprime(np.array([1, 0, 1]), np.array([2, 1, 2, 1]))
    assert modular.are_coprime(np.array([2, 3, 1]), np.array([2, -3, 1]))


@pytest.mark.parametrize("edges", [[(0, 0)], [(0, 3)], [(-1, 0)], [(0, 1), (0, 1)]])
def test_a_framework_refuses_bad_edges(edges):
    with pytest.raises(api.FormationError, match="edge"):
        api.Framework(np.eye(3), edges)
