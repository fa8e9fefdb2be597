"""A run as CSV: one row per time and robot, whether it was rehearsed or real."""

from __future__ import annotations

import csv
import math
from pathlib import Path

import numpy as np

from formation_ros.control.messages import RobotReport
from formation_ros.control.tracking import PoseTracks
from formation_ros.errors import FormationError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.placement import reassigned
from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.sim.rehearsal import Rehearsal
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
        self.seconds, self.periods, self.missed, self.has_given_up = 0.0, 0, 0, False
        self.faults: dict[str, str] = {}  #: by robot, as they last were
        self._mission, self._geometry = mission, SwarmGeometry(mission)
        self._places = np.arange(len(mission.robots))
        self._born = self._began = math.inf
        self._lifted = False

    def hear(self, message: object) -> None:
        """With `assign`, the error is that of the places that the robots have taken."""
        index = self._mission.index
        if not isinstance(message, RobotReport) or message.swarm != self._mission.namespace:
            return
        self._lifted = message.lift > 0
        robot, place = index.get(message.robot), index.get(message.place)
        if robot is not None and place is not None and self._places[robot] != place:
            self._places[robot] = place
            if len(set(self._places.tolist())) == len(index):
                self._geometry = SwarmGeometry(reassigned(self._mission, self._places))

    def rows(self, now: float) -> str:
        self._born, tracks = min(self._born, now), [self.tracks[n] for n in self._mission.names]
        if faults := {name: why for name, each in self.tracks.items() if (why := each.fault(now))}:
            self.faults, self.missed = faults, self.missed + bool(self.periods)
            self.has_given_up = not self.periods and now - self._born > _PATIENCE
        else:
            self._began, self.periods = min(self._began, now), self.periods + 1
        self.seconds = max(0.0, now - self._began)
        if faults:
            return ""
        poses = np.array([track.pose for track in tracks])
        return _rows(self._geometry, self.seconds, poses, self._geometry.error(poses, self._lifted))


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
