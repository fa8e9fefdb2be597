"""What a supervisor is given and gives, beside what it exchanges with the controllers."""

from __future__ import annotations

from dataclasses import dataclass

from formation_ros.control.law import Tuning

STARTING = "starting"


@dataclass(slots=True)
class Call:
    """A request for `start`, `stop` or `certify`, which gets one `Answer`."""

    verb: str
    id: int
    patience: float | None = None  #: seconds for which a start waits until all is ready


@dataclass(slots=True)
class Answer:
    """How the `Call` with this id has ended."""

    id: int
    success: bool
    message: str


@dataclass(slots=True)
class TravelCommand:
    """A velocity for the whole formation: x, y, z and turn."""

    twist: tuple[float, float, float, float]


@dataclass(frozen=True)
class Push:
    """Parameters to set on one controller, all at once."""

    robot: str
    tuning: Tuning


@dataclass(slots=True)
class PushRefused:
    """A controller's reason for not taking a `Push`."""

    robot: str
    reason: str


@dataclass(slots=True)
class ZeroBase:
    """A zero for a base, straight from the planner."""

    robot: str


@dataclass(slots=True)
class BasesFound:
    """By robot, how many subscribers its command topic has."""

    listeners: dict[str, int]


@dataclass(slots=True)
class SurveyTopics:
    """Asks for `TopicTypes`."""


@dataclass(slots=True)
class TopicTypes:
    """For each of the mission's topics that has several types, those at the robots' end."""

    found: dict[str, set[str]]


@dataclass(slots=True)
class Notice:
    """A line for the log."""

    level: str  #: info, warning or error
    text: str


@dataclass(slots=True)
class PlannerReport:
    """A planner's account of its swarm."""

    swarm: str
    instance: int
    robots: tuple[str, ...]
    state: str
    message: str
    certified: bool
    estopped: bool
    shape_error: float | None
    reached: bool
    decay_rate: float | None
    max_latency: float | None
    starts: int  #: how many starts it has answered
    last_start: tuple[bool, str] | None
    simulated: bool = False
