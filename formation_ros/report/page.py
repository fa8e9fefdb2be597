"""The certificate as one HTML file that needs no network and runs no script."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from formation_ros import __version__, progress
from formation_ros.mission.model import Mission
from formation_ros.mission.writer import checksum
from formation_ros.phrases import listed
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.faults import DENSE_LIMIT, noisiest
from formation_ros.planning.verdict import Verdict
from formation_ros.report import pictures
from formation_ros.report.checklist import (
    headline,
    loss_sections,
    sections,
    summary,
    weights_of,
)
from formation_ros.report.comparison import Comparison
from formation_ros.report.drawing import rendered
from formation_ros.report.outcome import outcome, outcome_lines, step_lines
from formation_ros.report.rows import Row
from formation_ros.report.run_pictures import rehearsal_picture
from formation_ros.sim.rehearsal import Rehearsal
from formation_ros.theory.stability import stability

_LIMITS = (
    "The certificate is local: it holds near the target, for robots that follow velocity "
    "commands at the stated rate, latency and lag, from poses with the stated noise. It says "
    "nothing of obstacles, slipping wheels or wrong poses."
)


def page(
    title: str,
    mission: Mission,
    verdict: Verdict,
    rehearsal: Rehearsal | None,
    compared: Comparison | None = None,
) -> str:
    """`mission` is the one that was read; `verdict` holds what planning made of it."""
    progress.announce("drawing the report")
    kind = "certified" if verdict.certified else "refused"
    style = Path(__file__).with_name("page.css").read_text()
    rehearsed = list(_rehearsal(verdict, rehearsal)) if rehearsal else []
    body = [
        f"<h1>Formation certificate: {escape(title)}</h1>",
        f'<p id="verdict" class="{kind}">{headline(verdict)}</p>',
        _paragraphs([f"{summary(verdict)}.", *verdict.reasons]),
        _paragraphs(f"Warning: {warning}" for warning in verdict.warnings),
        _table(loss_sections(verdict)),
        *([_real_run(rehearsal, compared)] if compared else ()),
        *_map(mission),
        # Below the last of several shapes, it would seem to be of that one.
        *(rehearsed if mission.shapes else ()),
        *_shapes(mission, verdict),
        *(() if mission.shapes else rehearsed),
        f"<footer><p>{_LIMITS}</p><p>Mission checksum (SHA-256 of its content): ",
        f'<code id="checksum">{checksum(mission)}</code>',
        f"<br>Made by formation_ros {__version__}.</p></footer>",
    ]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title>"
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head>',
            head,
            f"<style>{style}</style></head><body>",
            *body,
            "</body></html>\n",
        ]
    )


def _paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines)


def _figure(heading: str, figure: Figure, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()
    image = f'<img alt="{escape(heading)}" src="{source}">'
    below = f"<figcaption>{escape(caption)}</figcaption>"
    return f"<figure><h2>{escape(heading)}</h2>{image}{below}</figure>"


def _table(found: dict[str, list[Row]]) -> str:
    rows = []
    for heading, section in found.items():
        rows.append(f'<tr><th colspan="3">{heading}</th></tr>')
        rows += [
            f'<tr><td class="{mark}">{mark}</td>'
            f"<td>{escape(subject)}</td><td>{escape(detail)}</td></tr>"
            for mark, subject, detail in section
        ]
    return f"<table>{''.join(rows)}</table>" if rows else ""


def _map(mission: Mission) -> Iterator[str]:
    if mission.map:
        caption = (
            "Grey cells are occupied or unknown, and the dots are the main shape as it is drawn. "
            "Obstacles that are not on the map are unknown: nothing senses them."
        )
        yield _figure("The map", pictures.map_picture(mission), caption)


def _shapes(mission: Mission, whole: Verdict) -> Iterator[str]:
    for name, verdict in whole.by_shape.items():
        yield "<section>"
        if whole.shapes:
            progress.announce(f"drawing the shape {name}")
            yield f'<h2 class="shape">Shape {name}: {headline(verdict).lower()}</h2>'
            yield _paragraphs([f"{summary(verdict)}."])
        yield _table(sections(verdict, with_weights=False))
        yield from _fault(verdict.certificate)
        yield _figure(
            "Who senses whom",
            pictures.graph_picture(verdict.mission),
            "Arrows point at the robot that is sensed. Wider is a larger weight; red is negative."
            + " A green bow by a robot is its side." * bool(len(verdict.mission.framework.sides))
            + " A blue sector is its view: put it down facing that way."
            * verdict.mission.sensing.is_narrow,
        )
        yield _weights(verdict.mission)
        if verdict.certificate:
            yield from _dynamics(mission.shaped(name), verdict.certificate)
        yield "</section>"


def _weights(mission: Mission) -> str:
    rows = (
        f"<tr><td>{escape(robot.name)}</td>"
        f"<td>{escape(weights_of(robot, '.6g') or 'no one')}</td></tr>"
        for robot in mission.robots
    )
    return f"<details><summary>Every weight</summary><table>{''.join(rows)}</table></details>"


def _fault(certificate: Certificate | None) -> Iterator[str]:
    if certificate is None or certificate.stability.hurwitz:
        return
    if certificate.mission.framework.positions.size <= DENSE_LIMIT:
        grows = certificate.stability.margin < 0
        caption = (
            "This change of shape grows by itself." if grows else "Nothing resists this motion."
        )
        yield _figure("The fault", pictures.fault_picture(certificate.mission), caption)


def _dynamics(mission: Mission, certificate: Certificate) -> Iterator[str]:
    planned = certificate.mission
    written = mission.weights if mission.weights_written else None
    before = stability(planned.framework, written).eigenvalues
    spectra = {"written weights" if mission.weights_written else "unit weights": before}
    if (planned.weights != planned.framework.weights_or_unit(written)).any():
        spectra["designed weights"] = certificate.stability.eigenvalues
    yield _figure(
        "Spectrum",
        pictures.spectrum_picture(spectra),
        "The formation is stable when every eigenvalue lies to the right of the red band.",
    )
    if certificate.stability.hurwitz:
        limit = certificate.loop.gain_limit()
        caption = f"With equal delays of this latency, the loop is stable below gain {limit:.4g}."
        if certificate.max_latency is not None:
            caption += (
                f" At this gain, any mix of delays up to {certificate.max_latency:g} s is stable."
            )
        yield _figure("Latency and gain", pictures.tolerance_picture(certificate), caption)
    if certificate.accuracy and certificate.accuracy.error:
        yield _figure(
            "Error under noise",
            pictures.accuracy_picture(planned, certificate.accuracy.by_robot),
            f"How far each robot typically strays; most of all {listed(noisiest(certificate))}. "
            f"The worst is beyond {certificate.accuracy.error:.3g} m for 1 % of the time.",
        )


def _real_run(rehearsal: Rehearsal | None, compared: Comparison) -> str:
    # The rehearsal's geometry has the designed graph, and the places that robots would swap to.
    run = replace(compared.run, geometry=(rehearsal or compared.run).geometry)
    runs = {**({"rehearsal": rehearsal} if rehearsal else {}), "real run": run}
    picture = rehearsal_picture(runs, compared.expected_to_show)
    return _figure("The real run", picture, " ".join(compared.lines()))


def _rehearsal(verdict: Verdict, rehearsal: Rehearsal) -> Iterator[str]:
    facts = outcome(verdict, rehearsal)
    lines = [
        "Hollow dots are the start."
        + " Numbers mark the swarm after each step, and a red cross a robot that was dropped."
        * bool(rehearsal.steps),
        *outcome_lines(facts),
        *facts["reasons"][len(verdict.reasons) :],
    ]
    yield _figure(
        "Rehearsal",
        rehearsal_picture({f"{verdict.method} weights": rehearsal}),
        " ".join(lines),
    )
    yield _paragraphs(step_lines(facts))
