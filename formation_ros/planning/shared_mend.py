"""Advice for one shape, in a file whose `control`, and perhaps whose graph, other shapes share."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

from formation_ros.mission.model import MAIN_SHAPE, Mission, Shape
from formation_ros.planning.mend import Mend
from formation_ros.planning.verdict import Verdict

_MOST_TRIED = 120  # robots times shapes


@dataclass(frozen=True)
class SharedFile:
    """A mission with `shapes` as it is written, and the way in which each shape was judged."""

    mission: Mission
    certified: Collection[str]  #: advice for one shape must not cost another its certificate
    judge: Callable[[Mission], Verdict]
    plan: Callable[..., Verdict]

    def adapted(self, name: str, mend: Mend) -> Mend:
        """A mend that was found for this shape alone, as steps for the whole file."""
        mission = self.mission
        heirs = [each for each, shape in mission.shapes.items() if shape.senses is None]
        copies = [each for each in heirs if mend.edits_graph and name in (MAIN_SHAPE, each)]
        # No one number suits every shape.
        mend = replace(mend, shape=name, copy_into=tuple(copies), gain=mend.gain and "auto")
        shared = replace(mend, add=(), reverse=(), sides=(), copy_into=())
        if not mend.checked or shared == Mend(True, shape=name):
            return mend
        is_small = len(mission.robots) * len(mission.shape_names) <= _MOST_TRIED
        return replace(mend, checked=is_small and self._works(name, mend, shared))

    def _works(self, name: str, mend: Mend, shared: Mend) -> bool:
        judge = self.plan if mend.design_graph else self.judge
        judge = partial(self.plan, gains="hurwitz") if mend.design_weights else judge
        mission = self.mission
        if mend.design_graph:
            bare = {each: Shape(shape.positions) for each, shape in mission.shapes.items()}
            mission = replace(mission, shapes=bare)
        return all(
            judge((mend if each == name else shared).edited(mission.shaped(each))).certified
            for each in dict.fromkeys([name, *self.certified])
        )
