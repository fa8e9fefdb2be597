"""What `formation stop` and `formation estop` do, and when they may say that it is done."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from formation_ros.control.messages import STOPPED, EmergencyButton, RobotReport, StopNews
from formation_ros.control.stops import StopLedger, is_released_by
from formation_ros.control.timing import DISCOVERY_TIME
from formation_ros.mission.model import Mission
from formation_ros.supervision.census import Census, label
from formation_ros.supervision.messages import CALIBRATED, ZeroBase
from formation_ros.supervision.standstill import StandstillCheck

_BUTTON_EVERY = 0.5  # seconds
_UNRELEASED_FOR = 3.0


@dataclass(frozen=True)
class StopOrder:
    """What the user has asked for."""

    swarm: str | None  #: None for every swarm in reach
    seconds: float
    reason: str = ""
    mission: Mission | None = None  #: whose bases are to be zeroed, and seen to stand
    emergency: bool | None = None  #: True sets the emergency stop, and False releases it


@dataclass
class StopOutcome:
    """What became of each robot."""

    confirmed: list[str] = field(default_factory=list)
    zeroed: list[str] = field(default_factory=list)  #: no controller answered, but the base stands
    silent: list[str] = field(default_factory=list)  #: neither
    refusing: list[str] = field(default_factory=list)  #: answered, but not as asked
    moving: list[str] = field(default_factory=list)  #: stopped, but moves or is told to
    unseen: list[str] = field(default_factory=list)  #: in the mission, with no sign of it at all
    dropped: list[str] = field(default_factory=list)  #: left out earlier, and with no controller

    hint: str = ""  #: at swarms that the order was not for

    @property
    def is_complete(self) -> bool:
        return not (self.silent or self.refusing or self.moving or self.unseen)


class StopCommand:
    """One `StopOrder` under way. Each robot is told as soon as it is found."""

    def __init__(self, order: StopOrder, census: Census, wall: float) -> None:
        self._order, self._census, self._began = order, census, wall
        driven = order.mission.driven if order.mission else ()
        self.standstills = {name: StandstillCheck() for name in driven}
        #: The robots whose command topic has a subscriber, and those with two sources of poses.
        self.listening: set[str] = set()
        self.shared_poses: set[str] = set()
        self._pressed, self._released = -_BUTTON_EVERY, -math.inf
        self._stopped: set[str] = set()
        self._stops = StopLedger(census.instance, None)
        if order.emergency is None:
            self._stops.press(wall, order.reason, order.swarm)
        elif order.emergency:
            self._stops.press_button(wall, EmergencyButton(True, order.swarm))

    def hear(self, wall: float, message: object) -> None:
        self._census.hear(wall, message)
        match message:
            case StopNews() if self._order.emergency is False:
                # Only these: others would be carried between a simulation and real robots.
                stops = tuple(stop for stop in message.stops if stop.emergency)
                self._stops.hear(wall, StopNews(stops, {}))
            case EmergencyButton(pressed=False) if self._order.emergency:
                self._released = wall
            case RobotReport(robot=name) if name in self.standstills.keys() - self._stopped:
                if message.phase == STOPPED:  # the commands up to now may have been its own
                    self._stopped.add(name)
                    self.standstills[name].forget_commands()

    def tick(self, wall: float) -> list[object]:
        """What is to be sent."""
        census, order = self._census, self._order
        outputs: list[object] = [ZeroBase(name) for name in self.standstills]
        if order.emergency is False:
            button = EmergencyButton(False, order.swarm)
            earlier = self._stops.older_than(self._began)
            self._stops.release(stop for stop in earlier if is_released_by(stop, button))
        elif order.emergency and wall - self._began - self._pressed >= _BUTTON_EVERY:
            self._pressed = wall - self._began
            outputs.append(EmergencyButton(True, order.swarm))  # for the lab's own listeners
        at_ease = bool(census.expected) and not census.unconfirmed(wall, self._is_as_asked)
        call = census.question(wall, self._stops.news(wall), at_ease)
        return [*filter(None, [call, self._stops.news_due(wall)]), *outputs]

    def is_over(self, wall: float) -> bool:
        """Never before discovery can have ended: those that have answered may not be all."""
        if wall - self._began >= self._order.seconds:
            return True
        if wall - self._census.born < DISCOVERY_TIME:
            return False
        outcome = self.outcome(wall)
        return outcome.is_complete and bool(outcome.confirmed or outcome.zeroed)

    def _is_as_asked(self, report: RobotReport) -> bool:
        emergency = self._order.emergency
        if emergency is False:
            return not report.estopped
        return report.phase == STOPPED and (report.estopped or not emergency)

    def outcome(self, wall: float) -> StopOutcome:
        census, mission = self._census, self._order.mission
        outcome = StopOutcome(hint=census.hint_at_other_swarms())
        silent = set(census.unconfirmed(wall))
        refusing = set(census.unconfirmed(wall, self._is_as_asked)) - silent
        gone = census.dropped_and_silent(wall)
        bases = {(mission.namespace, name): name for name in mission.driven} if mission else {}
        for key in sorted({*census.expected, *bases}, key=lambda key: (key[0], len(key[1]), key)):
            name, answered = bases.get(key), key in census.expected and key not in silent
            stands = name and self.standstills[name].stands_still(wall, name in self.shared_poses)
            if key in gone and (stands or not (name and self.standstills[name].has_poses)):
                fate = outcome.dropped
            elif key in gone:
                fate = outcome.silent
            # Each press of this command hides a button that keeps releasing it.
            elif key in refusing or (answered and wall - self._released < _UNRELEASED_FOR):
                fate = outcome.refusing
            elif answered:
                # Sightings show no standstill: all may move alike, or a neighbour alone.
                if name and mission and mission.is_relative:
                    stands = self.standstills[name].is_left_alone(wall)
                fate = outcome.moving if name and not stands else outcome.confirmed
            elif name and stands and name in self.listening:
                fate = outcome.zeroed
            elif name and key not in census.expected and not self._is_seen(name):
                fate = outcome.unseen
            else:
                fate = outcome.silent
            fate.append(label(key))
        if self._order.emergency is False:
            held = [planner for planner in census.planners(wall) if planner.estopped]
            outcome.refusing += [label((planner.swarm, "planner")) for planner in held]
            return outcome
        for report in census.calibrations():
            fate = outcome.confirmed if report.state == CALIBRATED else outcome.silent
            fate.append(label((report.swarm, "calibrate")))
        return outcome

    def _is_seen(self, name: str) -> bool:
        return name in self.listening or self.standstills[name].has_poses
