"""Work that takes many periods, written as a generator so that the node keeps answering."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future
from typing import TypeVar

from rclpy.node import Node
from std_srvs.srv import Trigger

from formation_ros.errors import FormationError, RefusalError

T = TypeVar("T")
Steps = Generator[None, None, T]


class Job:
    """`result` becomes (success, message). A `FormationError` in the steps is a failure."""

    def __init__(self, steps: Steps[str]) -> None:
        self._listeners: list[Callable[[bool, str], None]] = []
        self.result: tuple[bool, str] | None = None
        self._steps = steps

    def step(self) -> None:
        try:
            next(self._steps)
        except StopIteration as end:
            self._finish(True, end.value)
        except FormationError as error:
            self._finish(False, str(error))

    def when_done(self, listener: Callable[[bool, str], None]) -> None:
        if self.result:
            listener(*self.result)
        else:
            self._listeners.append(listener)

    def cancel(self, reason: str) -> None:
        if self.result is None:
            self._steps.close()
            self._finish(False, reason)

    def _finish(self, success: bool, message: str) -> None:
        self.result = (success, message)
        for listener in self._listeners:
            listener(success, message)


class Jobs:
    def __init__(self) -> None:
        self._running: list[Job] = []

    def begin(self, steps: Steps[str]) -> Job:
        job = Job(steps)
        job.step()
        self._running.append(job)
        return job

    def step(self) -> None:
        for job in self._running:
            if job.result is None:
                job.step()
        self._running = [job for job in self._running if job.result is None]


def serve(node: Node, name: str, begin: Callable[[], Job]) -> None:
    """A Trigger service that answers when its job ends, and blocks nothing meanwhile.

    Jazzy's EventsExecutor cannot run a coroutine as a callback. But every executor hands the
    callback's result to `send_response`, so the job is begun there and the sending is put off.
    """
    service = node.create_service(Trigger, name, lambda _, response: response)
    send = service.send_response

    def defer(response: Trigger.Response, header: object) -> None:
        def answer(success: bool, message: str) -> None:
            response.success, response.message = success, message
            try:
                send(response, header)
            except RuntimeError as error:  # the caller has gone, which must not end this node
                node.get_logger().warning(f"the answer of {name} was not delivered: {error}")

        begin().when_done(answer)

    service.send_response = defer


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
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not outcome.done():
        yield
    return outcome.result()
