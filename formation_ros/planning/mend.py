"""A change to a refused mission."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from formation_ros.mission.model import MAIN_SHAPE, Mission, Side
from formation_ros.phrases import listed


@dataclass(frozen=True)
class Mend:
    """Steps to take together. Edges are (tail, head); one that is added has weight 1."""

    checked: bool
    add: tuple[tuple[str, str], ...] = ()
    reverse: tuple[tuple[str, str], ...] = ()
    design_graph: bool = False
    design_weights: bool = False
    gain: float | str | None = None  #: a number or "auto"
    tolerance: float | None = None
    sides: tuple[tuple[str, str, str, float], ...] = ()  #: a robot, two that it senses, a weight
    links: tuple[tuple[str, str], ...] = ()
    hold_heights: bool = False
    #: In a mission with `shapes`, the one whose graph the edges and sides are for.
    shape: str | None = None
    #: Shapes that first get a copy of the robots' graph, so that it can change for one alone.
    copy_into: tuple[str, ...] = ()

    @property
    def edits_graph(self) -> bool:
        return bool(self.add or self.reverse or self.sides)

    def edited(self, mission: Mission) -> Mission:
        """`mission` after the steps that change its file. What they leave open, plan designs."""
        if self.gain is not None:
            mission = mission.with_gain(None if isinstance(self.gain, str) else self.gain)
        if self.tolerance:
            mission = mission.with_tolerance(self.tolerance)
        if self.hold_heights:
            mission = mission.with_hold_heights(True)
        if self.links:
            return replace(mission, links=(*(mission.links or ()), *self.links))
        if self.design_graph:
            written = mission.control
            mission = mission.with_graph(np.zeros((0, 2), int))
            return replace(mission, control=written, graph_written=False, links=None)
        senses = {robot.name: dict(robot.senses) for robot in mission.robots}
        for tail, head in self.reverse:
            senses[head][tail] = senses[tail].pop(head)
        for tail, head in self.add:
            senses[tail][head] = 1.0
        sides = {robot.name: robot.sides for robot in mission.robots}
        for name, *side in self.sides:
            sides[name] += (Side._make(side),)
        robots = tuple(
            replace(robot, senses=senses[robot.name], sides=sides[robot.name])
            for robot in mission.robots
        )
        mission = replace(mission, robots=robots)
        return mission.with_weights(None) if self.design_weights else mission

    def __str__(self) -> str:
        return f"Fix ({'checked' if self.checked else 'unchecked'}): {self.steps}."

    @property
    def steps(self) -> str:
        steps = ["set control.hold_heights to true"] * self.hold_heights
        if self.links:
            pairs = ", ".join(f"[{first}, {second}]" for first, second in self.links)
            steps.append(f"add {pairs} to `links`")
        if self.copy_into:
            steps.append(
                "copy every robot's `senses` and `sides` into "
                f"{listed((f'`shapes.{name}`' for name in self.copy_into), len(self.copy_into))} "
                "(an entry there becomes `{position: [...], senses: ...}`)"
            )
        home = "robots" if self.shape == MAIN_SHAPE else f"shapes.{self.shape}"
        there = f" in `{home}`" if self.shape else ""
        steps += [f"add {head} to the senses of {tail}{there}" for tail, head in self.add]
        steps += [
            f"give {name} `sides: [[{first}, {second}, {weight:g}]]`{there}"
            for name, first, second, weight in self.sides
        ]
        steps += [
            f"reverse {tail} -> {head}{there}, so that {head} senses {tail}"
            for tail, head in self.reverse
        ]
        if isinstance(self.gain, float):
            steps.append(f"set control.gain to {self.gain:g}, or to auto")
        elif self.gain:
            steps.append("set control.gain to auto")
        if self.tolerance:
            steps.append(f"raise control.tolerance to {self.tolerance:g}")
        if self.design_graph:
            everywhere = " in `robots` and in every shape" if self.shape else ""
            steps.append(
                f"delete `senses`, `sides` and `links`{everywhere}, and let `formation plan` "
                "design the graph"
            )
        if self.design_weights:
            steps.append("design the weights with `formation plan --gains hurwitz`")
        return listed(steps, len(steps))
