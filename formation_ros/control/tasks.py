"""Slow work. A state machine hands it out, and whoever carries the machine has it done."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Task(Generic[T]):
    """Work to be run outside the control loop. Its owner looks at `done` once a period."""

    def __init__(self, work: Callable[[], T]) -> None:
        self.done = False
        self._work = work
        self._error: Exception | None = None

    def run(self) -> None:
        try:
            self._value = self._work()
        except Exception as error:
            self._error = error
        self.done = True

    def result(self) -> T:
        """Raises what the work raised."""
        if self._error:
            raise self._error
        return self._value
