"""`formation calibrate` as a state machine: time and messages in, messages out."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from formation_ros.commissioning.findings import Findings, RobotFindings
from formation_ros.commissioning.floor import CalibrationFloor
from formation_ros.commissioning.nudges import LONGEST_WAY, Nudges, RobotFault
from formation_ros.commissioning.response import scatter
from formation_ros.control.drive import STILL, Command
from formation_ros.control.messages import (
    STOPPED,
    EmergencyButton,
    Lend,
    RobotReport,
    RollCall,
    StopNews,
)
from formation_ros.control.stops import StopLedger, estop_topic
from formation_ros.control.timing import DISCOVERY_TIME, ZEROS_FOR
from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.phrases import CALIBRATION_RUNS, by_cause, listed
from formation_ros.supervision.messages import (
    CALIBRATED,
    CALIBRATING,
    Notice,
    PlannerReport,
    SurveyTopics,
    TopicTypes,
)
from formation_ros.supervision.procedures import Procedure, Steps
from formation_ros.supervision.setup_faults import (
    misplaced,
    other_publishers,
    setup_faults,
    type_clash,
)

PERIOD = 0.05  #: seconds between ticks
_FURTHEST = 0.17  # metres from where a robot stood; with its braking, that stays within 0.2
_PROBE, _SHORTEST_PROBE, _ROOM_IN_PROBES = 0.03, 0.015, 4.0
_ENOUGH_SAMPLES, _PATIENCE = 40, 15.0
_UNKNOWN_NOISE = 0.1
_REPORT_EVERY, _LONGEST_PAUSE = 0.25, 1.5


@dataclass(slots=True)
class Nudge:
    """A command for one base."""

    robot: str
    command: Command


class Calibration:
    """Poses go to `floor`. It is over once `is_over`; `failure` then says why it was cut short."""

    def __init__(self, mission: Mission, instance: int, wall: float) -> None:
        self.floor, self.findings = CalibrationFloor(mission, wall), Findings()
        self._mission, self._instance, self._began = mission, instance, wall
        self._stops = StopLedger(instance, mission.namespace)
        self._procedure = Procedure(self._steps())
        self._outbox: list[object] = []
        self._reported, self._ended = -math.inf, math.inf
        self._commanded: list[str] = []
        self._allow_for(dict.fromkeys(mission.names, _UNKNOWN_NOISE))

    @property
    def is_over(self) -> bool:
        return self.floor.now - self._ended >= ZEROS_FOR

    @property
    def failure(self) -> str | None:
        result = self._procedure.result
        return result[1] if result and not result[0] else None

    def cancel(self, reason: str) -> None:
        self._procedure.cancel(reason)

    def hear(self, wall: float, message: object) -> None:
        swarm = self._mission.namespace
        match message:
            case StopNews():
                self._stops.hear(wall, message)
            case RollCall() if message.swarm in (None, swarm):
                self._stops.hear(wall, message.news)
            case EmergencyButton():
                self._stops.press_button(wall, message)
            case TopicTypes():
                self._judge_topics(message)
            case RobotReport() if message.swarm == swarm and message.phase != STOPPED:
                if self._commanded:
                    self._stops.press(wall, "a calibration was under way")
                self.cancel(f"{message.robot} is {message.phase}; run `formation stop` first")
            case PlannerReport() if message.swarm == swarm and message.instance != self._instance:
                if message.state == CALIBRATING:
                    self.cancel(f"another {CALIBRATION_RUNS}")

    def tick(self, wall: float) -> list[object]:
        floor, pause = self.floor, wall - self.floor.now
        floor.now, floor.is_held = wall, bool(self._pose_faults())
        if reason := self._stop_reason() or (floor.robot and self._danger(pause)):
            self.cancel(reason)
        self._procedure.step()
        if self._procedure.result and wall < self._ended:
            self._ended, self._reported, floor.command = wall, -math.inf, STILL
        outputs, self._outbox = self._outbox, []
        if floor.robot and not self._procedure.result:
            outputs.append(Lend(self._mission.namespace, floor.robot))
        for name in self._commanded:
            is_free = name == floor.robot and not floor.is_held
            outputs.append(Nudge(name, floor.command if is_free else STILL))
        if wall - self._reported >= _REPORT_EVERY:
            self._reported = wall
            outputs.append(self._report())
        return [*outputs, *filter(None, [self._stops.news_due(wall)])]

    def _judge_topics(self, topics: TopicTypes) -> None:
        self._outbox += [Notice("warning", line) for line in other_publishers(topics)]
        clashes = {robot.name: type_clash(topics, robot.base) for robot in self._mission.robots}
        if lines := by_cause({name: clash for name, clash in clashes.items() if clash}):
            self.cancel("\n".join(lines))

    def _stop_reason(self) -> str | None:
        if emergency := self._stops.emergency:
            return f"{estop_topic(emergency.swarm)} is set"
        earlier = self._stops.older_than(self._began)
        later = (stop for stop in self._stops.in_force.values() if stop not in earlier)
        return next((stop.reason for stop in later), None)

    def _pose_faults(self) -> dict[str, str]:
        faults = {name: track.fault(self.floor.now) for name, track in self.floor.tracks.items()}
        topics = {robot.name: robot.base.pose_topic for robot in self._mission.robots}
        return {name: f"its pose on {topics[name]} {why}" for name, why in faults.items() if why}

    def _danger(self, pause: float) -> str | None:
        floor = self.floor
        assert floor.robot and floor.homes is not None
        if pause > _LONGEST_PAUSE:
            return f"this process was held up for {pause:.1f} s"
        if any(track.was_lost(floor.now, math.inf) for track in floor.tracks.values()):
            return "; ".join(by_cause(self._pose_faults())) or "a pose was lost"
        number, places = self._mission.index[floor.robot], floor.places()
        noise = max(each.noise for each in self.findings.robots.values())
        moved = np.linalg.norm(floor.geometry.centres(places - floor.homes), axis=1)
        if (strayed := moved > _FURTHEST + 3 * noise).any():
            return (
                f"{listed(self._mission.named(np.flatnonzero(strayed)))} went further than told: "
                "it was pushed, something else drives it, or its pose jumped"
            )
        least = floor.clearances(number, floor.homes) / 4 - 4 * noise
        if (floor.clearances(number, places) < least).any():
            return f"{floor.robot} came close to another robot, or to the edge of the area"
        return None

    def _allow_for(self, noises: dict[str, float]) -> None:
        """Jumps are judged by these noises, since the mission's may be a guess."""
        for robot in self._mission.robots:
            base = replace(robot.base, pose_noise=max(robot.base.pose_noise, noises[robot.name]))
            self.floor.tracks[robot.name].configure(base, self._mission.control)

    def _steps(self) -> Steps[str]:
        floor, findings = self.floor, self.findings
        yield from self._listen()
        self._allow_for({name: each.noise for name, each in findings.robots.items()})
        while self._pose_faults():
            self._give_up_on_poses(_PATIENCE + 2)
            yield
        yaws = {name: floor.yaw(name) for name in self._mission.names}
        self._commanded = list(self._mission.driven)
        for name in self._mission.driven:
            floor.forget_all_but(_ENOUGH_SAMPLES)
            floor.robot, floor.homes = name, floor.places(_ENOUGH_SAMPLES // 4)
            if probe := self._probe_for(name):
                self._outbox.append(Notice("info", f"Nudging {name}..."))
                try:
                    yield from Nudges(floor, name, findings.robots[name], probe).measure()
                except RobotFault as fault:
                    findings.faults.append(f"{name}: {fault}")
        findings.note_headings(self._mission, yaws)
        return "measured"

    def _listen(self) -> Steps[None]:
        """Until any stop or run in reach must have been heard. That also shows the noise."""
        floor, mission = self.floor, self._mission
        yield from floor.wait(DISCOVERY_TIME)
        self._outbox.append(SurveyTopics())
        yield
        if wrong := setup_faults(floor.geometry, floor.tracks):
            raise RefusalError("\n".join(wrong))
        while self._pose_faults() or min(map(len, map(floor.samples, mission.names))) < 20:
            self._give_up_on_poses(_PATIENCE)
            yield
        if wrong := setup_faults(floor.geometry, floor.tracks) or misplaced(
            floor.geometry, floor.places(_ENOUGH_SAMPLES)
        ):
            raise RefusalError("\n".join(wrong))
        for name in mission.names:
            samples = floor.samples(name)
            places, interval = (
                samples[:, 1 : 3 + mission.has_heights],
                np.diff(samples[:, 0]).mean(),
            )
            found = self.findings.robots[name] = RobotFindings(scatter(places), float(interval))
            if found.noise > max(0.03, 3 * scatter(np.diff(places, axis=0))):
                raise RefusalError(f"{name} does not stand still")
            if found.interval > 1.25 / mission.control.rate:
                self.findings.notes.append(
                    f"{name}: poses come at {1 / found.interval:.0f} Hz; lower `rate` to that"
                )

    def _give_up_on_poses(self, seconds: float) -> None:
        if self.floor.now - self._began > seconds:
            raise RefusalError("\n".join(by_cause(self._pose_faults())) or "too few poses arrived")

    def _probe_for(self, name: str) -> float | None:
        """The length of its first way. With crossed topics, any of the robots may go that way."""
        floor, noise = self.floor, self.findings.robots[name].noise
        assert floor.homes is not None
        needed = max(_SHORTEST_PROBE, 3 * noise)
        if needed > LONGEST_WAY:
            self.findings.notes.append(f"{name}: only its noise was measured, which hides a nudge")
            return None
        room, tightest = min(
            (floor.clearances(self._mission.index[each], floor.homes).min(), each)
            for each in self._mission.driven
        )
        # A nudge ends a little off its start, so the first robot must leave some room to spare.
        if room < (2.0 if name != self._mission.driven[0] else _ROOM_IN_PROBES) * needed:
            raise RefusalError(
                f"{tightest} has {room:.2f} m to another robot or to the edge of the area; "
                f"give each robot at least {_ROOM_IN_PROBES * needed:.2f} m"
            )
        return float(min(max(_PROBE, 6 * noise), LONGEST_WAY, room / 2))

    def _report(self) -> PlannerReport:
        """It takes a planner's place, so that a start is barred and a stop waits for it."""
        return PlannerReport(
            swarm=self._mission.namespace,
            instance=self._instance,
            robots=(),
            state=CALIBRATED if self._procedure.result else CALIBRATING,
            message=CALIBRATION_RUNS,
            estopped=self._stops.emergency is not None,
        )
