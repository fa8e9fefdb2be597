"""One robot's state machine, which both the controller node and the rehearsal drive."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from formation_ros.control.drive import STILL, Command
from formation_ros.control.law import Tuning
from formation_ros.control.messages import (
    CLOCK_JUMPED,
    STOPPED,
    Arm,
    ClockJumpedBack,
    EmergencyButton,
    Go,
    Lend,
    Orders,
    Reload,
    RobotReport,
    RollCall,
    Sightings,
    StopNews,
)
from formation_ros.control.pilot import Pilot
from formation_ros.control.sight import SightTracks
from formation_ros.control.stops import StopLedger, estop_topic
from formation_ros.control.tasks import Task
from formation_ros.control.timing import DISCOVERY_TIME, REPORT_EVERY, Moment
from formation_ros.control.tracking import RESUME_GAP, PoseTracks
from formation_ros.control.witness import Witness
from formation_ros.mission.model import Mission

_REPEATS = 2  # of a report that tells of a change

#: A mission with its checksum.
MissionCopy = tuple[Mission, str]
ControllerOutput = Command | RobotReport | Sightings | StopNews | Task


@dataclass(slots=True)
class BaseListeners:
    """How many subscribers the robot's command topic has."""

    count: int


@dataclass(slots=True)
class SimulatedPose:
    """Whether a simulator gives the pose, while a real base may be listening to the commands."""

    so: bool


