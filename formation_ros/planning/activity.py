"""What planning is doing, and for which part of a mission."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from formation_ros import progress

_subject = ContextVar("subject", default="")


def announce(step: str) -> None:
    progress.announce(_subject.get() + step)


@contextmanager
def about(subject: str) -> Iterator[None]:
    before = _subject.set(f"{subject}: ")
    try:
        yield
    finally:
        _subject.reset(before)
