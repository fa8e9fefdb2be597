"""Progress and results on the terminal."""

import json
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from formation_ros import progress

_QUIET_FOR = 2.0  # seconds
_CLEAR = "\r\x1b[K"


@contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, long work says what it is doing, in one line that is then erased."""
    began, finished = time.monotonic(), threading.Event()

    def show() -> None:
        if finished.wait(_QUIET_FOR):
            return
        while not finished.is_set():
            line = f"{time.monotonic() - began:.0f} s: {progress.current()}"
            print(
                _CLEAR + line[: shutil.get_terminal_size().columns - 1],
                end="",
                file=sys.stderr,
                flush=True,
            )
            finished.wait(0.2)
        print(_CLEAR, end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    if sys.stderr.isatty():
        thread.start()
    try:
        yield
    finally:
        finished.set()
        if thread.is_alive():
            thread.join()


@contextmanager
def ending_at_once(needed: bool) -> Iterator[None]:
    """Let Ctrl-C end the process itself, for compiled code that keeps Python from seeing it."""
    before = signal.getsignal(signal.SIGINT)
    if needed:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def as_json(facts: dict[str, Any]) -> str:
    return json.dumps(facts, allow_nan=False)


def printable(path: str) -> str:
    """A file's name need not be valid text."""
    return path.encode(errors="replace").decode()
