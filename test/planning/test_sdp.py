"""The structured solver against cvxpy, and both against the definition."""

import sys

import numpy as np
import pytest

import formation_ros as api
from bench import shapes
from support.frameworks import is_rigid_here, operator, random_framework
from support.missions import CASES

DEGENERATE = ("two_leaders", "weakly_admissible_only", "triangle_mutual", "octahedron")
FRAMEWORKS = [
    *(
        each
        for each in map(random_framework, range(24))
        if is_rigid_here(each.positions, each.edges)
    ),
    *(api.load_mission(CASES / f"{name}.yaml").framework for name in DEGENERATE),
    api.Framework([[0, 0], [1, 0], [2, 1e-3]], [(1, 0), (2, 0), (2, 1)]),
    api.Framework(shapes.ring(6), [(a, b) for a in range(6) for b in range(6) if a != b]),
    api.Framework([[0, 0, 0], [1, 0, 1]], [(0, 1)]),
    shapes.mesh(12, 0),
]


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_both_solvers_find_one_optimum(framework, signed):
    pytest.importorskip("cvxpy")
    ours, reference = (api.solve_sdp(framework, signed, solver) for solver in ("auto", "cvxpy"))
    norm = np.linalg.norm(operator(framework), 2)
    assert (ours.solver, reference.solver) == ("structured", "cvxpy")
    assert ours.margin == pytest.approx(reference.margin, abs=1e-6 * norm)
    assert ours.gap <= 1e-6 * norm and reference.margin <= ours.margin + ours.gap + 1e-12 * norm
    weighted = operator(framework, ours.weights)
    assert np.linalg.eigvalsh(weighted + weighted.T)[0] / 2 == pytest.approx(
        ours.margin, abs=1e-9 * norm
    )
    assert np.abs(ours.weights).sum() <= len(ours.weights) * (1 + 1e-9)
    assert signed or (ours.weights.min() >= 0 and ours.weights.mean() == pytest.approx(1))


def test_an_unconverged_solve_falls_back_to_cvxpy():
    pytest.importorskip("cvxpy")
    solution = api.solve_sdp(
        api.load_mission(CASES / "paper_sdp_wheel.yaml").framework, iterations=2
    )
    assert solution.solver == "cvxpy" and solution.margin == pytest.approx(0.492572, abs=1e-6)


def test_without_cvxpy_an_unconverged_solve_stands_with_its_gap(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    framework = api.load_mission(CASES / "paper_sdp_wheel.yaml").framework
    solution = api.solve_sdp(framework, iterations=2)
    assert solution.solver == "structured"
    assert solution.margin < 0.492572 < solution.margin + solution.gap
    with pytest.raises(api.FormationError, match="cvxpy is not installed"):
        api.solve_sdp(framework, solver="cvxpy")


def test_a_signed_sdp_with_no_positive_margin_is_refused(formation):
    status, facts, _ = formation("plan", CASES / "mesh_20.yaml", "--gains", "signed-sdp", "--json")
    assert (status, facts["sdp_margin"], facts["hurwitz"]) == (1, 0, False)


def test_cvxpy_is_never_given_more_than_it_can_hold():
    large = shapes.acyclic(101)
    with pytest.raises(api.RefusalError, match="at most 100 robots"):
        api.solve_sdp(large, solver="cvxpy")
    unconverged = api.solve_sdp(large, iterations=2)
    assert unconverged.solver == "structured" and unconverged.gap > 1e-3
