"""`expected_error` beside a nonlinear simulation that shares no code with the package."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import formation_ros as api
from bench import shapes
from bench.measure import header, row
from support.loops import noisy_error
from support.missions import ROOT

SECONDS = 600
#: Formations that other projects published. They are not part of this repository.
PUBLISHED = ROOT.parent / "shared" / "shapes"


def measured(source):
    verdict = api.plan(
        api.load_mission(source) if isinstance(source, Path) else shapes.noisy(source)
    )
    if not verdict.certified:
        return None
    plan, facts = verdict.mission, verdict.as_dict()
    # A slow formation takes longer both to settle and to show its spread.
    scale = min(10, max(1, 0.2 / facts["decay_rate"]))
    simulated = noisy_error(plan, scale * SECONDS, settling=scale * 60)
    return plan.pose_noises.max(), facts["decay_rate"], facts["expected_error"], simulated


def main():
    sources = [*shapes.NOISY, *sorted(PUBLISHED.glob("*.yaml"))]
    header("shape", "noise (mm)", "decay (1/s)", "expected (mm)", "simulated (mm)", "ratio")
    with ProcessPoolExecutor() as pool:
        results = dict(zip(sources, pool.map(measured, sources), strict=True))
    for source, result in results.items():
        if result:
            noise, decay, expected, simulated = result
            errors = f"{1000 * expected:.1f}", f"{1000 * simulated:.1f}"
            name = getattr(source, "stem", source)
            row(name, f"{1000 * noise:g}", f"{decay:.2f}", *errors, f"{expected / simulated:.2f}")
    print(f"\n{list(results.values()).count(None)} more get no certified plan.")
    if not PUBLISHED.is_dir():
        print(f"The published formations were not run: there is no {PUBLISHED}.")
