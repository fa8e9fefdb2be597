"""Timing, memory and tables."""

import subprocess
import sys
import time
from pathlib import Path

OUT = Path(__file__).with_name("out")
# A child inherits its parent's peak memory, so the command reports its own, as it ends.
_MEASURED = """
import atexit, sys
peak = lambda: open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
atexit.register(lambda: print(peak(), file=sys.stderr))
import formation_ros.__main__
"""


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


def command(*arguments, repeats=3):
    """(seconds, peak MB, standard output) of one whole `formation` command."""
    line = [sys.executable, "-c", _MEASURED, *map(str, arguments)]
    seconds, result = timed(lambda: subprocess.run(line, capture_output=True, text=True), repeats)
    return seconds, int(result.stderr.split()[-1]) / 1024, result.stdout
