"""The smallest change that was found to certify a refused mission.

The search has a budget of work, not of time, so that its answer is the same on every machine. The
budget is about half a second on a laptop.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.planning import activity
from formation_ros.planning.accuracy import DESIGN_SHARE
from formation_ros.planning.certificate import Certificate, certify
from formation_ros.planning.clearance import spacing
from formation_ros.planning.faults import culprits, flat_reason, hopeless_reason, is_nearly_flat
from formation_ros.planning.graph import design_graph
from formation_ros.planning.mend import Mend
from formation_ros.planning.side_mend import side_mend
from formation_ros.planning.sightlines import Sightlines, limits_sight
from formation_ros.planning.weights import by_search, certify_with
from formation_ros.theory.admissibility import defects, excess_defect
from formation_ros.theory.components import component_labels
from formation_ros.theory.stability import stability

_MOST_EDITS = 4
_REDESIGN_CHECK_ROBOTS = 30


def can_be_mended(certificate: Certificate) -> bool:
    """False where no change to the graph, the weights or the gain can help."""
    return certificate.has_room and not hopeless_reason(certificate.mission)


def find_mend(certificate: Certificate, written: Mission, weights_searched: bool) -> Mend | None:
    """A mend for the user's file, `written`, of which `certificate` may hold a designed form."""
    activity.announce("looking for a fix")
    if certificate.sight_faults or (certificate.is_too_bent and not certificate.is_too_noisy):
        found = redesign(written) if written.graph_written else None
        is_large = len(written.robots) > _REDESIGN_CHECK_ROBOTS
        return found if found and (found.checked or is_large) else None
    # Nearly on a line, other edges or a lower gain certify a plan that takes days.
    if written.graph_written and is_nearly_flat(written) and (sides := side_mend(written)):
        return sides
    if certificate.stability.hurwitz:
        tuned = _by_tuning(certificate, weights_searched)
        gives_up = written.graph_written and (tuned is None or tuned.tolerance)
        return (side_mend(written) if gives_up else None) or tuned
    if not written.graph_written:
        return None if weights_searched else Mend(checked=False, design_weights=True)
    if written.framework.is_plain and flat_reason(written):
        return redesign(written)
    if certificate.mission is not written:
        certificate = certify(written)
    return _Search(certificate).run(weights_searched)


def _by_tuning(certificate: Certificate, weights_searched: bool) -> Mend | None:
    """For Hurwitz weights whose loop is too fast or too noisy."""
    mission = certificate.mission
    auto = certify(mission.with_gain(None)) if mission.control.gain else certificate
    if auto.certified or not auto.accuracy:
        gain = float(f"{auto.gain:.3g}")
        return Mend(checked=certify(mission.with_gain(gain)).certified, gain=gain)
    mend = Mend(True, gain="auto" if mission.control.gain else None)
    worth_a_try = not weights_searched and len(mission.robots) <= _REDESIGN_CHECK_ROBOTS
    if worth_a_try and by_search(auto.mission).certificate.certified:
        return replace(mend, design_weights=True)
    if auto.accuracy.error > spacing(mission) / 2:
        return None
    mend = replace(mend, tolerance=float(f"{auto.accuracy.error / DESIGN_SHARE:.2g}"))
    return mend if certify(mend.edited(mission)).certified else None


