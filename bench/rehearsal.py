"""1,000 robots through the nodes' state machines, beside the first release's plain loop."""

import json
import subprocess
import sys

from bench.measure import first_release, header, row
from support.missions import ROOT

REPEATS = 3
# Run in each tree, so it uses only what both have.
_PROGRAM = """
import json, sys, time
import formation_ros as api
from bench import shapes
from formation_ros.sim.rehearsal import simulate
from formation_ros.sim.starts import start_poses

verdict = api.plan(shapes.mission(shapes.grid(40, 25), control={"assign": True}))
poses = start_poses(verdict.mission, sys.argv[1])
began = time.process_time()
run = simulate(verdict.certificate, poses)
print(json.dumps([time.process_time() - began, run.times[-1], run.reached]))
"""


def measured(tree, start):
    command = [sys.executable, "-c", _PROGRAM, start]
    return json.loads(subprocess.run(command, cwd=tree, capture_output=True, check=True).stdout)


def main():
    header("start", "rehearsed (s)", "reached", "CPU (s)", "plain loop (s)", "ratio")
    with first_release() as plain:
        for start in ("near", "scattered"):
            runs = [(measured(ROOT, start), measured(plain, start)) for _ in range(REPEATS)]
            (seconds, rehearsed, reached), (before, *_) = map(min, zip(*runs, strict=True))
            row(
                start,
                rehearsed,
                reached,
                f"{seconds:.1f}",
                f"{before:.1f}",
                f"{seconds / before:.2f}",
            )
