"""A verdict as a pre-flight checklist."""

from __future__ import annotations

import shutil
import textwrap
from typing import Any, NamedTuple

from formation_ros.mission.model import Robot
from formation_ros.phrases import listed
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.faults import noisiest
from formation_ros.planning.sightlines import limits_sight
from formation_ros.planning.verdict import Verdict
from formation_ros.theory.noise import BOUNDLESS

_WEIGHTS_SHOWN = 12  # robots


class Row(NamedTuple):
    """One line of the checklist."""

    mark: str  #: ok, FAIL, no (which does not refuse a mission), ? (not known), or empty
    subject: str
    detail: str


def _row(subject: str, value: bool | None, detail: str, required: bool = False) -> Row:
    marks = {True: "ok", False: "FAIL" if required else "no", None: "?"}
    return Row(marks[value], subject, detail)


def _figure(value: float | None, unit: str = "") -> str:
    return "not known" if value is None else f"{value:.4g}{unit}"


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
            found["On the robots"] = _loop_rows(facts, verdict.certificate)
    return found


def _graph_rows(facts: dict[str, Any], by_distances: bool) -> list[Row]:
    return [
        _row("rigid", facts["rigid"], "the distances fix a shape", by_distances),
        _row(
            "weakly admissible", facts["weakly_admissible"], "the robots can correct every distance"
        ),
        _row("admissible", facts["admissible"], "no error is left alone"),
        _row("strongly admissible", facts["strongly_admissible"], "no error circles for ever"),
        _row("acyclic", facts["acyclic"], "not required"),
        _row("persistent", facts["persistent"], "not required"),
    ]


def weights_of(robot: Robot, style: str) -> str:
    edges = (f"{head} {weight:{style}}" for head, weight in robot.senses.items())
    sides = (f"side {first}-{second} {weight:{style}}" for first, second, weight in robot.sides)
    return ", ".join([*edges, *sides])


def _design_rows(verdict: Verdict, with_weights: bool) -> list[Row]:
    rows = [Row("", "weights", str(verdict.method))]
    if verdict.sdp:
        rows.append(Row("", "SDP optimum", f"{verdict.sdp.margin:.4g} (gap {verdict.sdp.gap:.0e})"))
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
        _row(
            "rigid as drawn",
            facts["infinitesimally_rigid"],
            "every motion changes a distance" + " or a side" * bool(facts["sides"]),
            True,
        ),
        _row("Hurwitz", facts["hurwitz"], f"margin {_figure(facts['hurwitz_margin'])}", True),
        _row(
            "quadratic",
            None if quadratic is None else quadratic > 0,
            f"margin {_figure(quadratic)}; not required",
        ),
    ]


def _loop_rows(facts: dict[str, Any], certificate: Certificate) -> list[Row]:
    control, grows = certificate.mission.control, certificate.unstable_mix is not None
    mixes = False if grows else certificate.mixes_proven or None
    loop = f"gain {facts['gain']:.4g} at {control.rate:g} Hz, {control.latency:g} s late"
    if lag := certificate.mission.response_times.max():
        loop += f", with a lag of up to {lag:g} s"
    longest, runaway = facts["max_latency"], facts["runaway_distance"]
    stop = "no fixed distance: a robot cannot always tell its own motion from a neighbour's"
    if runaway is not None:
        stop = f"a robot with a false pose stops within {runaway:.2f} m"
    return [
        _row("sampled loop", certificate.loop_stable or grows, loop, True),
        _row("uneven delays", mixes, f"any mix from 0 to {control.latency:g} s", True),
        *_noise_rows(certificate),
        *_bias_rows(certificate),
        *_sight_rows(certificate),
        Row("", "decay rate", _figure(facts["decay_rate"], " 1/s")),
        Row("", "longest latency", "none is proven" if longest is None else f"{longest:.4g} s"),
        Row("", "runaway", stop),
    ]


def _noise_rows(certificate: Certificate) -> list[Row]:
    mission, accuracy = certificate.mission, certificate.accuracy
    if not accuracy:
        return []
    noise = f"{mission.pose_noises.max():g} m of noise" + " (assumed)" * (not mission.writes_noise)
    error = f"{accuracy.error:.3g} m" if accuracy.error < BOUNDLESS else "without bound"
    detail = f"{error} under {noise}; tolerance {mission.control.tolerance:g} m"
    worst = [Row("", "most at", listed(noisiest(certificate)))] if accuracy.error else []
    return [
        _row("expected error", certificate.holds_tolerance, detail, mission.writes_noise),
        *worst,
    ]


def _bias_rows(certificate: Certificate) -> list[Row]:
    mission, effect = certificate.mission, certificate.bias
    if not (effect and mission.sensing.bias):
        return []
    under = f"under {mission.sensing.bias:g} m of bias"
    drift = f"up to {effect.drift:.3g} m/s" if effect.drift else "none: it comes to rest"
    error = f"up to {effect.error:.3g} m" if effect.error < BOUNDLESS else "without bound"
    is_held = effect.error <= mission.control.tolerance and not effect.fault
    return [
        _row("drift", not effect.drift, f"{drift} {under}"),
        _row("bias error", is_held, f"{error} {under}", bool(effect.fault)),
    ]


def _sight_rows(certificate: Certificate) -> list[Row]:
    row = _row("in sight", not certificate.sight_faults, "each robot sees all that it senses", True)
    return [row] if limits_sight(certificate.mission) else []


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