class _Search:
    """The search for a mend of one refused mission, with its budget of work."""

    def __init__(self, certificate: Certificate) -> None:
        self._certificate, self._mission = certificate, certificate.mission
        framework = self._mission.framework
        block = np.bincount(component_labels(framework.size, framework.edges)).max()
        # In milliseconds, for one certificate or one step of the weight design.
        cost = 1 + framework.size / 40 + (block * framework.dimension / 40) ** 2.3
        self._budget = int(400 / cost)
        self._gain = None if self._mission.control.gain is None else "auto"
        self._lines = Sightlines(self._mission) if limits_sight(self._mission) else None

    def run(self, weights_searched: bool) -> Mend | None:
        weights = Mend(False, design_weights=True, gain=self._gain)
        framework = self._mission.framework
        if not weights_searched and excess_defect(framework) <= 0:
            unit = stability(framework)
            # An eigenvalue that is zero at unit weights is, but for accidents, zero at all.
            if np.abs(unit.eigenvalues).min() > unit.zero:
                allowed = self._budget // 2
                if _can_design(weights.edited(self._mission), allowed):
                    return replace(weights, checked=True)
                if allowed < 100:
                    return weights
        if self._certificate.stability.hurwitz:
            return None  # as written it is stable: only the redesign failed
        edges = self._by_edges()
        if edges and edges.checked:
            return edges
        return side_mend(self._mission) or edges or redesign(self._mission)

    def _by_edges(self) -> Mend | None:
        """Greedily take the edit that leaves the fewest modes that do not decay."""
        mend, certificate = Mend(False), self._certificate
        if self._budget < 8:
            return self._by_counting()
        for _ in range(_MOST_EDITS):
            allowed = self._budget // min(_MOST_EDITS, certificate.stability.failing_modes + 1)
            edits = islice(self._edits(mend, certificate), allowed)
            best = min(edits, key=self._score, default=None)
            if best is None or self._score(best)[:2] >= self._score(mend)[:2]:
                return None
            mend = best
            certificate = certify(mend.edited(self._mission))
            if certificate.stability.hurwitz:
                mend = mend if certificate.certified else replace(mend, gain=self._gain)
                return replace(mend, checked=certify(mend.edited(self._mission)).certified)
            designed = replace(mend, design_weights=True, gain=self._gain)
            if not self._score(mend)[0] and _can_design(
                designed.edited(self._mission), self._budget // 4
            ):
                return replace(designed, checked=True)
        return None

    def _by_counting(self) -> Mend | None:
        """Too large to try edits: each lone robot at fault senses one more, off its line."""
        lone = [block[0] for block in self._certificate.stability.faulty if len(block) == 1]
        if not 0 < len(lone) <= _MOST_EDITS:
            return None
        framework, names, added = self._mission.framework, self._mission.names, []
        for tail in lone:
            sensed = framework.offsets[framework.tails == tail]
            watchers = framework.tails[framework.heads == tail]
            heads = [head for head in self._new_heads(self._mission, tail) if head not in watchers]
            if not heads or not len(sensed):
                return None
            offsets = framework.positions[heads] - framework.positions[tail]
            along = (np.abs(offsets @ sensed[0]) + 1e-12) / (
                np.linalg.norm(offsets, axis=1) + 1e-12
            )
            added.append((names[tail], names[heads[np.argmin(along)]]))
        return Mend(False, add=tuple(added))

    def _score(self, mend: Mend) -> tuple[int, int, float]:
        mission = mend.edited(self._mission)
        result = stability(mission.framework, mission.weights)
        sizes = np.abs(result.eigenvalues)
        slowest = -result.margin / (sizes.max() or 1.0)
        return int((sizes <= result.zero).sum()), result.failing_modes, round(slowest, 9)

    def _edits(self, mend: Mend, certificate: Certificate) -> Iterator[Mend]:
        """The likeliest first: new edges out of robots at fault, then reversals into them."""
        mission = certificate.mission
        short = np.flatnonzero(defects(mission.framework)).tolist()
        suspects = dict.fromkeys([*culprits(certificate), *short[:12]])
        tails = [robot for robot in suspects if robot not in mission.externals][:12]
        heads = {tail: self._new_heads(mission, tail) for tail in tails}
        for rank in range(12):
            for tail in tails:
                if rank < len(heads[tail]):
                    edge = (mission.names[tail], mission.names[heads[tail][rank]])
                    yield replace(mend, add=(*mend.add, edge))
                    if (
                        edge[0] in self._mission.robot(edge[1]).senses
                        and edge[::-1] not in mend.reverse
                        and not any(edge[0] in side[:2] for side in mission.robot(edge[1]).sides)
                    ):
                        yield replace(mend, reverse=(*mend.reverse, edge[::-1]))

    def _new_heads(self, mission: Mission, tail: int) -> list[int]:
        framework, sensing = mission.framework, mission.sensing
        if framework.out_degrees[tail] >= (sensing.max_neighbors or np.inf):
            return []
        apart = np.linalg.norm(mission.places - mission.places[tail], axis=1)
        sensed, lines = framework.heads[framework.tails == tail], self._lines
        apart[[tail, *sensed]] = np.nan
        nearest = np.argsort(apart, kind="stable")[:12]
        heads = nearest[apart[nearest] <= (sensing.range or np.inf)].tolist()
        return [head for head in heads if not lines or lines.sees(tail, np.append(sensed, head))]


def redesign(mission: Mission) -> Mend | None:
    """Leave the graph to the planner; for a flat shape in space, with the planar law."""
    needs_heights = mission.control.hold_heights is False and is_nearly_flat(mission)
    mend = Mend(
        False,
        design_graph=mission.graph_written,
        gain=None if mission.control.gain is None else "auto",
        hold_heights=needs_heights and not mission.is_level,
    )
    if len(mission.robots) > _REDESIGN_CHECK_ROBOTS:
        return mend
    try:
        return replace(
            mend, checked=design_graph(mend.edited(mission), "hurwitz").certificate.certified
        )
    except RefusalError:
        return None


def _can_design(mission: Mission, evaluations: int) -> bool:
    """A full design takes the same first steps and keeps its best, so it certifies too."""
    if evaluations < 10:
        return False
    from formation_ros.planning.hurwitz import design_hurwitz

    weights = design_hurwitz(mission, evaluations)
    return certify_with(mission, weights).certified
