"""Which published formations get plans in a narrow view, and the drift of seeded cycles."""

import math
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import yaml

import formation_ros as api
from bench import shapes
from bench.accuracy import PUBLISHED
from bench.measure import header, row
from support.frameworks import random_framework, sided_document
from support.sightings import RELATIVE, unseen, worst_under_bias

DEGREES = (90, 120, 180, 360)
BIASES = (0.003, 0.01, 0.03)
SEEDS = 120
_CAUSES = {"must face": "wheels", "Fewer than": "hidden", "No graph": "no graph", "noise": "noise"}


def outcome(job):
    """The table's cell, and the seconds that planning took."""
    document, degrees = job
    view = round(math.radians(degrees), 3)
    mission, began = (
        shapes.load({**document, "sensing": {"field_of_view": view}}),
        time.process_time(),
    )
    verdict = api.plan(mission)
    facts, seconds = verdict.as_dict(), time.process_time() - began
    if not verdict.certified:
        reason = facts["reasons"][0]
        return next((cause for words, cause in _CAUSES.items() if words in reason), reason), seconds
    assert not unseen(verdict.mission, view), document
    tight = any("little margin" in warning for warning in facts["warnings"])
    return f"{facts['decay_rate']:.2g}" + " tight" * tight + " cyclic" * (
        not facts["acyclic"]
    ), seconds


def on_sightings():
    for path in sorted(PUBLISHED.glob("*.yaml")):
        document = yaml.safe_load(path.read_text())
        defaults = {**document.get("defaults", {}), **RELATIVE, "cmd_frame": "body"}
        defaults["pose_topic"] = "/{name}/sees/{neighbor}"
        yield path.stem, {**document, "defaults": defaults}
        if defaults.get("drive") == "differential":
            yield (
                f"{path.stem}, holonomic",
                {**document, "defaults": {**defaults, "drive": "holonomic"}},
            )


def published(pool):
    if not (documents := dict(on_sightings())):
        print(f"The published formations were not run: there is no {PUBLISHED}.")
        return
    jobs = [(document, degrees) for document in documents.values() for degrees in DEGREES]
    cells, seconds = zip(*pool.map(outcome, jobs), strict=True)
    cells = np.reshape(cells, (len(documents), -1))
    header("shape", *(f"{degrees} degrees" for degrees in DEGREES))
    for name, own in zip(documents, cells, strict=True):
        row(name, *own)
    row("plans", *(f"{sum(cell[0].isdigit() for cell in each)} of {len(each)}" for each in cells.T))
    print(f"\nThe longest took {max(seconds):.1f} CPU s.\n")


def drift_ratios(job):
    """`drift` and `bias_error` over the simulation's; None if it is refused or slow."""
    seed, bias = job
    framework = random_framework(seed)
    document = shapes.document(framework.positions, framework.edges)
    document = sided_document(seed) if seed % 3 == 0 else document
    defaults = {"pose_noise": 0, "radius": 0.001}
    verdict = api.check(shapes.load({**document, "defaults": defaults, "sensing": {"bias": bias}}))
    certificate = verdict.certificate
    if not (verdict.certified and certificate.decay_rate > 0.03 and certificate.bias.drift):
        return None
    speed, error = worst_under_bias(verdict.mission, 20 / certificate.decay_rate, 64)
    return certificate.bias.drift / speed, certificate.bias.error / error


def main():
    with ProcessPoolExecutor() as pool:
        published(pool)
        header("bias (mm)", "graphs that drift", "`drift` / simulated", "`bias_error` / simulated")
        for bias in BIASES:
            found = pool.map(drift_ratios, [(seed, bias) for seed in range(SEEDS)])
            ratios = np.array(list(filter(None, found)))
            spans = (f"{each.min():.2f} to {each.max():.2f}" for each in ratios.T)
            row(f"{1000 * bias:g}", len(ratios), *spans)
