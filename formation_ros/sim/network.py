"""Messages between the processes of a simulated swarm."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

#: The address of the process that a message is for, and the message.
Delivery = tuple[str, object]


class InMemoryNetwork:
    """Delivers every message at once, and in order. One with faults overrides both methods."""

    def __init__(self) -> None:
        self._queue: deque[Delivery] = deque()

    def send(self, wall: float, source: str, target: str, message: object) -> None:
        self._queue.append((target, message))

    def arrivals(self, wall: float) -> Iterator[Delivery]:
        """Those that are sent in answer meanwhile are included."""
        while self._queue:
            yield self._queue.popleft()
