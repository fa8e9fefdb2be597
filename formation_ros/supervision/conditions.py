"""Whether the planner can still watch a moving swarm."""

from __future__ import annotations

from formation_ros.control.messages import ARMED, HOLDING
from formation_ros.control.timing import DISCOVERY_TIME, Moment
from formation_ros.phrases import by_cause
from formation_ros.supervision.reports import GONE_AFTER
from formation_ros.supervision.view import SwarmView

#: Seconds in which every robot must confirm a step of the start.
CONFIRM_TIME = 3.0
_HOLD_REPORTED_WITHIN = 0.2  # seconds, beside two periods
_LONGEST_UNJUDGED = 10.0


class RunConditions:
    """What must stay true for a run to go on. Each check gives the reason to stop, if any.

    A planner that has just come up gets `DISCOVERY_TIME` to find what it has never heard.
    """

    def __init__(self, run: int, view: SwarmView) -> None:
        self._run, self._view = run, view
        self._began, self._found_by = view.moment.wall, view.born + DISCOVERY_TIME
        self._looked = self._began
        self._plan, self._reports, self._poses = view.plan, view.reports, view.poses
        self._instances = {name: report.instance for name, report in view.reports.last.items()}
        self._unwatched_since: dict[str, float] = {}

    def broken(self) -> str | None:
        moment = self._view.moment
        away, self._looked = moment.wall - self._looked, moment.wall
        if away > GONE_AFTER:  # all that it hears now is older than it seems
            return f"the planner was held up for {away:.1f} s, and did not watch"
        return (
            self.check_controllers(moment.wall)
            or self.check_certificate(moment.wall)
            or self.check_poses(moment)
        )

    def check_controllers(self, wall: float) -> str | None:
        causes = dict.fromkeys(self._gone(wall), "no controller answers")
        late, checksum = wall - self._began > CONFIRM_TIME, self._plan.checksum
        for name, report in self._reports.last.items():
            if report.run != self._run:
                restarted = report.instance != self._instances.get(name, report.instance)
                cause = "another controller came up for it" if restarted else report.reason
                causes[name] = cause or "it is in another run"
            elif report.checksum != checksum:
                causes[name] = "its controller holds a different copy of the mission"
            elif late and report.phase == ARMED:
                causes[name] = "did not confirm the start"
        return "; ".join(by_cause(causes)) or None

    def _gone(self, wall: float) -> list[str]:
        silent = self._reports.silent(wall, GONE_AFTER)
        return [name for name in silent if name in self._reports.last or wall > self._found_by]

    def check_certificate(self, wall: float) -> str | None:
        plan = self._plan
        if plan.certificate is None:
            return (
                f"the certificate was lost. {plan.lost}"
                if plan.lost
                else "the mission is not certified"
            )
        if plan.unjudged_since is not None and wall - plan.unjudged_since > _LONGEST_UNJUDGED:
            return f"the new parameters could not be certified within {_LONGEST_UNJUDGED:g} s"
        return None

    def check_poses(self, moment: Moment) -> str | None:
        """A short fault is borne if all who need that pose lack it too, and so stand still."""
        now, control = moment.mission, self._plan.mission.control
        causes, unwatched = {}, {}
        for name, fault in self._poses.faults(now).items():
            track = self._poses.tracks[name]
            if track.pose is None and moment.wall <= self._found_by:
                continue
            if now - track.arrived > control.pose_timeout and not self._all_hold_for(name):
                unwatched[name] = self._unwatched_since.get(name, now)
            if now - track.arrived >= track.patience or (
                now - unwatched.get(name, now) > _HOLD_REPORTED_WITHIN + 2 / control.rate
            ):
                causes[name] = f"its pose {fault}"
        self._unwatched_since = unwatched
        return f"the planner cannot watch {'; '.join(by_cause(causes))}" if causes else None

    def _all_hold_for(self, name: str) -> bool:
        return all(
            report.state == HOLDING
            for report in self._reports.last.values()
            if name == report.robot or name in report.tuning.neighbors
        )
