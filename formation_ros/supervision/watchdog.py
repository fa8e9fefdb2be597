"""Zeroing the bases whose controllers may not."""

from __future__ import annotations

import math

from formation_ros.control.timing import ZEROS_FOR
from formation_ros.supervision.reports import GONE_AFTER, LatestReports


class BaseWatchdog:
    """Says which bases the planner must zero itself, since many keep their last command.

    A robot that was under way gets zeros until its controller confirms the stop, however long
    that takes, and briefly after. Any other whose controller is gone gets them briefly, and can
    then be driven by hand.
    """

    def __init__(self, reports: LatestReports, period: float) -> None:
        self.listeners: dict[str, int] = {}
        self._reports, self._born = reports, math.inf
        self._zeros = math.ceil(ZEROS_FOR / period)
        self._owed: dict[str, int] = {}
        self._gone: set[str] = set()
        self._under_way: set[str] = set()
        self._saw_motion = False

    def take_listeners(self, listeners: dict[str, int]) -> None:
        """A base that is found late, or found again, has missed its zeros."""
        for name in self._gone:
            if listeners.get(name, 0) > self.listeners.get(name, 0):
                self._owed[name] = self._zeros
        self.listeners = listeners

    def due(self, wall: float, silent: list[str], stopping: bool) -> list[str]:
        """`silent` holds at least all whose controllers are gone."""
        reports, self._born = self._reports, min(self._born, wall)
        self._saw_motion |= bool(reports.moving)
        gone = {name for name in silent if wall - max(reports.heard[name], self._born) > GONE_AFTER}
        owed = (gone - self._gone) | (reports.moving & reports.dropped)
        if stopping:
            owed |= reports.moving | self._under_way
            # If the others were under way before this planner came, so were those it never heard.
            owed |= gone - reports.last.keys() if self._saw_motion else set()
        self._gone, self._under_way = gone, set(reports.moving)
        counts = {**self._owed, **dict.fromkeys(owed, self._zeros)}
        self._owed = {
            name: count - 1
            for name, count in counts.items()
            if count and (stopping or name not in reports.moving or name in reports.dropped)
        }
        return sorted(self._owed)
