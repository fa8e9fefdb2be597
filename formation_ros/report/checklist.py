"""A verdict as a pre-flight checklist."""

from __future__ import annotations

import shutil
import textwrap
from typing import Any

from formation_ros.mission.model import Robot
from formation_ros.phrases import listed
from formation_ros.planning.verdict import Verdict
from formation_ros.report.rows import Row, figure, judged, loop_rows

_WEIGHTS_SHOWN = 12  # robots


def sections(verdict: Verdict, with_weights: bool = True) -> dict[str, list[Row]]:
    facts = verdict.as_dict()
    found = {}
    if verdict.mission.graph_written:
        is_plain = verdict.mission.framework.is_plain
        alone = "" if is_plain else ", by distances alone (this plan does not depend on it)"
        found[f"The graph, for any shape{alone}"] = _graph_rows(facts, is_plain)
    if verdict.method:
        found["The design"] = _design_rows(verdict, with_weights)
    if verdict.certificate:
        found["This shape, with these weights"] = _target_rows(facts)
        if facts["hurwitz"]:
            found["On the robots"] = loop_rows(facts, verdict.certificate)
    return found


def _graph_rows(facts: dict[str, Any], by_distances: bool) -> list[Row]:
    return [
        judged("rigid", facts["rigid"], "the distances fix a shape", by_distances),
        judged(
            "weakly admissible", facts["weakly_admissible"], "the robots can correct every distance"
        ),
        judged("admissible", facts["admissible"], "no error is left alone"),
        judged("strongly admissible", facts["strongly_admissible"], "no error circles for ever"),
        judged("acyclic", facts["acyclic"], "not required"),
        judged("persistent", facts["persistent"], "not required"),
    ]


def weights_of(robot: Robot, style: str) -> str:
    edges = (f"{head} {weight:{style}}" for head, weight in robot.senses.items())
    sides = (f"side {first}-{second} {weight:{style}}" for first, second, weight in robot.sides)
    return ", ".join([*edges, *sides])


def _design_rows(verdict: Verdict, with_weights: bool) -> list[Row]:
    rows = [Row("", "weights", str(verdict.method))]
    if verdict.sdp:
        rows.append(Row("", "SDP optimum", f"{verdict.sdp.margin:.4g} (gap {verdict.sdp.gap:.0e})"))
    if (mission := verdict.mission).is_relative:
        leaders = [robot.name for robot in mission.robots if not robot.senses]
        rows.append(Row("", "leader", (leaders or mission.names)[0]))
    sensing = [robot for robot in verdict.mission.robots if robot.senses and with_weights]
    for robot in sensing[:_WEIGHTS_SHOWN]:
        rows.append(Row("", f"{robot.name} senses", weights_of(robot, ".3f")))
    if len(sensing) > _WEIGHTS_SHOWN:
        rows.append(
            Row("", "...", f"{len(sensing) - _WEIGHTS_SHOWN} more are in the plan, and in --json")
        )
    return rows


def _target_rows(facts: dict[str, Any]) -> list[Row]:
    quadratic = facts["quadratic_margin"]
    return [
        judged(
            "rigid as drawn",
            facts["infinitesimally_rigid"],
            "every motion changes a distance" + " or a side" * bool(facts["sides"]),
            True,
        ),
        judged("Hurwitz", facts["hurwitz"], f"margin {figure(facts['hurwitz_margin'])}", True),
        judged(
            "quadratic",
            None if quadratic is None else quadratic > 0,
            f"margin {figure(quadratic)}; not required",
        ),
    ]


def loss_sections(verdict: Verdict) -> dict[str, list[Row]]:
    if not (losses := verdict.losses):
        return {}
    rows = [Row("?", "not worked out", losses.skipped)] if losses.skipped else []
    for shape, reasons in losses.reasons.items():
        survived = [robot for robot, reason in reasons.items() if reason is None]
        if survived:
            whom = "robot" if len(survived) == len(reasons) else f"of {listed(survived)}"
            rows.append(Row("ok", shape, f"goes on without any one {whom}"))
        rows += [Row("no", shape, f"not without {line}") for line in losses.fatal(shape)]
    return {"If one robot is lost": rows}


def summary(verdict: Verdict) -> str:
    mission = verdict.mission
    if verdict.shapes:
        return f"{len(mission.robots)} robots in the shapes {listed(mission.shape_names)}"
    edges = f", {len(mission.framework.edges)} edges" if mission.graph_written else ""
    if count := len(mission.framework.sides):
        edges += f", {count} side{'s' * (count > 1)}"
    heights = " at their own heights" * mission.is_stacked
    return f"{len(mission.robots)} robots in {mission.dimension}D{heights}{edges}"


def headline(verdict: Verdict) -> str:
    return "CERTIFIED" if verdict.certified else "NOT CERTIFIED"


def _as_text(found: dict[str, list[Row]]) -> list[str]:
    lines = []
    for heading, rows in found.items():
        lines += ["", heading]
        lines += [
            f"  {f'[{mark}]' if mark else '':<7}{subject:<21} {detail}"
            for mark, subject, detail in rows
        ]
    return lines


def checklist(verdict: Verdict, title: str, notes: tuple[str, ...] = ()) -> str:
    """Its last line is the verdict."""
    lines = [f"{title}: {summary(verdict)}"]
    for name, each in verdict.by_shape.items():
        if verdict.shapes:
            lines += ["", f"== Shape {name}: {summary(each)}; {headline(each).lower()}"]
        lines += _as_text(sections(each))
    lines += _as_text(loss_sections(verdict))
    remarks = [*(f"Warning: {warning}" for warning in verdict.warnings), *verdict.reasons, *notes]
    if remarks:
        width = max(60, shutil.get_terminal_size((10**6, 0)).columns - 1)
        lines += ["", *(textwrap.fill(remark, width, break_on_hyphens=False) for remark in remarks)]
    return "\n".join([*lines, "", headline(verdict)])
