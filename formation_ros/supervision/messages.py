"""What a supervisor is given and gives, beside what it exchanges with the controllers."""

from __future__ import annotations

from dataclasses import dataclass, field

from formation_ros.control.law import Tuning

STARTING = "starting"
#: A calibration reports as a planner does: while it may move a robot, and as its last word.
CALIBRATING, CALIBRATED = "calibrating", "calibrated"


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
    #: By robot, the nodes that publish on its command topic and are not the package's own.
    other_commanders: dict[str, set[str]] = field(default_factory=dict)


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
    estopped: bool
    certified: bool = False
    shape_error: float | None = None
    reached: bool = False
    decay_rate: float | None = None
    max_latency: float | None = None
    starts: int = 0  #: how many starts it has answered
    last_start: tuple[bool, str] | None = None
    simulated: bool = False
