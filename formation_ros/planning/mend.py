"""A change to a refused mission."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from formation_ros.mission.model import Mission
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

    def edited(self, mission: Mission) -> Mission:
        """`mission` after the steps that change its file. What they leave open, plan designs."""
        if self.gain is not None:
            mission = mission.with_gain(None if isinstance(self.gain, str) else self.gain)
        if self.tolerance:
            mission = mission.with_tolerance(self.tolerance)
        if self.design_graph:
            return replace(
                mission.with_graph(np.zeros((0, 2), int)), graph_written=False, links=None
            )
        senses = {robot.name: dict(robot.senses) for robot in mission.robots}
        for tail, head in self.reverse:
            senses[head][tail] = senses[tail].pop(head)
        for tail, head in self.add:
            senses[tail][head] = 1.0
        robots = tuple(replace(robot, senses=senses[robot.name]) for robot in mission.robots)
        mission = replace(mission, robots=robots)
        return mission.with_graph(mission.framework.edges) if self.design_weights else mission

    def __str__(self) -> str:
        steps = [f"add {head} to the senses of {tail}" for tail, head in self.add]
        steps += [
            f"reverse {tail} -> {head}, so that {head} senses {tail}" for tail, head in self.reverse
        ]
        if isinstance(self.gain, float):
            steps.append(f"set control.gain to {self.gain:g}, or to auto")
        elif self.gain:
            steps.append("set control.gain to auto")
        if self.tolerance:
            steps.append(f"raise control.tolerance to {self.tolerance:g}")
        if self.design_graph:
            steps.append("delete `senses` and `links`, and let `formation plan` design the graph")
        if self.design_weights:
            steps.append("design the weights with `formation plan --gains hurwitz`")
        return f"Fix ({'checked' if self.checked else 'unchecked'}): {listed(steps)}."
