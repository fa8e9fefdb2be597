"""How many admissible meshes each method stabilises."""

import numpy as np

import formation_ros as api
from bench import shapes
from bench.measure import header, row, timed
from support.missions import CASES, EXPECTED


def main():
    header(
        "robots",
        "meshes",
        "unit",
        "SDP optimum > 0",
        "SDP",
        "hurwitz",
        "its median decay (1/s)",
        "its median time (s)",
    )
    for size, count in ((10, 30), (20, 30), (40, 30)):
        missions = [
            shapes.mission(each.positions, each.edges)
            for each in (shapes.mesh(size, seed) for seed in range(count))
        ]
        unit, sdp = ([api.plan(each, gains) for each in missions] for gains in ("unit", "sdp"))
        seconds, designed = zip(
            *(timed(lambda each=each: api.plan(each, "hurwitz")) for each in missions), strict=True
        )
        stable = [sum(each.certified for each in verdicts) for verdicts in (unit, sdp, designed)]
        positive = sum(each.sdp.margin > 1e-6 for each in sdp)
        decay = np.median([each.certificate.decay_rate or 0 for each in designed])
        row(
            size,
            count,
            stable[0],
            positive,
            *stable[1:],
            f"{decay:.2f}",
            f"{np.median(seconds):.1f}",
        )
    print()
    header("case", "decay rate to beat (1/s)", "hurwitz")
    for name, expected in EXPECTED.items():
        if "decay_rate_to_beat" in expected:
            verdict = api.plan(api.load_mission(CASES / f"{name}.yaml"), "hurwitz")
            row(name, expected["decay_rate_to_beat"], f"{verdict.certificate.decay_rate:.3f}")
