"""How a stop that one node heard becomes known to all.

Every node keeps a ledger, and repeats the stops that are in force in it. A stop ends only when it
is released by name: an emergency stop by its release, any other by a start. So neither can end a
stop that it did not know of, in whatever order messages come.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from formation_ros.control.messages import EmergencyButton, Stop, StopNews
from formation_ros.mission.names import own_name

_REPEAT_EVERY = 0.5  # seconds
_BURST, _BURST_GAP = 4, 0.04


class StopLedger:
    """The stops that one node knows of. The controllers of one process share it."""

    def __init__(self, instance: int, swarm: str | None) -> None:
        """With no `swarm`, it takes in the stops of every swarm."""
        self.in_force: dict[str, Stop] = {}  #: by id, the first that was heard first
        self.heard = 0  #: rises with each new stop
        self._instance, self._swarm = instance, swarm
        self._count = 0
        self._pressed_at: dict[str, float] = {}
        self._released: dict[str, int] = {}
        self._releases_to_tell: dict[str, int] = {}
        self._told, self._burst = -math.inf, 0
        self._last_news: StopNews | None = None

    @property
    def emergency(self) -> Stop | None:
        """An emergency stop that is in force; one for every swarm comes first."""
        stops = [stop for stop in self.in_force.values() if stop.emergency]
        return min(stops, key=lambda stop: stop.swarm is not None, default=None)

    @property
    def first(self) -> Stop | None:
        return next(iter(self.in_force.values()), None)

    def older_than(self, wall: float) -> list[Stop]:
        return [stop for stop in self.in_force.values() if self._pressed_at[stop.id] < wall]

    def press(
        self, wall: float, reason: str, swarm: str | None = None, lost: tuple[str, ...] = ()
    ) -> None:
        """Stop `swarm`, or else this ledger's own, until its next start."""
        self._press(wall, self._swarm if swarm is None else swarm, False, reason, lost)

    def press_button(self, wall: float, button: EmergencyButton) -> None:
        if button.pressed:
            self._press(wall, button.swarm, True, f"{estop_topic(button.swarm)} was set")
        else:
            self.release(stop for stop in self.in_force.values() if is_released_by(stop, button))

    def _press(
        self,
        wall: float,
        swarm: str | None,
        emergency: bool,
        reason: str,
        lost: tuple[str, ...] = (),
    ) -> None:
        self._count += 1
        name = f"{self._instance:x}{'!' * emergency}{'*' if swarm is None else f'/{swarm}'}"
        self._learn(wall, Stop(name, self._count, swarm, emergency, reason, lost=lost))

    def release(self, stops: Iterable[Stop]) -> None:
        for stop in list(stops):
            self._release(stop.id, stop.count)

    def hear(self, wall: float, news: StopNews) -> None:
        if news is self._last_news:  # through another controller of this process
            return
        self._last_news = news
        for name, count in news.released.items():
            self._release(name, count)
        for stop in news.stops:
            if self._swarm is None or stop.swarm in (None, self._swarm):
                self._learn(wall, self._as_own(stop))

    def _as_own(self, stop: Stop) -> Stop:
        """A stop for every swarm becomes one for each, so that a start releases only its own."""
        if stop.emergency or stop.swarm == self._swarm or self._swarm is None:
            return stop
        return replace(stop, id=f"{stop.id}/{self._swarm}", swarm=self._swarm)

    def _learn(self, wall: float, stop: Stop) -> None:
        known = self.in_force.get(stop.id)
        if stop.count <= self._released.get(stop.id, 0):
            self._releases_to_tell[stop.id] = self._released[stop.id]
            self.tell_soon()
        elif known is None or stop.count > known.count:
            kind = stop.emergency, stop.swarm
            # A button that is held down is no news, and must not flood the network.
            is_news = all((each.emergency, each.swarm) != kind for each in self.in_force.values())
            self.in_force[stop.id], self._pressed_at[stop.id] = stop, wall - stop.age
            self.heard += 1
            if is_news:
                self._told, self._burst = -math.inf, _BURST
            if is_news and stop.emergency and self._swarm is not None:
                # This outlasts the release, for a robot that hears of that first.
                self.press(wall - stop.age, stop.reason)
        elif stop.count == known.count:
            self._pressed_at[stop.id] = min(self._pressed_at[stop.id], wall - stop.age)

    def _release(self, name: str, count: int) -> None:
        self._released[name] = max(count, self._released.get(name, 0))
        if name in self.in_force and self.in_force[name].count <= count:
            del self.in_force[name], self._pressed_at[name]
            self._releases_to_tell[name], self._burst = count, _BURST

    def tell_soon(self) -> None:
        self._burst = max(self._burst, 1)

    def news(self, wall: float) -> StopNews:
        stops = tuple(
            replace(stop, age=round(wall - self._pressed_at[name], 4))
            for name, stop in self.in_force.items()
        )
        return StopNews(stops, dict(self._releases_to_tell))

    def news_due(self, wall: float) -> StopNews | None:
        """What to send now. A release is told briefly, and again to whoever has missed it."""
        if not (self.in_force or self._releases_to_tell):
            return None
        if wall - self._told < (_BURST_GAP if self._burst else _REPEAT_EVERY):
            return None
        news = self.news(wall)
        self._told, self._burst = wall, max(0, self._burst - 1)
        if not self._burst:
            self._releases_to_tell.clear()
        return news


def is_released_by(stop: Stop, button: EmergencyButton) -> bool:
    """One swarm's topic cannot release an emergency stop that is for all."""
    return stop.emergency and button.swarm in (None, stop.swarm)


def estop_topic(swarm: str | None) -> str:
    return own_name(swarm or "", "estop")