class RobotController:
    """A `Pilot` among other nodes. `hear` and `tick` give what is to be sent; poses go to `tracks`.

    It drives only while no stop is in force, and a stop of its own is one for the whole swarm.
    """

    __slots__ = (
        "_born", "_changes", "_checksum", "_instance", "_listeners", "_most_listeners", "_number",
        "_place", "_read_again", "_reading", "_repeats", "_reported", "_serial", "_simulated_pose",
        "_stops", "_stops_heard", "_told", "_witness", "mission", "name", "pilot", "tracks",
    )  # fmt: skip

    def __init__(
        self,
        copy: MissionCopy,
        name: str,
        instance: int,
        tracks: PoseTracks,
        stops: StopLedger,
        read_again: Callable[[], MissionCopy | None] = lambda: None,
    ) -> None:
        self.mission, self._checksum = copy
        self.name, self.tracks = name, tracks
        self._number, self._place = self.mission.index[name], name
        self._instance, self._stops, self._read_again = instance, stops, read_again
        self._take_on_a_pilot()
        self._reading: tuple[Task[MissionCopy | None], str] | None = None
        self._stops_heard = self._serial = self._changes = self._repeats = 0
        self._told = (STOPPED, "")
        self._reported = -math.inf
        self._born = math.inf
        self._listeners = self._most_listeners = 0
        self._simulated_pose = False

    def _take_on_a_pilot(self) -> None:
        self.pilot = Pilot(self.mission, self.name, self.tracks)
        self._witness = None
        if isinstance(self.tracks, SightTracks):
            self._witness = Witness(self.pilot, self.tracks, self._instance)

    def hear(self, moment: Moment, message: object) -> list[ControllerOutput]:
        pilot, swarm = self.pilot, self.mission.namespace
        outputs: list[ControllerOutput] = []
        call = None
        match message:
            case Orders():
                if motion := message.motions.get(self._number):
                    pilot.take_order(moment.mission, message, motion)
                return outputs
            case StopNews():
                self._stops.hear(moment.wall, message)
            case EmergencyButton():
                self._stops.press_button(moment.wall, message)
            case RollCall() if message.swarm in (None, swarm):
                self._stops.hear(moment.wall, message.news)
                if message.robots is None or self.name in message.robots:
                    self._stops.tell_soon()
                    pilot.judge(moment.mission)  # it may have been frozen since its last period
                    call = message
            case Arm() if message.swarm == swarm:
                self._arm(moment, message)
            case Go() if message.swarm == swarm:
                pilot.go(moment.mission, message.run, message.gather)
            case Lend() if (message.swarm, message.robot) == (swarm, self.name):
                pilot.lend(moment.mission)
            case Reload() if message.swarm == swarm and message.checksum != self._checksum:
                if pilot.phase == STOPPED and not self._reading:
                    self._reading = Task(self._read_again), message.checksum
                    outputs.append(self._reading[0])
            case Tuning() if message != pilot.tuning:
                pilot.retune(message)
                self._note_change()
            case ClockJumpedBack():
                self._stop_all(moment, CLOCK_JUMPED)
                self.tracks.reset()
            case BaseListeners():
                self._greet_the_base(moment.wall, message.count)
            case SimulatedPose():
                self._simulated_pose = message.so
                if message.so and pilot.phase != STOPPED:
                    pilot.stop(self._obstacle() or "")
        self._heed_stops(moment, outputs)
        if call or self._told != (pilot.phase, pilot.reason):
            outputs.append(self._report(moment, call))
        return outputs

    def tick(self, moment: Moment) -> list[ControllerOutput]:
        """One period."""
        outputs: list[ControllerOutput] = []
        if self._reading and self._reading[0].done:
            self._take_up_edits(*self._reading)
        pilot = self.pilot
        pilot.hold = "the simulated clock stands still" if moment.halted_for else None
        if moment.halted_for >= RESUME_GAP:
            self._stop_all(moment, "the simulated clock stood still")
        command = pilot.step(moment.mission)
        self._heed_stops(moment, outputs)
        if command is not None and STILL not in outputs:
            outputs.append(command)
        if self._witness:
            outputs.append(
                self._witness.testify(moment.mission, None if STILL in outputs else command)
            )
        changed = self._repeats or self._told != (pilot.phase, pilot.reason)
        if changed or moment.wall - self._reported >= REPORT_EVERY:
            outputs.append(self._report(moment))
        return outputs

    def shut_down(self, moment: Moment) -> list[ControllerOutput]:
        """Its last words. They can be asked for again, since any one message can be lost."""
        self.pilot.hold = "its controller was shut down"
        self.pilot.stop(self.pilot.hold, lost=(self.name,))
        outputs: list[ControllerOutput] = [STILL]
        self._heed_stops(moment, outputs)
        return [*outputs, self._report(moment)]

    def _heed_stops(self, moment: Moment, outputs: list[ControllerOutput]) -> None:
        pilot, stops = self.pilot, self._stops
        if stops.heard != self._stops_heard:
            self._stops_heard = stops.heard
            pilot.repeat_zeros()
        if pilot.phase != STOPPED and stops.in_force and stops.first:
            pilot.stop(stops.first.reason, stops.first.lost)
        if pilot.phase == STOPPED and self._told[0] != STOPPED:
            outputs.append(STILL)
            if not stops.in_force:
                stops.press(moment.wall, f"{self.name}: {pilot.reason}", lost=pilot.lost)
        if news := stops.news_due(moment.wall):
            outputs.append(news)

    def _stop_all(self, moment: Moment, reason: str) -> None:
        """For a cause that is not this robot's alone."""
        if self.pilot.phase != STOPPED:
            self._stops.press(moment.wall, reason)

    @property
    def token(self) -> str:
        """Changes with all that a start was decided on, so that a late `Arm` is not taken."""
        return f"{self._instance:x}.{self._changes}"

    def _note_change(self) -> None:
        self._changes, self._repeats = self._changes + 1, _REPEATS + 1

    def _arm(self, moment: Moment, arm: Arm) -> None:
        pilot = self.pilot
        self._stops.hear(moment.wall, arm.news)
        barred = self._stops.in_force or self._obstacle() or pilot.pose_fault(moment.mission)
        if pilot.phase == STOPPED and arm.tokens.get(self.name) == self.token and not barred:
            pilot.arm(moment.mission, arm)
            self._place = arm.places[self.name]
            self._note_change()

    def _obstacle(self) -> str | None:
        if self._stops.in_force and (emergency := self._stops.emergency):
            return f"{estop_topic(emergency.swarm)} is set"
        if self._simulated_pose:
            return (
                "its pose is simulated, but a real base may be listening; use `formation run --sim`"
            )
        if self.pilot.tuning.gain is None:
            return "its parameters have not been pushed"
        return self.pilot.hold

    def _greet_the_base(self, wall: float, listeners: int) -> None:
        """A base that is found late, or found again, has missed the zeros and may be driving."""
        self._born = min(self._born, wall)
        early = wall - self._born < DISCOVERY_TIME
        if listeners > self._listeners and (
            early or not self._listeners or listeners <= self._most_listeners
        ):
            self.pilot.repeat_zeros()
        self._listeners, self._most_listeners = listeners, max(listeners, self._most_listeners)

    def _take_up_edits(self, reading: Task[MissionCopy | None], wanted: str) -> None:
        """Only if this robot's copy has the same edits as the planner's."""
        self._reading, copy = None, reading.result()
        if not copy or copy[1] != wanted or self.pilot.phase != STOPPED:
            return
        if copy[0].is_wired_like(self.mission):
            self.mission, self._checksum = copy
            self.tracks.reset(self.mission)
            self._take_on_a_pilot()
            self.pilot.stop("the mission was changed")
            self._number, self._place = self.mission.index[self.name], self.name
            self._note_change()

    def _report(self, moment: Moment, call: RollCall | None = None) -> RobotReport:
        pilot, told = self.pilot, (self.pilot.phase, self.pilot.reason)
        self._repeats = _REPEATS if told != self._told else max(0, self._repeats - 1)
        self._told, self._reported, self._serial = told, moment.wall, self._serial + 1
        fault = pilot.pose_fault(moment.mission)
        age = moment.mission - min([track.arrived for track in pilot.tracks.values()])
        qualities = self._pose_qualities() if pilot.phase == STOPPED else None
        intervals, delays = zip(*qualities, strict=True) if qualities else ((), ())
        report = RobotReport(
            swarm=self.mission.namespace,
            robot=self.name,
            instance=self._instance,
            serial=self._serial,
            checksum=self._checksum,
            phase=pilot.phase,
            reason=pilot.reason,
            obstacle=self._obstacle(),
            pose_fault=fault,
            estopped=bool(self._stops.in_force and self._stops.emergency),
            token=self.token,
            run=pilot.run,
            place=self._place,
            tuning=pilot.tuning,
            pose_age=round(age, 3) if math.isfinite(age) else None,
            distance_error=None if fault else pilot.worst_distance_error(),
            pose_intervals=intervals,
            pose_delays=delays,
            lift=pilot.steering.lift,
            lost=pilot.lost,
            whereabouts=pilot.whereabouts(moment.mission) if pilot.phase == STOPPED else (),
        )
        if pilot.stance:
            report.shape, report.dropped = pilot.stance.shape, pilot.stance.dropped
        if call:
            report.answers = call.caller, call.number
            report.robots = self.mission.driven if call.robots is None else ()
        return report

    def _pose_qualities(self) -> list[tuple[float, float | None]]:
        """Of all poses that it needs, or of none."""
        tracks = self.pilot.tracks
        measured = list(filter(None, (track.quality() for track in tracks.values())))
        if self._witness:  # its own place is in every sighting, so as late as the latest
            blind = 1 / self.mission.control.rate, None
            measured.insert(0, max(measured, key=lambda each: each[1] or 0.0, default=blind))
        return measured if len(measured) == len(tracks) else []
