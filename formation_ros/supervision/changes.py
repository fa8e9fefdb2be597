"""`shape`, `drop` and `join`: from one certified plan to another."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from formation_ros.control.messages import RUNNING, STOPPED
from formation_ros.control.timing import DISCOVERY_TIME
from formation_ros.errors import RefusalError
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.guidance.placement import place
from formation_ros.mission.fields import suggestion
from formation_ros.phrases import without
from formation_ros.planning.certificate import Certificate
from formation_ros.supervision.keeper import RunKeeper
from formation_ros.supervision.lineup import Lineup
from formation_ros.supervision.losses import find_standing
from formation_ros.supervision.procedures import Steps, in_background, until_none
from formation_ros.supervision.run import StartChoice
from formation_ros.supervision.starting import StartChooser
from formation_ros.supervision.view import SwarmView
from formation_ros.theory.framework import Floats

_SETTLES_WITHIN = 60.0  # seconds of the law
#: From the lineup in use, the slow work that gives the next; or None if it is that already.
_Design = Callable[[Lineup], Callable[[], Lineup] | None]


class PlanChanges:
    """One change at a time. What can refuse it does so while the swarm still runs."""

    def __init__(self, view: SwarmView, keeper: RunKeeper) -> None:
        self.is_busy = self.is_halting = False
        self._view, self._keeper = view, keeper

    def shape(self, name: str) -> Steps[str]:
        plan = self._view.plan
        _require(name, self._view.whole_mission.shape_names, "shape")
        self._keeper.require_a_run()

        def design(now: Lineup) -> Callable[[], Lineup] | None:
            return (
                None if now.shape == name else lambda: Lineup.drawn(plan.planned, name, now.dropped)
            )

        yield from self._change(design, f"changing to the shape {name}", gathers=True)
        yield from self._until_formed()
        if plan.shape != name:
            raise RefusalError(f"it was replaced by shape {plan.shape}")
        return f"reached{without(plan.dropped)}"

    def drop(self, name: str) -> Steps[str]:
        _require(name, self._view.whole_mission.names, "robot")

        def design(now: Lineup) -> Callable[[], Lineup] | None:
            return None if name in now.dropped else lambda: now.without([name])

        yield from self._change(design, f"dropping {name}", gathers=False)
        return (yield from self._carry_on())

    def join(self, name: str) -> Steps[str]:
        view, plan = self._view, self._view.plan
        _require(name, view.whole_mission.names, "robot")

        def design(now: Lineup) -> Callable[[], Lineup] | None:
            others = [each for each in now.dropped if each != name]
            return (
                (lambda: Lineup.drawn(plan.planned, now.shape, others))
                if name in now.dropped
                else None
            )

        yield from until_none(view, lambda: self._unfit(name), DISCOVERY_TIME)
        yield from self._change(design, f"taking {name} back", gathers=True)
        return (yield from self._carry_on())

    def _unfit(self, name: str) -> list[str]:
        view, (wall, now, _) = self._view, self._view.moment
        track, report = view.poses.tracks[name], view.reports.fresh(wall, name)
        if name not in view.plan.dropped:
            return []
        if fault := track.fault(now):
            return [f"{name}: its pose {fault}"]
        return [] if report or track.base.external else [f"{name}: no controller answers"]

    def _change(self, design: _Design, why: str, gathers: bool) -> Steps[None]:
        keeper = self._keeper
        while self.is_busy:
            yield
        self.is_busy = True
        try:
            if (lineup := (yield from self._prepare(design, gathers))) is None:
                return
            start = keeper.change_to(lineup, self._chooser(gathers), why)
            while not start.result:
                yield
            if not start.result[0]:
                raise RefusalError(start.result[1])
        finally:
            self.is_busy = self.is_halting = False

    def _prepare(self, design: _Design, gathers: bool) -> Steps[Lineup | None]:
        """The next lineup, once the swarm is at rest.

        A stopped swarm is given it at once, and stays stopped, unless this drops what it has lost.
        """
        view, plan, keeper = self._view, self._view.plan, self._keeper
        while True:
            while keeper.is_starting or (keeper.run and not keeper.run.knows_shape):
                yield
            before, run = plan.lineup, keeper.run
            if not (now := plan.live_lineup or before) or not (work := design(now)):
                return None
            lineup = yield from in_background(view, work)
            standing = None
            if run and gathers:
                yield from self._try_placing(lineup)
            elif not run and (gathers or not keeper.is_stopped_only_for(lineup.dropped)):
                standing = yield from find_standing(view, lineup.dropped)
            if run:
                self.is_halting = True
                yield from keeper.come_to_rest()
            # A loss, a stop or a start may have come between.
            if plan.lineup is not before or keeper.run is not run or keeper.is_starting:
                continue
            if standing is not None:
                plan.line_up(lineup, standing)
                return None
            if run or keeper.is_stopped_only_for(lineup.dropped):
                return lineup

    def _try_placing(self, lineup: Lineup) -> Steps[None]:
        view, choose = self._view, self._chooser(gathers=True)
        poses = view.poses.steady(lineup.certificate.mission.names)
        standing = [each for each in view.plan.geometry.standing if each.name in lineup.dropped]
        if poses is not None:
            yield from in_background(view, lambda: choose(lineup.certificate, poses, standing))

    def _chooser(self, gathers: bool) -> StartChooser:
        """A gathering keeps the formation's heading, unless it must be rehearsed to keep sight."""
        poses = self._view.poses.steady()
        if not gathers or poses is None or self._view.mission.can_lose_sight:
            return self._keeper.choose_start
        heading = self._view.plan.geometry.pose_of(poses)[3]

        def choose(plan: Certificate, at: Floats, standing: Sequence[StandingRobot]) -> StartChoice:
            return StartChoice(place(SwarmGeometry(plan.mission, standing=standing), at, heading))

        return choose

    def _carry_on(self) -> Steps[str]:
        how = "stays stopped, and will start"
        if self._keeper.state != STOPPED:
            yield from self._until_formed()
            how = "runs"
        return f"the swarm {how}{without(self._view.plan.dropped) or ' with all'}"

    def _until_formed(self) -> Steps[None]:
        view, since = self._view, self._view.moment.mission
        while self._keeper.state != RUNNING or not view.shape_error()[1]:
            if self._keeper.state != RUNNING:
                since = view.moment.mission
            elif view.moment.mission - since > _SETTLES_WITHIN:
                raise RefusalError(
                    f"the swarm runs, but is not within its tolerance after {_SETTLES_WITHIN:g} s"
                )
            yield


def _require(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        raise RefusalError(f"unknown {kind} {name[:60]!r}; {suggestion(name, known, f'{kind}s')}")
