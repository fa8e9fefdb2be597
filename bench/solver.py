"""The structured SDP solver against the fastest cvxpy formulation that was found. One run each."""

import json
import tempfile
from pathlib import Path

import cvxpy
import numpy as np
from scipy import sparse

import formation_ros as api
from bench import shapes
from bench.measure import command, header, row, timed


def node_space(framework, solver, **settings):
    """With three coordinates pinned, R has full rank, and R^T (sym(Z W) - g I) R is sparse."""
    rigidity = sparse.csr_matrix(framework.rigidity_matrix())
    pulls = 2 * rigidity.T @ rigidity @ sparse.csr_matrix(framework.directed_matrix()).T
    across = np.argmax(np.abs(framework.positions[:, 0] - framework.positions[0, 0]))
    free = np.setdiff1d(np.arange(framework.positions.size), [0, 1, 2 * across + 1])
    left, right = pulls.tocsr()[free].tocsc(), rigidity.T.tocsr()[free].tocsc()
    count, size = len(framework.edges), len(free)
    terms = [left[:, edge] @ right[:, edge].T for edge in range(count)]
    columns = sparse.hstack([((term + term.T) / 2).reshape(size**2, 1) for term in terms])
    weights, margin = cvxpy.Variable(count, nonneg=True), cvxpy.Variable()
    slack = cvxpy.reshape(columns @ weights, (size, size), order="C") - margin * (right @ right.T)
    problem = cvxpy.Problem(cvxpy.Maximize(margin), [slack >> 0, cvxpy.sum(weights) == count])
    return problem.solve(solver=solver, **settings)


def whole_command(framework):
    with tempfile.TemporaryDirectory() as folder:
        path = shapes.write(
            Path(folder, "mesh.yaml"), shapes.document(framework.positions, framework.edges)
        )
        seconds, memory, output = command("plan", path, "--gains=sdp", "--json", repeats=1)
    return seconds, memory, json.loads(output)


def main():
    header("robots", "method", "time (s)", "optimum", "the fastest cvxpy takes")
    small = shapes.mesh(30, 0)
    for name, solve in {
        "cvxpy, dense, Clarabel": lambda: api.solve_sdp(small, solver="cvxpy").margin,
        "cvxpy, sparse, Clarabel": lambda: node_space(small, "CLARABEL"),
        "cvxpy, sparse, SCS, cut off at 60 s": lambda: node_space(
            small, "SCS", eps=1e-6, time_limit_secs=60
        ),
    }.items():
        seconds, optimum = timed(solve)
        row(30, name, f"{seconds:.2f}", f"{optimum:.6f}", "")

    mesh = shapes.mesh(100, 0)
    times = []
    for merge in ("clique_graph", "parent_child"):
        seconds, optimum = timed(
            lambda merge=merge: node_space(
                mesh, "CLARABEL", chordal_decomposition_merge_method=merge
            )
        )
        times.append(seconds)
        row(
            100, f"cvxpy, sparse, Clarabel, {merge} merging", f"{seconds:.1f}", f"{optimum:.6f}", ""
        )
    seconds, solution = timed(lambda: api.solve_sdp(api.Framework(mesh.positions, mesh.edges)))
    row(
        100,
        f"{solution.solver}, in process",
        f"{seconds:.2f}",
        f"{solution.margin:.6f}",
        f"{min(times) / seconds:.0f} times as long",
    )
    seconds, _, facts = whole_command(mesh)
    row(
        100,
        "`plan --gains sdp`",
        f"{seconds:.2f}",
        f"{facts['sdp_margin']:.6f}",
        f"{min(times) / seconds:.0f} times as long",
    )
    seconds, memory, facts = whole_command(shapes.mesh(400, 0))
    method = (
        f"`plan --gains sdp`: {facts['sdp_solver']}, gap {facts['sdp_gap']:.0e}, {memory:.0f} MB"
    )
    row(400, method, f"{seconds:.1f}", f"{facts['sdp_margin']:.6f}", "")
