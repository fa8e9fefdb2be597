"""One robot's turn in a calibration: a few short ways out and back.

Nobody knows yet which way it will go, or that the pose is its own. So the first way is shorter than
any robot's clearance. Only then does it go further, in the direction that leaves the most room.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from formation_ros.commissioning.findings import RobotFindings
from formation_ros.commissioning.floor import CalibrationFloor
from formation_ros.commissioning.response import Response, fit_response
from formation_ros.control.drive import STILL, Command, command_frame_yaw
from formation_ros.errors import FormationError
from formation_ros.supervision.procedures import Steps

LONGEST_WAY = 0.12  #: metres
_SPEED, _TURN_RATE, _TURN = 0.08, 0.6, 0.3  # m/s, rad/s, rad
_FIRST_WAIT, _SPARE_WAIT = 2.0, 0.4  # seconds
_MOST_ROUNDS = 4
_CURVED = 1.5  # rad/m; one dead wheel gives that if the other is 67 cm from it, and more if nearer
_PRECISE, _USABLE = 0.006, 0.04  # radians; standard errors of the heading
_FORWARD, _LEFT, _TURNING = 0, 1, 3  # parts of a command


class RobotFault(FormationError):
    """A robot does not answer to its commands as any mission could describe."""


class Nudges:
    """`measure` fills in the robot's `findings`, or raises `RobotFault`."""

    def __init__(
        self, floor: CalibrationFloor, name: str, findings: RobotFindings, probe: float
    ) -> None:
        self._floor, self._name, self._findings, self._probe = floor, name, findings, probe
        self._robot = floor.mission.robot(name)
        self._base = self._robot.base
        self._steps: list[tuple[float, float]] = []
        self._since, self._wait = floor.now - _SPARE_WAIT, _FIRST_WAIT
        self._forward = cmath.rect(1, command_frame_yaw(self._base, floor.yaw(name)))

    def measure(self) -> Steps[None]:
        yield from self._out_and_back(_FORWARD, self._roomiest(self._forward, self._probe))
        response = self._response(self._name)
        self._check_that_it_moved(response)
        self._wait = min(_FIRST_WAIT + 1, response.settling_time + _SPARE_WAIT)
        way = self._roomiest(response.factor, LONGEST_WAY) / max(1.0, abs(response.factor))
        for _ in range(_MOST_ROUNDS):
            yield from self._out_and_back(_FORWARD, way)
            if (response := self._response(self._name)).doubt < _PRECISE:
                break
        self._conclude(response)
        if not self._base.differential:
            yield from self._try_sideways(response.factor)
        if self._base.differential or self._findings.rolls:
            try:
                yield from self._try_turning()
            except RobotFault:
                # So short a turn looks wrong if the base misses half a second of commands.
                yield from self._try_turning()

    def _out_and_back(self, part: int, way: float) -> Steps[None]:
        floor, base = self._floor, self._base
        speed = min(*((_TURN_RATE, base.max_turn_rate), (_SPEED, base.max_speed))[part != _TURNING])
        if step := base.speed_resolution:
            speed = max(1, math.floor(speed / step + 1e-9)) * step * (1 + 1e-12)
        covered = 0.0
        for goal in (way, 0.0):
            signed = math.copysign(speed, goal - covered)
            floor.command = Command(*(signed * (index == part) for index in range(4)))
            while (goal - covered) * signed > 0:
                before, acting = floor.now, self._note_speed(0.0 if floor.is_held else signed)
                yield
                covered += acting * (floor.now - before)
            floor.command = STILL
            self._note_speed(0.0)
            yield from floor.wait(self._wait)

    def _note_speed(self, speed: float) -> float:
        if not self._steps or self._steps[-1][1] != speed:
            self._steps.append((self._floor.now, speed))
        return speed

    def _begin_anew(self) -> None:
        self._steps, self._since = [], self._floor.now - _SPARE_WAIT

    def _response(self, name: str) -> Response:
        times, x, y, *_ = self._floor.samples(name, self._since).T
        return fit_response(self._steps, times, x + 1j * y)

    def _turning(self) -> Response:
        times, *_, yaws = self._floor.samples(self._name, self._since).T
        return fit_response(self._steps, times, np.unwrap(yaws) + 0j)

    def _roomiest(self, direction: complex, most: float) -> float:
        """A way along `direction`, or against it, that takes at most a third of any clearance."""
        floor, number = self._floor, self._floor.mission.index[self._name]
        assert floor.homes is not None
        before, options = floor.clearances(number, floor.homes), []
        for way in np.outer((1, -1), np.linspace(min(self._probe, most), most, 10)).ravel():
            places, shift = floor.homes.copy(), way * direction / abs(direction)
            places[number, :2] += shift.real, shift.imag
            after = floor.clearances(number, places)
            fits = bool((after >= before * 2 / 3).all())
            options.append((fits, abs(way) * (1 if fits else -1), after.min(), float(way)))
        return max(options)[-1]

    def _check_that_it_moved(self, response: Response) -> None:
        if response.travel < 0.3 * self._probe:
            others = [name for name in self._floor.mission.names if name != self._name]
            travel, other = max((self._response(name).travel, name) for name in others)
            if travel > 0.5 * self._probe:
                raise RobotFault(f"its commands move the pose of {other}: their topics are crossed")
            self._blame_a_wheel_if_it_turned()
            raise RobotFault(
                f"its pose did not move: a dead base on {self._base.cmd_topic}, one that ignores "
                f"{100 * min(_SPEED, self._base.max_speed):.0f} cm/s, or a frozen pose"
            )
        self._check_scale(response, "moves")

    def _check_scale(self, response: Response, verb: str) -> None:
        scale, slack = abs(response.factor), 2 * response.doubt
        if not 0.6 - slack < scale < 1.5 + slack:
            if verb == "moves":
                self._blame_a_wheel_if_it_turned()
            raise RobotFault(
                f"it {verb} {scale:.2g} times as far as it is told to: it slips or is held, or "
                "its driver or its pose has a wrong scale"
            )

    def _blame_a_wheel_if_it_turned(self) -> None:
        """Only for a robot that has failed, since a caster turns a sound one a little too."""
        turning = self._turning()
        if abs(turning.factor) > _CURVED + 5 * turning.doubt:
            raise RobotFault("told to go straight, it turns: one wheel is dead or inverted")

    def _conclude(self, response: Response) -> None:
        self._check_scale(response, "moves")
        if response.doubt > _USABLE:
            raise RobotFault("its pose is too unsteady beside this short a way; give it more room")
        findings, angle = self._findings, cmath.phase(response.factor / self._forward)
        findings.delay, findings.lag = response.delay, response.lag
        if self._base.cmd_frame == "body":
            findings.heading = angle * (abs(angle) > max(3 * response.doubt, 0.01))
        elif abs(angle) > 0.35:
            raise RobotFault(
                f"it goes {abs(math.degrees(angle)):.0f} degrees off its commands, so they are not "
                "in the frame of its pose; check `cmd_frame`"
            )

    def _try_sideways(self, forward: complex) -> Steps[None]:
        self._begin_anew()
        yield from self._out_and_back(_LEFT, self._roomiest(1j * forward, self._probe))
        response, mission = self._response(self._name), self._floor.mission
        if response.travel >= 0.4 * self._probe:
            if (response.factor / forward).imag < 0:
                raise RobotFault("told to go left, it goes right: its pose or its base is mirrored")
        elif mission.wrote("drive", self._robot) or self._base.cmd_frame == "world":
            raise RobotFault("it does not move sideways, so it needs `drive: differential`")
        else:
            self._findings.rolls = True

    def _try_turning(self) -> Steps[None]:
        self._begin_anew()
        yield from self._out_and_back(_TURNING, _TURN)
        response = self._turning()
        if response.factor.real < 0 and response.travel > 0.3 * _TURN:
            raise RobotFault(
                "told to turn left, it turns right: its wheels are inverted or swapped"
            )
        self._check_scale(response, "turns")
