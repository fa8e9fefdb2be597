"""The lines of a checklist, and those that say how a plan behaves on the robots."""

from __future__ import annotations

from typing import Any, NamedTuple

from formation_ros.phrases import listed
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.faults import noisiest
from formation_ros.planning.sightlines import limits_sight
from formation_ros.theory.noise import BOUNDLESS


class Row(NamedTuple):
    """One line of the checklist."""

    mark: str  #: ok, FAIL, no (which does not refuse a mission), ? (not known), or empty
    subject: str
    detail: str


def judged(subject: str, value: bool | None, detail: str, required: bool = False) -> Row:
    marks = {True: "ok", False: "FAIL" if required else "no", None: "?"}
    return Row(marks[value], subject, detail)


def figure(value: float | None, unit: str = "") -> str:
    return "not known" if value is None else f"{value:.4g}{unit}"


def loop_rows(facts: dict[str, Any], certificate: Certificate) -> list[Row]:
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
        judged("sampled loop", certificate.loop_stable or grows, loop, True),
        judged("uneven delays", mixes, f"any mix from 0 to {control.latency:g} s", True),
        *_noise_rows(certificate),
        *_bias_rows(certificate),
        *_sight_rows(certificate),
        Row("", "decay rate", figure(facts["decay_rate"], " 1/s")),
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
        judged("expected error", certificate.holds_tolerance, detail, mission.writes_noise),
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
        *[judged("drift", not effect.drift, f"{drift} {under}")] * (effect.error < BOUNDLESS),
        judged("bias error", is_held, f"{error} {under}", bool(effect.fault)),
    ]


def _sight_rows(certificate: Certificate) -> list[Row]:
    row = judged(
        "in sight", not certificate.sight_faults, "each robot sees all that it senses", True
    )
    return [row] if limits_sight(certificate.mission) else []
