"""Every controller and planner in reach, as the command line hears them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from formation_ros.control.messages import RobotReport, RollCall, StopNews
from formation_ros.control.timing import ANSWERS_PER_SECOND
from formation_ros.supervision.messages import CALIBRATED, CALIBRATING, PlannerReport
from formation_ros.supervision.reports import REMEMBERED_FOR

#: A swarm's namespace and a robot's name in it.
RobotKey = tuple[str, str]
_ASK_EVERY = 0.05  # seconds


def label(key: RobotKey) -> str:
    return "/".join(filter(None, key))


class Census:
    """The nodes of one swarm, or with no `swarm` of all, and their answers to one roll call."""

    def __init__(
        self, instance: int, wall: float, swarm: str | None, simulated: bool | None = None
    ) -> None:
        """`wall` is since when it listens. `simulated` keeps to a simulation, or to the rest."""
        self.swarm, self.born, self.simulated = swarm, wall, simulated
        self.expected: dict[RobotKey, None] = {}  #: every robot that was heard, or was named
        self._other_swarms: set[str] = set()
        self.instance = instance
        # By instance, since two missions may use one name.
        self._robots: dict[RobotKey, dict[int, tuple[float, RobotReport]]] = {}
        self._planners: dict[int, tuple[float, PlannerReport]] = {}
        self._answered: set[int] = set()
        self._asked = -math.inf

    def hear(self, wall: float, message: object) -> None:
        if not isinstance(message, RobotReport | PlannerReport):
            return
        if self.simulated not in (None, message.simulated):
            return
        if self.swarm not in (None, message.swarm):
            self._other_swarms.add(message.swarm)
            return
        self.expect(message.swarm, message.robots)
        if isinstance(message, PlannerReport):
            self._planners[message.instance] = wall, message
            return
        self.expect(message.swarm, [message.robot])
        known = self._robots.setdefault((message.swarm, message.robot), {})
        if message.instance not in known or known[message.instance][1].serial < message.serial:
            known[message.instance] = wall, message
            if message.answers and message.answers[0] == self.instance:
                self._answered.add(message.instance)

    def expect(self, swarm: str, robots: Iterable[str]) -> None:
        self.expected.update(((swarm, robot), None) for robot in robots)

    def hint_at_other_swarms(self) -> str:
        options = ", ".join(
            f"--namespace {swarm}" if swarm else "the one without --namespace"
            for swarm in sorted(self._other_swarms)
        )
        return options and f"Other swarms, which this left alone: {options}."

    def question(self, wall: float, news: StopNews, at_ease: bool) -> RollCall | None:
        """The roll call, when it is due again. `at_ease` asks more seldom."""
        gap = max(_ASK_EVERY * (4 if at_ease else 1), len(self.expected) / ANSWERS_PER_SECOND)
        if wall - self._asked < gap:
            return None
        self._asked = wall
        return RollCall(self.swarm, self.instance, 1, news)

    def planners(self, wall: float) -> list[PlannerReport]:
        """A calibration that is under way counts as one."""
        fresh = (each for heard, each in self._planners.values() if wall - heard <= REMEMBERED_FOR)
        return [each for each in fresh if each.state != CALIBRATED]

    def dropped(self, wall: float) -> set[RobotKey]:
        """The robots that a planner has left out of its swarm, and still watches."""
        return {(each.swarm, name) for each in self.planners(wall) for name in each.dropped}

    def dropped_and_silent(self, wall: float) -> set[RobotKey]:
        return {key for key in self.dropped(wall) if not self.fresh(wall, key)}

    def calibrations(self) -> list[PlannerReport]:
        """The last word of each."""
        reports = (each for _, each in self._planners.values())
        return [each for each in reports if each.state in (CALIBRATING, CALIBRATED)]

    def fresh(self, wall: float, key: RobotKey) -> list[RobotReport]:
        """One report from each controller that claims this robot."""
        known = self._robots.get(key, {}).values()
        return [report for heard, report in known if wall - heard <= REMEMBERED_FOR]

    def unconfirmed(
        self, wall: float, wanted: Callable[[RobotReport], bool] = lambda _: True
    ) -> list[RobotKey]:
        """The robots that have not both answered the roll call and shown what is `wanted`."""

        def confirms(key: RobotKey) -> bool:
            known = sorted(self._robots.get(key, {}).values(), key=lambda each: each[0])
            # The last word of a controller that has since ended still counts.
            reports = self.fresh(wall, key) or [report for _, report in known[-1:]]
            return bool(reports) and all(
                report.instance in self._answered and wanted(report) for report in reports
            )

        gone = self.dropped_and_silent(wall)
        return [key for key in self.expected if key not in gone and not confirms(key)]
