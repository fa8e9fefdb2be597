"""What a supervisor is given and gives, beside what it exchanges with the controllers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from formation_ros.control.law import Tuning
from formation_ros.errors import FormationError
from formation_ros.mission.model import MAIN_SHAPE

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
class MissionCommand:
    """`shape`, `goto`, `drop` or `join`. It gets one `Outcome`, however often it is sent."""

    id: int
    verb: str
    name: str = ""  #: of the shape or the robot
    goal: tuple[float, float, float | None] | None = None  #: x, y and perhaps a heading
    planner: int | None = None  #: the instance that it is for, if it is sent to all

    def __str__(self) -> str:
        numbers = (f"{each:g}" for each in self.goal or () if each is not None)
        return " ".join(filter(None, (self.verb, self.name, *numbers)))


def read_goal(words: Sequence[str]) -> tuple[float, float, float | None]:
    """From X Y [YAW], as people type it. Raises `FormationError`."""
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
        found = " ".join(words)[:60]
        raise FormationError(f"goto: expected X Y or X Y YAW, with decimal points; found {found!r}")
    x, y, *heading = numbers
    if heading and abs(heading[0]) > math.tau + 0.02:
        radians = math.radians(heading[0])
        raise FormationError(f"goto: YAW is in radians; {heading[0]:g} degrees are {radians:.4g}")
    return x, y, heading[0] if heading else None


@dataclass(slots=True)
class Outcome(Answer):
    """How a `MissionCommand` has ended."""

    command: str


@dataclass(slots=True)
class TravelCommand:
    """A velocity for the whole formation: x, y, z and turn."""

    twist: tuple[float, float, float, float]
    in_body_frame: bool = False  #: whether x is along the formation's heading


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
    shape: str = MAIN_SHAPE
    dropped: tuple[str, ...] = ()
    under_way: tuple[int, ...] = ()  #: the ids of `MissionCommand`s
    outcomes: tuple[Outcome, ...] = ()  #: of the last few
