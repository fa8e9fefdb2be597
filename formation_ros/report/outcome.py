"""A rehearsal as JSON and as text."""

from __future__ import annotations

from typing import Any

from formation_ros.planning.verdict import Verdict
from formation_ros.sim.rehearsal import Rehearsal

_MEASURES = (
    *("time_to_reach", "duration", "initial_error", "final_error"),
    *("closest_approach", "clearance", "contact", "gathered", "straight_line_time", "stopped"),
)


def outcome(verdict: Verdict, rehearsal: Rehearsal | None) -> dict[str, Any]:
    """`success` decides the exit status."""
    facts: dict[str, Any] = {"certified": verdict.certified, "method": verdict.method or None}
    facts.update(
        success=False, reached=False, reasons=list(verdict.reasons), warnings=verdict.warnings
    )
    facts.update(dict.fromkeys(_MEASURES), steps=[])
    if rehearsal is None:
        return facts
    distance, gap = rehearsal.closest
    stays = verdict.certificate is not None and verdict.certificate.loop_stable
    facts.update(
        reached=stays and rehearsal.reached,
        time_to_reach=rehearsal.time_to_reach if stays else None,
        duration=float(rehearsal.times[-1]),
        initial_error=float(rehearsal.errors[0]),
        final_error=float(rehearsal.errors[-1]),
        closest_approach=distance,
        clearance=gap,
        contact=gap < 0 or bool(rehearsal.blocked),
        gathered=rehearsal.placement is not None,
        straight_line_time=rehearsal.placement and rehearsal.placement.straight_time,
        stopped=rehearsal.stopped,
        steps=[step._asdict() for step in rehearsal.steps],
    )
    facts["reasons"] += [
        f"Step {number}, {step.step}, failed: {step.message.rstrip('.')}."
        for number, step in enumerate(rehearsal.steps, 1)
        if not step.success
    ]
    if rehearsal.stopped:
        facts["reasons"].append(f"Stopped: {rehearsal.stopped}.")
    elif not rehearsal.reached:
        facts["reasons"].append(
            f"After {facts['duration']:g} s the error is still {facts['final_error']:.3g} m."
        )
    if gap < 0:
        facts["reasons"].append(f"Robots touched: two overlapped by {-gap:.3g} m.")
    if rehearsal.blocked:
        facts["reasons"].append(f"Robots touched obstacles: {'; '.join(rehearsal.blocked)}.")
    facts["success"] = not facts["reasons"]
    return facts


def outcome_lines(facts: dict[str, Any]) -> list[str]:
    """What happened, without the reasons."""
    if not facts["duration"]:
        return []
    lines = [
        "The robots gathered, then the law took over."
        if facts["gathered"] and not facts["stopped"]
        else "",
        f"The error went from {facts['initial_error']:.3f} m to {facts['final_error']:.4f} m "
        f"in {facts['duration']:g} s.",
        f"It was within the tolerance from {facts['time_to_reach']:g} s on."
        if facts["reached"]
        else "",
        f"Closest approach: {facts['closest_approach']:.3f} m between centres, "
        f"{facts['clearance']:.3f} m between bodies.",
    ]
    return list(filter(None, lines))


def step_lines(facts: dict[str, Any]) -> list[str]:
    """The steps that were done. One that failed is among the reasons."""
    return [
        f"Step {number}, {step['step']}, at {step['time']:.1f} s: {step['message'].rstrip('.')}."
        for number, step in enumerate(facts["steps"], 1)
        if step["success"]
    ]


def outcome_text(facts: dict[str, Any]) -> str:
    last = (
        "REACHED" if facts["success"] else "NOT CERTIFIED" if not facts["certified"] else "FAILED"
    )
    warnings = [f"Warning: {warning}" for warning in facts["warnings"]]
    return "\n".join(
        [*step_lines(facts), *outcome_lines(facts), *warnings, *facts["reasons"], "", last]
    )
