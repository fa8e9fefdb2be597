"""Whether the planner can still watch a moving swarm."""

from __future__ import annotations

import math
from typing import NamedTuple

from formation_ros.control.messages import ARMED, HOLDING
from formation_ros.control.timing import DISCOVERY_TIME, Moment
from formation_ros.control.tracking import RESUME_GAP
from formation_ros.phrases import by_cause, listed
from formation_ros.supervision.reports import GONE_AFTER
from formation_ros.supervision.sight_faults import disagreement
from formation_ros.supervision.view import SwarmView

#: Seconds in which every robot must confirm a step of the start.
CONFIRM_TIME = 3.0
_HOLD_REPORTED_WITHIN = 0.2  # seconds, beside two periods
_LONGEST_UNJUDGED = 10.0
_LENIENCY_IN_MOTION = 2.5  # since no two sightings are of quite the same moment


class Fault(NamedTuple):
    """Why a run must stop."""

    reason: str
    lost: tuple[str, ...] = ()  #: if its only cause is that these robots are gone


class RunConditions:
    """What must stay true for a run to go on. Each check gives the reason to stop, if any.

    A planner that has just come up gets `DISCOVERY_TIME` to find what it has never heard.
    """

    def __init__(self, run: int, view: SwarmView) -> None:
        self._run, self._view = run, view
        self._began, self._found_by = view.moment.wall, view.born + DISCOVERY_TIME
        self._looked, self._agreed = self._began, view.moment.mission
        self._plan, self._reports, self._poses = view.plan, view.reports, view.poses
        self._instances = {name: report.instance for name, report in view.reports.last.items()}
        self._unwatched_since: dict[str, float] = {}

    def broken(self) -> Fault | None:
        moment = self._view.moment
        away, self._looked = moment.wall - self._looked, moment.wall
        if away > GONE_AFTER:  # all that it hears now is older than it seems
            return Fault(f"the planner was held up for {away:.1f} s, and did not watch")
        return (
            self.check_dropped(moment)
            or self.check_controllers(moment.wall)
            or self.check_certificate(moment.wall)
            or self.check_poses(moment)
            or self.check_agreement(moment.mission)
        )

    def check_dropped(self, moment: Moment) -> Fault | None:
        moved = self._view.whereabouts.moved(moment, self._plan.geometry.standing)
        return Fault("; ".join(by_cause(moved))) if moved else None

    def check_controllers(self, wall: float) -> Fault | None:
        causes = dict.fromkeys(self._gone(wall), "no controller answers")
        lost: dict[str, tuple[str, ...]] = {name: (name,) for name in causes}
        late, checksum = wall - self._began > CONFIRM_TIME, self._plan.checksum
        for name, report in self._reports.active.items():
            if report.run != self._run:
                restarted = report.instance != self._instances.get(name, report.instance)
                cause = "another controller came up for it" if restarted else report.reason
                causes[name] = cause or "it is in another run"
                lost[name] = () if restarted else report.lost
            elif report.checksum != checksum:
                causes[name] = "its controller holds a different copy of the mission"
            elif report.dropped != self._plan.dropped:
                causes[name] = f"an earlier planner dropped {listed(report.dropped)}"
            elif late and report.phase == ARMED:
                causes[name] = "did not confirm the start"
        if not causes:
            return None
        is_loss = all(lost.get(name) for name in causes)
        names = sorted({name for each in lost.values() for name in each}) if is_loss else ()
        return Fault("; ".join(by_cause(causes)), tuple(names))

    def _gone(self, wall: float) -> list[str]:
        reports = self._reports
        silent = (name for name in reports.silent(wall, GONE_AFTER) if name not in reports.dropped)
        return [name for name in silent if name in reports.last or wall > self._found_by]

    def check_certificate(self, wall: float) -> Fault | None:
        plan = self._plan
        if plan.certificate is None:
            lost = f"the certificate was lost. {plan.lost}"
            return Fault(lost if plan.lost else "the mission is not certified")
        if plan.unjudged_since is not None and wall - plan.unjudged_since > _LONGEST_UNJUDGED:
            return Fault(
                f"the new parameters could not be certified within {_LONGEST_UNJUDGED:g} s"
            )
        return None

    def check_poses(self, moment: Moment) -> Fault | None:
        """A short fault is borne if all who need that pose lack it too, and so stand still."""
        now, control = moment.mission, self._plan.mission.control
        causes, unwatched = {}, {}
        for name, fault in self._poses.faults(now).items():
            age = now - self._poses.last_good(name)
            if age == math.inf and moment.wall <= self._found_by:
                continue
            if age > control.pose_timeout and not self._all_hold_for(name):
                unwatched[name] = self._unwatched_since.get(name, now)
            if age >= self._poses.tracks[name].patience or (
                now - unwatched.get(name, now) > _HOLD_REPORTED_WITHIN + 2 / control.rate
            ):
                causes[name] = f"its pose {fault}"
        self._unwatched_since = unwatched
        if not causes:
            return None
        return Fault(f"the planner cannot watch {'; '.join(by_cause(causes))}", tuple(causes))

    def check_agreement(self, now: float) -> Fault | None:
        """The guards go by the pieced swarm, which sightings that contradict each other bend."""
        sight = self._poses.sight
        if not (sight and (words := disagreement(sight, _LENIENCY_IN_MOTION))):
            self._agreed = now
            return None
        return Fault(words) if now - self._agreed > RESUME_GAP else None

    def _all_hold_for(self, name: str) -> bool:
        is_shared = not self._poses.sight  # or those that sense it go by their own sightings
        return all(
            report.state == HOLDING
            for report in self._reports.active.values()
            if name == report.robot or (is_shared and name in report.tuning.neighbors)
        )
