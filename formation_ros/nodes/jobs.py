"""Work that takes many periods, written as a generator so that the node keeps answering."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future as Outcome
from typing import TypeVar

from rclpy.task import Future

from formation_ros.errors import FormationError, RefusalError

T = TypeVar("T")
Steps = Generator[None, None, T]


class Job:
    """`future` ends with (success, message). A `FormationError` in the steps is a failure."""

    def __init__(self, steps: Steps[str]) -> None:
        self.future = Future()
        self.result: tuple[bool, str] | None = None
        self._steps = steps

    def step(self) -> None:
        try:
            next(self._steps)
        except StopIteration as end:
            self._finish(True, end.value)
        except FormationError as error:
            self._finish(False, str(error))

    def cancel(self, reason: str) -> None:
        if self.result is None:
            self._steps.close()
            self._finish(False, reason)

    def _finish(self, success: bool, message: str) -> None:
        self.result = (success, message)
        self.future.set_result(self.result)


def until_none(missing: Callable[[], list[str]], seconds: float, every: float = 0.0) -> Steps[None]:
    """Wait for `missing` to come back empty; after `seconds`, refuse with its lines."""
    deadline = time.monotonic() + seconds
    while lines := missing():
        if time.monotonic() > deadline:
            raise RefusalError("\n".join(lines))
        again = time.monotonic() + every
        yield
        while time.monotonic() < again:
            yield


def in_thread(work: Callable[[], T]) -> Steps[T]:
    """`work` must not touch ROS."""
    outcome: Outcome[T] = Outcome()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not outcome.done():
        yield
    return outcome.result()
