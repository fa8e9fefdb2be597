"""Work that takes many periods, written as a generator so that the supervisor keeps watching."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import TypeVar

from formation_ros.control.tasks import Task
from formation_ros.errors import FormationError, RefusalError
from formation_ros.supervision.view import SwarmView

T = TypeVar("T")
Steps = Generator[None, None, T]


class Procedure:
    """The steps behind one or more calls. A `FormationError` in them is a failure."""

    def __init__(self, steps: Steps[str]) -> None:
        self.calls: list[int] = []
        self.result: tuple[bool, str] | None = None
        self._steps = steps

    def step(self) -> None:
        if self.result is None:
            try:
                next(self._steps)
            except StopIteration as end:
                self.result = True, end.value
            except FormationError as error:
                self.result = False, str(error)

    def cancel(self, reason: str) -> None:
        if self.result is None:
            self.result = False, reason
            self._steps.close()


def until_none(
    view: SwarmView, missing: Callable[[], list[str]], seconds: float, every: float = 0.0
) -> Steps[None]:
    """Wait for `missing` to come back empty; after `seconds`, refuse with its lines."""
    deadline = view.moment.wall + seconds
    while lines := missing():
        if view.moment.wall > deadline:
            raise RefusalError("\n".join(lines))
        again = view.moment.wall + every
        yield
        while view.moment.wall < again:
            yield


def in_background(view: SwarmView, work: Callable[[], T]) -> Steps[T]:
    task = Task(work)
    view.send(task)
    return (yield from result_of(task))


def result_of(task: Task[T]) -> Steps[T]:
    while not task.done:
        yield
    return task.result()
