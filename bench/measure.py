"""Timing, memory and tables."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

OUT = Path(__file__).with_name("out")
# A child inherits its parent's peak memory, so the command reports its own, as it ends.
_MEASURED = """
import atexit, sys
peak = lambda: open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
atexit.register(lambda: print(peak(), file=sys.stderr))
import formation_ros.__main__
"""


@contextmanager
def first_release():
    """A folder with its source. The clone must have that commit."""
    archive = subprocess.check_output(["git", "archive", "b72e00f"], cwd=OUT.parents[1])
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], cwd=folder, input=archive, check=True)
        yield folder


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def timed(work, repeats=1):
    """(the best time in seconds, the result)"""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def command(*arguments, repeats=3, tree=None):
    """(seconds, peak MB, standard output) of one whole `formation` command."""
    line = [sys.executable, "-c", _MEASURED, *map(str, arguments)]
    options = {"capture_output": True, "text": True, "cwd": tree}
    seconds, result = timed(lambda: subprocess.run(line, **options), repeats)
    return seconds, int(result.stderr.split()[-1]) / 1024, result.stdout
