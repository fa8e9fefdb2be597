"""A network that loses, delays, reorders and cuts."""

import heapq
from itertools import count

from formation_ros.sim.network import InMemoryNetwork


class FaultyNetwork(InMemoryNetwork):
    """`cuts` holds (source, target) pairs; None at either end stands for anyone."""

    def __init__(self, generator):
        self.cuts, self.loss, self.delay = [], 0.0, 0.0
        self._generator, self._order, self._flying = generator, count(), []

    def is_cut(self, source, target):
        cuts = self.cuts
        return (
            source != target
            and bool(cuts)
            and ((source, target) in cuts or (source, None) in cuts or (None, target) in cuts)
        )

    def transit(self, source, target):
        """The seconds that one packet takes, or None if it is lost."""
        if source == target:
            return 0.0
        if self.is_cut(source, target) or (self.loss and self._generator.random() < self.loss):
            return None
        return self.delay and self._generator.uniform(0, self.delay)

    def send(self, wall, source, target, message):
        if (seconds := self.transit(source, target)) is not None:
            self.deliver_at(wall + seconds, target, message)

    def deliver_at(self, wall, target, message):
        heapq.heappush(self._flying, (wall, next(self._order), target, message))

    def arrivals(self, wall):
        while self._flying and self._flying[0][0] <= wall:
            yield heapq.heappop(self._flying)[2:]
