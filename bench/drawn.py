"""Plans from bare shapes, and the law alone from 200 starts that are 5 cm off."""

import formation_ros as api
from bench import shapes
from bench.measure import header, row
from formation_ros.sim.rehearsal import rehearse_bare_law
from formation_ros.sim.starts import start_poses

RUNS = 200


def main():
    header("shape", "weights", "most neighbours", "decay (1/s)", "reached in 30 s", "slowest (s)")
    for name, points in shapes.DRAWN.items():
        verdict = api.plan(shapes.mission(points))
        plan = verdict.mission
        runs = [
            rehearse_bare_law(plan, start_poses(plan, "near", seed), 30) for seed in range(RUNS)
        ]
        times = [run.time_to_reach for run in runs if run.reached]
        decay = f"{verdict.certificate.decay_rate:.2f}"
        row(
            name,
            verdict.method,
            plan.framework.out_degrees.max(),
            decay,
            f"{len(times)} of {RUNS}",
            max(times),
        )
