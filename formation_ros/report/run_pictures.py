"""Still pictures of a rehearsal, or of a real run."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from formation_ros.report.drawing import BLUE, GREY, INK, RED, Floor, height_for, new_figure
from formation_ros.report.scenes import Scenes
from formation_ros.sim.record import Rehearsal


def rehearsal_picture(rehearsals: dict[str, Rehearsal], expected: float | None = None) -> Figure:
    """Each one's paths, from hollow dots to full ones, and then all of their errors."""
    every = {title: Scenes(rehearsal) for title, rehearsal in rehearsals.items()}
    figure, slots = _layout(list(every.values()))
    errors: Any = figure.add_subplot(slots[-1])
    for slot, (title, scenes) in enumerate(every.items()):
        rehearsal = scenes.rehearsal
        colour = BLUE if rehearsal.reached and all(x.success for x in rehearsal.steps) else RED
        floor = Floor(figure, scenes.extent, slots[slot], scenes.mission.map)
        scenes.draw_trails(floor, len(scenes.paths) - 1, colour)
        _draw_steps(floor, scenes, colour)
        scenes.draw_swarm(floor, len(scenes.paths) - 1, colour)
        floor.axes.set_title(title)
        errors.semilogy(
            rehearsal.times,
            np.maximum(rehearsal.errors, 1e-5),
            color=colour,
            ls="-" if slot == len(rehearsals) - 1 else "--",
            label=title,
        )
    errors.axhline(scenes.mission.control.tolerance, color=GREY, ls=":", label="tolerance")
    if expected:
        errors.axhline(expected, color=INK, ls="-.", lw=1, label="expected, with the poses' noise")
    _mark_steps(errors, max(rehearsals.values(), key=lambda each: len(each.steps)))
    errors.set(xlabel="time (s)", ylabel="shape error (m)")
    errors.legend(fontsize=9, **({"loc": "upper right"} if rehearsal.steps else {}))
    return figure


def _layout(every: list[Scenes]) -> tuple[Figure, Any]:
    """Side by side; but a whole mission needs the width for its floor, and for its time."""
    if not any(scenes.rehearsal.steps for scenes in every):
        figure = new_figure(4.4 * (len(every) + 1), 4.2)
        return figure, figure.add_gridspec(1, len(every) + 1, wspace=0.1)
    heights = [*(height_for(8.3, scenes.view) for scenes in every), 2.4]
    figure = new_figure(9, sum(heights) + 0.7 * len(heights))
    return figure, figure.add_gridspec(len(heights), 1, height_ratios=heights)


def _draw_steps(floor: Floor, scenes: Scenes, colour: str) -> None:
    """The swarm after each step, with the step's number. Steps that end in one place share it."""
    places: list[tuple[np.ndarray, list[str]]] = []
    for number, period in enumerate(scenes.step_ends, 1):
        scenes.draw_swarm(floor, period, colour if number == len(scenes.step_ends) else GREY, False)
        points = scenes.paths[period, scenes.members_at(period)]
        below = np.append(points[:, :-1].mean(axis=0), points[:, -1].min() - 0.03 * floor.size)
        if not places or np.linalg.norm(places[-1][0] - below) > 0.05 * floor.size:
            places.append((below, []))
        places[-1][1].append(str(number))
    for place, numbers in places:
        floor.labels(place[None], [f"({', '.join(numbers)})"], INK, 10, above=False)


def _mark_steps(axes: Any, rehearsal: Rehearsal) -> None:
    for number, step in enumerate(rehearsal.steps, 1):
        colour = INK if step.success else RED
        axes.axvline(step.time, color=GREY, lw=0.6)
        where = {"transform": axes.get_xaxis_transform(), "ha": "right", "va": "bottom"}
        text = axes.text(step.time, 0.03, f"({number}) {step.step}", rotation=90, **where)
        text.set(color=colour, size=8, bbox={"fc": "white", "lw": 0, "pad": 0.5, "alpha": 0.85})
