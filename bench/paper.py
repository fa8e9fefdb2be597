"""The paper's last experiment, and its four controllers on that framework."""

import numpy as np
from matplotlib.figure import Figure

import formation_ros as api
from bench.measure import OUT, header, row
from formation_ros.cli.demo import MISSION
from formation_ros.theory.shape import shape_error


def main():
    target = api.load_mission(MISSION).framework
    controller = api.CompatibleController
    controllers = {
        "model": controller.model(),
        "gradient": controller.gradient(),
        "directed, unit weights": controller.directed(),
        "directed, SDP weights": controller.directed(api.solve_sdp(target).weights),
    }
    start = target.positions + np.random.default_rng(0).normal(0, 0.05, target.positions.shape)
    times = np.linspace(0, 60, 3000)
    figure = Figure(figsize=(15, 7), constrained_layout=True)
    slots = figure.add_gridspec(2, 4)
    errors = figure.add_subplot(slots[1, :], xlabel="time", ylabel="norm of the edge error")
    header("controller", "Hurwitz margin", "quadratic margin", "shape error at t = 60 (m)")
    for number, (name, each) in enumerate(controllers.items()):
        path = each.trajectory(target, start, times)
        squares = ((path[:, target.tails] - path[:, target.heads]) ** 2).sum(axis=2)
        norms = np.linalg.norm(squares - target.lengths**2, axis=1)
        errors.semilogy(times, np.maximum(norms, 1e-8), label=name)
        axes = figure.add_subplot(slots[0, number], title=name, aspect="equal")
        axes.plot(*path[-1][target.edges].T, color="0.8")
        axes.plot(path[:, :, 0], path[:, :, 1], color=f"C{number}")
        axes.plot(*start.T, "o", color=f"C{number}", mfc="white")
        margins = (
            f"{margin(target):.4f}" for margin in (each.hurwitz_margin, each.quadratic_margin)
        )
        row(name, *margins, f"{shape_error(target.positions, path[-1]):.3f}")
    errors.legend()
    OUT.mkdir(exist_ok=True)
    figure.savefig(OUT / "paper.png", dpi=90)
    print("\nThe picture is bench/out/paper.png.")
