"""What a graph asks its robots to see that they cannot, or only just, in sentences."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.mission.sight import facing, in_view, sight_clearances
from formation_ros.phrases import listed
from formation_ros.planning.clearance import working_radii
from formation_ros.planning.sightlines import (
    ANGLE_MARGIN,
    HULL_MARGIN,
    RANGE_MARGIN,
    Sightlines,
    limits_sight,
)
from formation_ros.theory.framework import Floats, Ints

#: The share of the design's margins below which a plan gets a warning.
LITTLE = 0.5
_NAMED = 4


def angle_text(radians: float) -> str:
    return f"{radians:.4g} rad ({math.degrees(radians):.0f} degrees)"


def wheels_reason(mission: Mission, robots: Iterable[int]) -> str:
    return (
        "A differential robot must face where it drives, so it cannot keep neighbours in a narrow "
        f"`sensing.field_of_view`. That rules out {listed(mission.named(robots), 6)}. One that "
        "senses no one may lead; the others need a view all round (6.283), or holonomic bases."
    )


def sight_faults(mission: Mission) -> list[str]:
    """Empty if, in the target, every robot sees all that it senses."""
    if not limits_sight(mission):
        return []
    lines, sensing, found = Sightlines(mission), mission.sensing, []
    tails, heads = mission.framework.edges.T
    if (far := lines.range_room(tails, heads) < 0).any():
        found.append(
            f"{_pairs(mission, far)}: the neighbour is beyond `sensing.range`, {sensing.range:g} m."
        )
    if sensing.field_of_view is not None:
        room, blockers = lines.hull_room(tails, heads)
        if (room < 0).any():
            found.append(f"{_pairs(mission, room < 0, blockers)}: the neighbour is hidden.")
    if not sensing.is_narrow:
        return found
    if wheeled := [n for n in np.unique(tails).tolist() if mission.robots[n].base.differential]:
        found.append(wheels_reason(mission, wheeled))
    if (upright := ~lines.has_bearing(tails, heads)).any():
        found.append(
            f"{_pairs(mission, upright)}: the neighbour is straight above or below, where a narrow "
            "`sensing.field_of_view` does not reach."
        )
    if wide := _too_wide(mission, lines, 0.0):
        found.append(
            f"The neighbours of {_spans(wide)} do not fit in one `sensing.field_of_view` of "
            f"{angle_text(sensing.field_of_view or 0)}."
        )
    return found


def unseen_from(mission: Mission, centres: Floats, yaws: Floats) -> str:
    """Whom robots that stand so cannot see, by `sensing`; empty if they see all that they sense.

    A robot whose yaw is NaN may face anywhere.
    """
    sensing, names, (tails, heads) = mission.sensing, mission.names, mission.framework.edges.T
    offsets, found = centres[heads] - centres[tails], []
    is_seen = in_view(sensing, offsets, yaws[tails])
    room = sight_clearances(centres, working_radii(mission), tails, heads)
    is_hidden = (room.min(axis=1) < 0) & (sensing.field_of_view is not None)
    for edge in np.flatnonzero(~is_seen | is_hidden):
        (x, y), apart = offsets[edge, :2], np.linalg.norm(offsets[edge])
        bearing = math.degrees(math.remainder(math.atan2(y, x) - yaws[tails[edge]], math.tau))
        if is_seen[edge]:
            where = f"behind {names[int(room[edge].argmin())]}"
        elif apart > (sensing.range or np.inf):
            where = f"{apart:.2f} m away, beyond `sensing.range`"
        elif math.isnan(bearing):
            where = "wherever it happens to face"
        else:
            side = "left" if bearing > 0 else "right"
            where = f"{abs(bearing):.0f} degrees to its {side}, outside `sensing.field_of_view`"
        found.append(f"{names[tails[edge]]} has {names[heads[edge]]} {where}")
    return "; ".join(found[:_NAMED]) + f"; and {len(found) - _NAMED} more" * (len(found) > _NAMED)


def sight_cautions(mission: Mission) -> Iterator[str]:
    """For a mission without `sight_faults`."""
    sensing = mission.sensing
    if not (mission.is_relative or limits_sight(mission)):
        return
    lines, (tails, heads) = Sightlines(mission), mission.framework.edges.T
    if sensing.field_of_view is None:
        room, blockers = lines.hull_room(tails, heads)
        if (room < 0).any():
            yield (
                f"{_pairs(mission, room < 0, blockers)}: a robot stands in the line of sight. "
                "Unless sensors see past it, write `sensing.field_of_view` (6.283 is all round)."
            )
    offsets = mission.places[heads] - mission.places[tails]
    slopes = np.arctan2(np.abs(offsets[:, 2:]).sum(axis=1), np.hypot(*offsets[:, :2].T))
    if sensing.is_narrow and (steep := slopes > (sensing.field_of_view or 0) / 2).any():
        yield (
            f"{_pairs(mission, steep)}: the neighbour is up to {math.degrees(slopes.max()):.0f} "
            "degrees above or below. Views are judged only sideways: does the sensor reach there?"
        )
    tight = []
    if (far := lines.range_room(tails, heads, True) < LITTLE * RANGE_MARGIN).any():
        tight.append(f"{_pairs(mission, far)} within {LITTLE * RANGE_MARGIN:g} m of the range")
    if sensing.field_of_view is not None:
        room, blockers = lines.hull_room(tails, heads, True)
        if (near := room < LITTLE * HULL_MARGIN).any():
            pairs = _pairs(mission, near, blockers)
            tight.append(f"{pairs} within {LITTLE * HULL_MARGIN:g} m of being hidden")
    if sensing.is_narrow and (wide := _too_wide(mission, lines, LITTLE)):
        tight.append(
            f"the neighbours of {_spans(wide)} within {math.degrees(LITTLE * ANGLE_MARGIN):g} "
            f"degrees or {LITTLE * HULL_MARGIN:g} m of the view's edge"
        )
    if tight:
        wheels = any(robot.base.differential for robot in mission.robots)
        yield (
            f"Sight has little margin{', at some headings of the bases on wheels' * wheels}: "
            f"{'; '.join(tight)}. A robot that is off its place may lose a neighbour."
        )


def _too_wide(mission: Mission, lines: Sightlines, share: float) -> dict[str, float]:
    """By robot, the angle that its neighbours span."""
    tails, heads = mission.framework.edges.T
    edges = mission.framework.edges[lines.has_bearing(tails, heads)]
    robots, firsts = np.unique(edges[:, 0], return_index=True)
    return {
        mission.names[robot]: facing(mission.points[own] - mission.points[robot])[1]
        for robot, own in zip(robots.tolist(), np.split(edges[:, 1], firsts[1:]), strict=False)
        if not (mission.robots[robot].base.differential or lines.fits(robot, own, share))
    }


def _spans(widths: dict[str, float]) -> str:
    spans = (f"{name} ({math.degrees(width):.0f} degrees apart)" for name, width in widths.items())
    return listed(spans, _NAMED)


def _pairs(mission: Mission, chosen: np.ndarray, blockers: Ints | None = None) -> str:
    names, edges = mission.names, mission.framework.edges
    return listed(
        (
            " -> ".join(mission.named(edges[edge]))
            + ("" if blockers is None else f" (past {names[blockers[edge]]})")
            for edge in np.flatnonzero(chosen)
        ),
        _NAMED,
    )
