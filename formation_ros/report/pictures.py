"""The pictures of a certificate."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from formation_ros.mission.model import Mission
from formation_ros.mission.sight import facing_yaws
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.clearance import spacing
from formation_ros.report.bows import edge_paths, side_marks
from formation_ros.report.drawing import BLUE, GREEN, GREY, INK, RED, Floor, height_for, new_figure
from formation_ros.theory.framework import Floats, Spectrum
from formation_ros.theory.stability import fault_motion

_MOST_WEIGHT_LABELS, _MOST_ARROWS = 45, 600
_SPECTRUM_STYLES: tuple[dict[str, Any], ...] = (
    {"marker": "o", "color": BLUE, "zorder": 3},
    {"marker": "x", "color": INK},
)


def _floor_for(mission: Mission, extent: Floats) -> tuple[Figure, Floor]:
    figure = new_figure(*((7, 5) if len(mission.robots) <= 30 and mission.is_level else (9, 8)))
    return figure, Floor(figure, extent)


def graph_picture(mission: Mission) -> Figure:
    framework, places = mission.framework, mission.places
    weights, side_weights = np.split(mission.weights, [len(framework.edges)])
    marks, is_dense = side_marks(places, framework.sides), len(weights) > _MOST_ARROWS
    paths = places[framework.edges] if is_dense else edge_paths(places, framework.edges)
    views = _view_marks(mission)
    figure, floor = _floor_for(mission, np.vstack([places, *marks, *paths, *views]))
    floor.lines(views, BLUE, 1.0, 0.6)
    floor.lines(marks, GREEN, 1.8 if len(marks) <= 30 else 0.8)
    if is_dense:
        floor.lines(paths, GREY, 0.4)
    elif len(weights):
        widths = 0.3 + (2.2 if len(weights) < 60 else 1.1) * np.sqrt(
            np.abs(weights) / (np.abs(weights).max() or 1)
        )
        for path, weight, width in zip(paths, weights, widths, strict=True):
            floor.lines(path[None, :-4], GREY if weight >= 0 else RED, width)
        for chosen, colour in ((weights >= 0, GREY), (weights < 0, RED)):
            floor.arrows(paths[chosen, -5], paths[chosen, -1], colour, widths[chosen])
    if len(weights) <= _MOST_WEIGHT_LABELS:
        # Nearer the tail, so that the two weights of a mutual pair do not meet.
        floor.labels(paths[:, 6], [f"{weight:.3g}" for weight in weights], BLUE, 8, above=False)
        tops = marks[:, marks.shape[1] // 2]
        floor.labels(tops, [f"{weight:.3g}" for weight in side_weights], GREEN, 8, above=False)
    floor.robots(mission, places)
    return figure


def _view_marks(mission: Mission) -> Floats:
    """A sector for each robot that must face its neighbours: (robots, points, d)."""
    places, sensing = mission.places, mission.sensing
    yaws = facing_yaws(mission, places)
    faces = ~np.isnan(yaws) & sensing.is_narrow
    angles = yaws[faces, None] + (sensing.field_of_view or 0) * np.linspace(-0.5, 0.5, 17)
    marks = np.zeros((len(angles), angles.shape[1] + 2, places.shape[1]))
    marks[:, 1:-1, 0], marks[:, 1:-1, 1] = np.cos(angles), np.sin(angles)
    return places[faces, None] + 0.25 * spacing(mission) * marks


def map_picture(mission: Mission) -> Figure:
    """The whole map from above, with the shape where it is drawn."""
    assert mission.map
    extent = np.vstack([mission.places[:, :2], mission.map.outline])
    figure = new_figure(8, height_for(7.4, extent) + 0.5)
    Floor(figure, extent, walls=mission.map).dots(mission.places[:, :2], BLUE)
    return figure


def fault_picture(mission: Mission) -> Figure:
    framework = mission.framework
    points, motion = mission.places, np.zeros_like(mission.places)
    motion[:, : mission.dimension] = fault_motion(framework, mission.weights)
    tips = points + motion * np.ptp(points, axis=0).max() * (0.25 if len(points) <= 30 else 0.12)
    figure, floor = _floor_for(mission, np.vstack([points, tips]))
    floor.lines(points[framework.edges], GREY, 0.8)
    moving = np.linalg.norm(motion, axis=1) > 0.08
    floor.arrows(points[moving], tips[moving], RED, np.full(moving.sum(), 2.0), shrink=0)
    floor.robots(mission, points)
    return figure


def spectrum_picture(spectra: dict[str, Spectrum]) -> Figure:
    """The whole, and the slow end that decides. The last spectrum is the one in use."""
    figure = new_figure(9, 3.4)
    whole, slow = figure.subplots(1, 2)
    everything = np.concatenate(list(spectra.values()))
    scale = float(np.abs(everything).max()) or 1.0
    slowest = np.array([values.real.min() for values in spectra.values()])
    reach = max(2.5 * np.abs(slowest).max(), 1e-3 * scale)
    for axes, title in ((whole, "all eigenvalues of A"), (slow, "the slowest")):
        for (label, values), style in zip(
            reversed(spectra.items()), _SPECTRUM_STYLES, strict=False
        ):
            shown = values[values.real < reach] if axes is slow else values
            axes.plot(shown.real, shown.imag, ls="", ms=5, alpha=0.75, label=label, **style)
        left, right = (
            (-0.6 * reach, reach)
            if axes is slow
            else (min(-0.05 * scale, 1.3 * slowest.min()), 1.05 * scale)
        )
        axes.axvspan(left, 0, color=RED, alpha=0.12, lw=0)
        axes.set(xlim=(left, right), title=title, xlabel="real part", ylabel="imaginary part")
    whole.legend(fontsize=9)
    return figure


def tolerance_picture(certificate: Certificate) -> Figure:
    control, loop = certificate.mission.control, certificate.loop
    longest = 1.6 * max(control.latency, certificate.max_equal_latency or 0) + 3 / control.rate
    latencies = np.unique(np.linspace(0, longest * control.rate, 80).round()) / control.rate
    limits = [loop.gain_limit(latency) for latency in latencies]
    figure = new_figure(7, 3.4)
    axes = figure.subplots()
    axes.fill_between(
        latencies, limits, step="pre", color=BLUE, alpha=0.2, label="stable, with equal delays"
    )
    axes.step(latencies, limits, where="pre", color=BLUE)
    gain = certificate.gain or 0.0
    axes.plot(
        control.latency,
        gain,
        "o",
        color=INK if certificate.loop_stable else RED,
        label="this plan",
        clip_on=False,
    )
    top = 1.5 * max(gain, loop.gain_limit())
    axes.set(xlim=(0, latencies[-1]), ylim=(0, top), xlabel="latency (s)", ylabel="gain")
    axes.legend()
    return figure


def accuracy_picture(mission: Mission, strays: Floats) -> Figure:
    positions = mission.places
    figure, floor = _floor_for(mission, positions)
    floor.lines(positions[mission.framework.edges], GREY, 0.4, 0.6)
    dots = floor.axes.scatter(
        *(positions - floor.origin).T,
        c=1000 * np.minimum(strays, floor.size),
        s=float(np.clip(4000 / len(positions), 6, 160)),
        cmap="YlOrRd",
        vmin=0,
        edgecolors=INK,
        linewidths=0.3,
        zorder=4,
        **({"depthshade": False} if floor.dimension == 3 else {}),  # it would falsify the colours
    )
    named = np.argsort(-strays)[: 30 if len(strays) <= 30 else 3]
    floor.labels(positions[named], mission.named(named), INK, 10, above=True)
    figure.colorbar(dots, label="root mean square (mm)", shrink=0.6)
    return figure
