"""What controllers, planners and the command line tell each other.

Any message can be lost, late or out of order. So each is repeated until a report shows its
effect, and none does harm when it comes twice. A `swarm` is a mission's namespace.
"""

from __future__ import annotations

from dataclasses import dataclass

from formation_ros.control.law import Triple, Tuning
from formation_ros.mission.model import MAIN_SHAPE, Mission, Vector

STOPPED, ARMED, GATHERING, RUNNING, HOLDING = "stopped", "armed", "gathering", "running", "holding"


@dataclass(slots=True)
class Stop:
    """One press of a stop. A node that presses again keeps the `id` and raises the `count`."""

    id: str
    count: int
    swarm: str | None  #: None for every swarm
    emergency: bool
    reason: str
    age: float = 0.0  #: seconds; never more than the truth, since time in transit is not counted
    lost: tuple[str, ...] = ()  #: if its only cause is that these robots are gone


@dataclass(slots=True)
class StopNews:
    """The stops that the sender knows to be in force, and some that it knows to be released."""

    stops: tuple[Stop, ...]
    released: dict[str, int]  #: by id, up to which count


@dataclass(slots=True)
class RollCall:
    """Asks controllers to take in `news`, and then to report at once."""

    swarm: str | None
    caller: int
    number: int
    news: StopNews
    robots: tuple[str, ...] | None = None  #: None asks all, and for the names of their swarm too


@dataclass(slots=True)
class Stance:
    """What a controller must know of the shape that a run holds, beside its own parameters."""

    dimension: int  #: of the law
    is_level: bool
    heights: dict[str, float]  #: by robot, of its place; empty if the mission has none
    shape: str = MAIN_SHAPE
    dropped: tuple[str, ...] = ()

    @classmethod
    def of(cls, mission: Mission, shape: str = MAIN_SHAPE, dropped: tuple[str, ...] = ()) -> Stance:
        heights = {each.name: each.position[2] for each in mission.robots if mission.has_heights}
        return cls(mission.dimension, mission.is_level, heights, shape, dropped)


@dataclass(slots=True)
class Arm:
    """The first half of a start. Each robot that takes it still stands."""

    swarm: str
    run: int
    tokens: dict[str, str]  #: by robot, from the report on which the start was decided
    places: dict[str, str]  #: by robot, whose drawn place it has
    news: StopNews
    radii: dict[str, float]  #: by robot; with none, a rehearsed robot does not look out for others
    stance: Stance


@dataclass(slots=True)
class Go:
    """The second half of a start. Without `gather`, it also ends a gathering."""

    swarm: str
    run: int
    gather: bool


@dataclass(slots=True)
class Reload:
    """Asks controllers to read their mission file again, and to take it if it has this checksum."""

    swarm: str
    checksum: str


@dataclass(slots=True)
class Lend:
    """A calibration commands this robot just now, so its stopped controller is to be silent."""

    swarm: str
    robot: str


@dataclass(slots=True)
class Orders:
    """By robot's number: a motion while gathering, or else a velocity to add to the law.

    A robot without a pose gets velocities in its own frame.
    """

    run: int
    gathers: bool
    motions: dict[int, Triple]
    lift: float = 0.0  #: metres to add to every held height, until the next order or start


@dataclass(slots=True)
class RobotReport:
    """A controller's account of itself."""

    swarm: str
    robot: str
    instance: int  #: tells a restarted controller from the one before
    serial: int  #: tells a late report from a new one
    checksum: str
    phase: str  #: any state but `HOLDING`
    reason: str  #: why it stands
    obstacle: str | None  #: why it cannot start, other than for a pose
    pose_fault: tuple[str, str] | None  #: a robot whose pose it lacks, and why
    estopped: bool
    token: str
    run: int
    place: str
    tuning: Tuning
    pose_age: float | None
    distance_error: float | None
    #: `PoseTrack.quality` of its own pose, then of its neighbours'. Empty unless it stands.
    pose_intervals: tuple[float, ...]
    pose_delays: tuple[float | None, ...]
    answers: tuple[int, int] | None = None  #: the caller and number of a roll call
    robots: tuple[str, ...] = ()  #: all of its swarm, if a roll call asked
    simulated: bool = False
    lift: float = 0.0  #: from the last order that it took
    shape: str = MAIN_SHAPE  #: of its last run, as are the `dropped`
    dropped: tuple[str, ...] = ()
    lost: tuple[str, ...] = ()  #: as in the `Stop` that it stands for
    #: If it is stopped: its last good x, y and z, and how far it may have gone since.
    whereabouts: tuple[float, ...] = ()

    @property
    def state(self) -> str:
        return HOLDING if self.reason and self.phase != STOPPED else self.phase

    @property
    def any_obstacle(self) -> str | None:
        if self.pose_fault and not self.obstacle:
            return "the pose of {} {}".format(*self.pose_fault)
        return self.obstacle


@dataclass(slots=True)
class Sightings:
    """What a controller without a pose sees in this period, and what it has commanded so far."""

    swarm: str
    robot: str
    instance: int
    time: float  #: on the sender's clock
    #: By neighbour: its base's x, y, z and yaw, and when that came. Empty if it is not seen.
    seen: dict[str, Vector]
    odometry: Vector  #: `Odometer.reading`


@dataclass(slots=True)
class EmergencyButton:
    """A Bool on an emergency-stop topic."""

    pressed: bool
    swarm: str | None  #: None for /formation/estop


@dataclass(slots=True)
class ClockJumpedBack:
    """The simulated clock was reset."""


CLOCK_JUMPED = "the simulated clock jumped back"
