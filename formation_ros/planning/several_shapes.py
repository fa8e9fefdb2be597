"""One verdict, and one plan, for a mission with further shapes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

from formation_ros.errors import RefusalError
from formation_ros.mission.model import MAIN_SHAPE, Mission
from formation_ros.mission.sight import facing_yaws
from formation_ros.phrases import listed
from formation_ros.planning import activity
from formation_ros.planning.blind_spots import unseen_from
from formation_ros.planning.closing import closed
from formation_ros.planning.mend import Mend
from formation_ros.planning.shared_mend import SharedFile
from formation_ros.planning.verdict import Verdict
from formation_ros.planning.weights import certify_with


@dataclass(frozen=True)
class SeveralShapes(Verdict):
    """The verdict on a mission with `shapes`. It is certified only if each of them is."""

    @cached_property
    def by_shape(self) -> Mapping[str, Verdict]:
        alone = {"mission": self.mission.shaped(MAIN_SHAPE), "shapes": {}, "losses": None}
        return {MAIN_SHAPE: Verdict(**_values(self, alone)), **self.shapes}

    @property
    def certified(self) -> bool:
        return all(each.certified for each in self.by_shape.values())

    @cached_property
    def mend(self) -> Mend | None:
        return self.by_shape[MAIN_SHAPE].mend

    @cached_property
    def reasons(self) -> list[str]:
        return _named({name: each.reasons for name, each in self.by_shape.items()})

    def _shape_warnings(self) -> list[str]:
        found = _named({name: each.warnings for name, each in self.by_shape.items()})
        if self.certified and self.mission.can_lose_sight:
            found += _closed_ways({name: each.mission for name, each in self.by_shape.items()})
        return found

    @cached_property
    def _facts(self) -> dict[str, Any]:
        shapes = {name: dict(each._facts) for name, each in self.by_shape.items()}
        for facts in shapes.values():
            del facts["shapes"]
        whole = {"certified": self.certified, "reasons": self.reasons, "warnings": self.warnings}
        return {**shapes[MAIN_SHAPE], **whole, "shapes": shapes}


def _values(verdict: Verdict, changes: dict[str, Any]) -> dict[str, Any]:
    return {**{each.name: getattr(verdict, each.name) for each in fields(verdict)}, **changes}


def _named(sentences: Mapping[str, list[str]]) -> list[str]:
    """Each once, led by the shapes that it is about."""
    shapes: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in own:
            shapes.setdefault(sentence, []).append(name)
    return [
        f"Shape{'s' * (len(names) > 1)} {listed(names, len(names))}: {sentence}"
        for sentence, names in shapes.items()
    ]


def judge_every_shape(
    mission: Mission, judge: Callable[[Mission], Verdict], plan: Callable[..., Verdict]
) -> Verdict:
    """`judge` takes one shape. So does `plan`, with any `gains`, for trying out advice."""
    if not mission.shapes:
        return judge(mission)
    verdicts: dict[str, Verdict] = {}
    for name in mission.shape_names:
        with activity.about(f"shape {name}"):
            shaped = mission.shaped(name)
            verdict = _on_the_main_graph(shaped, verdicts.get(MAIN_SHAPE), judge) or judge(shaped)
            verdicts[name] = replace(verdict, written=shaped, is_main=name == MAIN_SHAPE)
    if all(each.certified for each in verdicts.values()):
        gain = verdicts[MAIN_SHAPE].mission.control.gain
        verdicts = {name: _at_gain(each, gain) for name, each in verdicts.items()}
    whole = _joined(mission, verdicts)
    file = SharedFile(mission, [name for name, x in verdicts.items() if x.certified], judge, plan)
    for name, each in verdicts.items():
        own = whole.shaped(name) if len(file.certified) == len(verdicts) else each.mission
        verdicts[name] = replace(each, mission=own, adapted=partial(file.adapted, name))
    main = verdicts.pop(MAIN_SHAPE)
    return SeveralShapes(**_values(main, {"mission": whole, "shapes": verdicts}))


def _on_the_main_graph(
    shaped: Mission, main: Verdict | None, judge: Callable[[Mission], Verdict]
) -> Verdict | None:
    """If that holds it well. No robot searches, so new neighbours may never come into view."""
    if shaped.graph_written or not (shaped.can_lose_sight and main and main.certified):
        return None
    graph = main.mission.framework
    verdict = judge(shaped.with_graph(graph.edges, None, graph.sides))
    is_good = (
        verdict.certified and verdict.certificate and verdict.certificate.is_brisk_and_accurate
    )
    return verdict if is_good else None


def _closed_ways(missions: Mapping[str, Mission]) -> Iterator[str]:
    """For each shape, the first from which its neighbours are out of sight."""
    for name, mission in missions.items():
        for before, standing in missions.items():
            yaws = facing_yaws(standing, standing.places)
            if unseen := before != name and unseen_from(mission, standing.places, yaws):
                yield (
                    f"A change from the shape {before} to {name} may be refused, since no robot "
                    f"searches: {unseen}. Let both have the same `senses`, or go by a third shape."
                )
                break


def _at_gain(verdict: Verdict, gain: float | None) -> Verdict:
    """The same law under the plan's one gain, certified again as it will be written."""
    certificate = verdict.certificate
    assert certificate and certificate.gain and gain
    if certificate.gain == gain:
        return verdict
    mission = certificate.mission.with_gain(gain)
    try:
        certificate = certify_with(mission, mission.weights * certificate.gain / gain)
    except RefusalError as refusal:
        return replace(verdict, certificate=None, refusal=f"Too large: {refusal}.")
    return replace(verdict, mission=certificate.mission, certificate=certificate)


def _joined(written: Mission, verdicts: Mapping[str, Verdict]) -> Mission:
    """The mission with whatever was designed for each shape."""
    certificates = [each.certificate for each in verdicts.values() if each.certificate]
    designed = {
        name: each.certificate.mission if each.certificate else each.mission
        for name, each in verdicts.items()
    }
    whole = replace(
        designed.pop(MAIN_SHAPE), shapes={name: x.as_shape() for name, x in designed.items()}
    )
    # A level main shape is planar in any case, so it must not decide this for the others.
    if not all(each.is_level for each in designed.values()):
        whole = whole.with_hold_heights(written.asks_to_hold_heights)
    return closed(whole, certificates) if len(certificates) == len(verdicts) else whole
