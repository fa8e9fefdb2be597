"""Sides for a written graph, which the planner does not change but can suggest."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import Certificate, certify
from formation_ros.planning.faults import is_nearly_flat
from formation_ros.planning.holding import subsets, with_a_side
from formation_ros.planning.mend import Mend
from formation_ros.theory.components import own_blocks

_WEAK = 0.1  # a robot's stiffness in its weakest direction, over that in its strongest
_MOST_SIDES = 40


def side_mend(mission: Mission) -> Mend | None:
    """One that certifies the mission as it is written. A flat shape in space holds its heights."""
    found = _certified_with_sides(mission)
    return found[0] if found else None


def quicker_with_sides(certificate: Certificate, written: Mission) -> tuple[Mend, float] | None:
    """How the user's file, `written`, would decay at least twice as fast as it is certified to."""
    found = written.graph_written and _certified_with_sides(written.with_gain(None))
    if not found or (found[1].decay_rate or 0) < 2 * (certificate.decay_rate or 0):
        return None
    mend = replace(found[0], gain="auto" if written.control.gain else None)
    return mend, found[1].decay_rate or 0.0


def _certified_with_sides(mission: Mission) -> tuple[Mend, Certificate] | None:
    mend = Mend(True, hold_heights=mission.dimension == 3)
    if mend.hold_heights and not is_nearly_flat(mission):
        return None
    mend = replace(mend, sides=_sides_for(mend.edited(mission)))
    if not (0 < len(mend.sides) <= _MOST_SIDES or (mend.hold_heights and not mend.sides)):
        return None
    for each in (mend, replace(mend, gain="auto"))[: 2 if mission.control.gain else 1]:
        if (certificate := certify(each.edited(mission))).certified:
            return each, certificate
    return None


def _sides_for(mission: Mission) -> tuple[tuple[str, str, str, float], ...]:
    """For each robot that is held weakly, one that is as stiff as its edges."""
    framework, sides = mission.framework, []
    weakest, strongest = np.linalg.eigvalsh(own_blocks(framework, mission.weights)).T
    is_weak = (np.abs(weakest) < _WEAK * strongest) & (framework.out_degrees > 1)
    is_weak[framework.sides[:, 0]] = False
    for robot in np.flatnonzero(is_weak)[: _MOST_SIDES + 1]:
        heads = framework.heads[framework.tails == robot]
        pairs = heads[subsets(len(heads), 2)]
        offsets = framework.positions[pairs] - framework.positions[robot]
        best = np.argmax(with_a_side(offsets))
        if base := np.linalg.norm(offsets[best, 1] - offsets[best, 0]):
            name, first, second = mission.named([robot, *pairs[best]])
            sides.append((name, first, second, float(f"{strongest[robot] / base**2:.3g}")))
    return tuple(sides)
