"""python -m bench [NAME...] prints the figures of docs/benchmarks.md."""

import os
import sys
from importlib import import_module
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).parents[1] / "test"))  # for the tests' robots and network

NAMES = (
    "paper",
    "meshes",
    "drawn",
    "every_shape",
    "accuracy",
    "views",
    "sighted",
    "quadrotors",
    "gathering",
    "crowds",
    "rooms",
    "solver",
    "scale",
    "runtime",
    "network",
    "losses",
    "rehearsal",
    "faults",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"unknown: {', '.join(unknown)}; the benchmarks are {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    module = import_module(f"bench.{name}")
    print(f"\n## {name}: {module.__doc__}\n", flush=True)
    module.main()
