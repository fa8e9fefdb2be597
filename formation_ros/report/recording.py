"""A run as CSV: one row per time and robot, whether it was rehearsed or real."""

from __future__ import annotations

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from formation_ros.control.messages import STOPPED, RobotReport
from formation_ros.control.tracking import PoseTracks
from formation_ros.errors import FormationError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.mission.model import MAIN_SHAPE, Mission
from formation_ros.phrases import listed
from formation_ros.sim.rehearsal import Rehearsal
from formation_ros.supervision.sight import SwarmSight
from formation_ros.theory.framework import Floats

HEADER = "time,robot,x,y,z,yaw,point_x,point_y,shape_error\n"
_READ = ("time", "x", "y", "z", "yaw", "shape_error")
_PATIENCE = 15.0  # seconds for the first pose of every robot


def trajectories_csv(rehearsal: Rehearsal) -> str:
    moments = zip(rehearsal.times, rehearsal.poses, rehearsal.errors, strict=True)
    return HEADER + "".join(_rows(rehearsal.geometry, *moment) for moment in moments)


def _rows(geometry: SwarmGeometry, time: float, poses: Floats, error: float) -> str:
    """Each has the base's pose, the steered point, and the shape's error."""
    rows = np.hstack([poses, geometry.points(poses)[:, :2]]).tolist()
    return "".join(
        f"{time:.4f},{name},{','.join(f'{x:.6f}' for x in row)},{error:.6f}\n"
        for name, row in zip(geometry.mission.names, rows, strict=True)
    )


class Recorder:
    """Turns live poses into rows. A period in which any pose is missing or bad gets none."""

    def __init__(self, mission: Mission) -> None:
        self.tracks = PoseTracks(mission)
        self.sight = SwarmSight(mission) if mission.is_relative else None
        self.seconds, self.periods, self.missed, self.has_given_up = 0.0, 0, 0, False
        self.faults: dict[str, str] = {}  #: by robot, as they last were
        self._mission, self._geometry = mission, SwarmGeometry(mission)
        self._lineup: tuple[str, tuple[str, ...]] = MAIN_SHAPE, ()
        self._places = {name: name for name in mission.names}
        self._held = self._geometry  # of the robots in the swarm
        self._born = self._began = math.inf
        self._lifted = False

    def hear(self, message: object) -> None:
        """The error is that of the shape that the swarm holds, with the places that were taken."""
        mission = self._mission
        if not isinstance(message, RobotReport) or message.swarm != mission.namespace:
            return
        lineup = message.shape, message.dropped
        if message.phase == STOPPED and (
            message.robot in self._lineup[1] or lineup != self._lineup
        ):
            return  # it tells of an earlier run
        is_stranger = {message.robot, message.place} - {*mission.names}
        if is_stranger or message.shape not in mission.shape_names:
            return
        self._lifted = message.lift > 0
        if (self._places[message.robot], self._lineup) != (message.place, lineup):
            self._places[message.robot], self._lineup = message.place, lineup
            self._lay_out()

    def _lay_out(self) -> None:
        shape, dropped = self._lineup
        drawn = self._mission.shaped(shape)
        places = {name: place for name, place in self._places.items() if name not in dropped}
        if len(set(places.values())) == len(places):
            rest = drawn.without(dropped)
            robots = (
                replace(x, position=drawn.robot(places[x.name]).position) for x in rest.robots
            )
            self._held = SwarmGeometry(replace(rest, robots=tuple(robots)))

    def rows(self, now: float) -> str:
        """A dropped robot without a pose keeps its last one."""
        self._born, (faults, poses) = min(self._born, now), self._look(now)
        if faults:
            self.faults, self.missed = faults, self.missed + bool(self.periods)
            self.has_given_up = not self.periods and now - self._born > _PATIENCE
        else:
            self._began, self.periods = min(self._began, now), self.periods + 1
        self.seconds = max(0.0, now - self._began)
        if faults or poses is None:
            return ""
        held = poses[[self._mission.index[name] for name in self._held.mission.names]]
        return _rows(self._geometry, self.seconds, poses, self._held.error(held, self._lifted))

    def _look(self, now: float) -> tuple[dict[str, str], Floats | None]:
        if self.sight:
            self.sight.update(now)
            return self.sight.faults(now), self.sight.poses
        tracks = {name: self.tracks[name] for name in self._mission.names}
        faults = {
            name: why
            for name, each in tracks.items()
            if (why := each.fault(now)) and not (each.pose and name in self._lineup[1])
        }
        return faults, None if faults else np.array([each.pose for each in tracks.values()])


def read_run(path: str, mission: Mission) -> Rehearsal:
    """A last period that was cut off is left out. Raises `FormationError`."""
    try:
        lines = Path(path).expanduser().read_text("utf-8-sig", "replace").splitlines()
        times, values = _moments(_table(lines), mission, last_line=len(lines))
    except OSError as error:
        raise FormationError(f"{path}: cannot be read: {error.strerror}") from error
    except (FormationError, csv.Error) as error:
        raise FormationError(f"{path}: {error}") from error
    return Rehearsal(SwarmGeometry(mission), times - times[0], values[:, :, :4], values[:, 0, 4])


def _table(lines: list[str]) -> csv.DictReader:
    """Also as a spreadsheet saves it, after a run was trimmed there."""
    rows = csv.DictReader(lines, delimiter=max(",;\t", key="".join(lines[:1]).count))
    rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or ()]
    return rows


def _moments(rows: csv.DictReader, mission: Mission, last_line: int) -> tuple[Floats, Floats]:
    if missing := [key for key in ("robot", *_READ) if key not in (rows.fieldnames or ())]:
        raise FormationError(
            f"has no column {listed(missing)}; expected the CSV of `record` or `simulate`"
        )
    moments: dict[float, dict[str, list[float]]] = {}
    for row in rows:
        name, *cells = ((row[key] or "").strip() for key in ("robot", *_READ))
        if not (name or any(cells)):
            continue
        try:
            time, *values = (float(cell.replace(",", ".")) for cell in cells)
        except ValueError:
            time, values = math.nan, []
        if not abs(time) + sum(map(abs, values)) < 1e12:
            if rows.line_num == last_line:
                break
            raise FormationError(f"line {rows.line_num} lacks a number in {listed(_READ)}")
        if name not in mission.index:
            raise FormationError(f"line {rows.line_num}: the mission has no robot {name!r}")
        moments.setdefault(time, {})[name] = values
    whole = sorted(time for time, robots in moments.items() if len(robots) == len(mission.robots))
    if len(whole) < 2:
        raise FormationError(f"has no two times with all of {listed(mission.names)}")
    return np.array(whole), np.array([[moments[t][name] for name in mission.names] for t in whole])
