"""Running a mission ahead of time, to see how it ends and to decide how it should begin."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from formation_ros import progress
from formation_ros.control.messages import GATHERING, Arm, Go, StopNews
from formation_ros.control.tracking import ENOUGH_SAMPLES
from formation_ros.errors import RefusalError
from formation_ros.guidance.avoidance import comfortable_gap
from formation_ros.guidance.downwash import Downwash
from formation_ros.guidance.estimation import steady_weights
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.placement import Placement, place
from formation_ros.mission.model import Mission
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.clearance import touching
from formation_ros.sim.host import Host
from formation_ros.sim.swarm import InMemorySwarm
from formation_ros.supervision.messages import Call
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.run import StartChoice
from formation_ros.supervision.starting import LISTENING_TIME
from formation_ros.theory.framework import Floats

_HELD_FOR = 2.0  # seconds within the tolerance that count as staying there
_LONGEST_GATHERING = 3600.0
_ADDRESS = "swarm"  # of the one host that carries every state machine


@dataclass(frozen=True)
class Rehearsal:
    """The record of one simulated run, period by period."""

    geometry: SwarmGeometry  #: of the mission as it was run, with any places swapped
    times: Floats
    poses: Floats  #: (time, robot, 4)
    errors: Floats
    stopped: str | None = None  #: why the swarm was stopped
    placement: Placement | None = None  #: set if it gathered

    @property
    def reached(self) -> bool:
        return not self.stopped and bool(self.errors[-1] <= self.geometry.mission.control.tolerance)

    @property
    def time_to_reach(self) -> float | None:
        """From when on the error stayed within the tolerance."""
        if not self.reached:
            return None
        off = np.flatnonzero(self.errors > self.geometry.mission.control.tolerance)
        return float(self.times[off[-1] + 1]) if len(off) else 0.0

    @cached_property
    def closest(self) -> tuple[float, float]:
        """The least distance between two centres, and the least gap between two hulls."""
        distance = gap = np.inf
        for poses in self.poses:
            centres = self.geometry.centres(poses)
            apart, others = cKDTree(centres).query(centres, min(len(centres), 4))
            distance = min(distance, apart[:, 1].min())
            gap = min(
                gap,
                (apart - self.geometry.radii[:, None] - self.geometry.radii[others])[:, 1:].min(),
            )
        return float(distance), float(gap)

    def comes_within(self, gap: float) -> bool:
        """Whether two hulls ever do. Far cheaper than `closest`: it skips where they cannot."""
        centres, period = self.geometry.centres(self.poses), 0
        steps = np.linalg.norm(np.diff(centres, axis=0, prepend=centres[:1]), axis=2)
        closing = 2 * steps.max(axis=1).cumsum()
        while period < len(centres):
            spare = self.geometry.least_gap(centres[period], gap + self.geometry.spacing / 2) - gap
            if spare < 0:
                return True
            period = int(np.searchsorted(closing, closing[period] + spare, "right"))
        return False


def horizon(decay_rate: float | None) -> float:
    """How long the law is given to reach the shape, in seconds."""
    return min(300.0, max(30.0, 10 / decay_rate)) if decay_rate and decay_rate > 0 else 30.0


def choose_start(certificate: Certificate, poses: Floats) -> StartChoice:
    """The law alone if it reaches the true shape safely, or else where to gather."""
    return _trial(certificate, poses)[0]


def _trial(certificate: Certificate, poses: Floats, seed: int = 0) -> tuple[StartChoice, Rehearsal]:
    # The real run may grow to half as much again as this one, so growth alone never stops it.
    trial = rehearse(certificate, poses, StartChoice(expected_peak=math.inf), seed=seed)
    geometry = trial.geometry
    # The contact guard sees a motion only `latency` after it was commanded, and in noise not at
    # all between robots that begin very close.
    begun_with = geometry.least_gap(geometry.centres(poses), geometry.margin)
    is_too_close = trial.comes_within(geometry.margin if trial.stopped else begun_with / 2)
    may_gather = certificate.mission.control.gather != "never"
    if may_gather and (is_too_close or not trial.reached or _has_hazard(trial)):
        return StartChoice(place(geometry, poses)), trial
    if is_too_close:
        raise RefusalError(
            "in rehearsal, the law alone was stopped too late "
            f"({trial.stopped or 'two robots touch, or nearly'}). "
            "Move the robots apart, or set `gather: auto`"
        )
    return StartChoice(None, float(trial.errors.max()), trial.reached), trial


def _has_hazard(trial: Rehearsal) -> bool:
    """Whether the law alone, though it reaches the shape, leaves what a gathering would not."""
    geometry, mission = trial.geometry, trial.geometry.mission
    swinging = geometry.radii + geometry.reaches + geometry.margin / 2
    if geometry.headings is not None and len(touching(mission, swinging)):
        return True  # bases that face anyhow would swing into each other at the first motion
    if geometry.dimension == 2:
        return False
    if mission.dimension == 3 and not mission.externals:
        sunk = (geometry.target[:, 2] - trial.poses[-1, :, 2]).mean()
        if sunk > mission.control.tolerance:
            return True
    downwash = Downwash(geometry, geometry.target, comfortable_gap(geometry))
    return any(
        len(downwash.near(centres, geometry.radii, 0.0)[0])
        for centres in geometry.centres(trial.poses)
    )


def simulate(
    certificate: Certificate, poses: Floats, duration: float | None = None, seed: int = 0
) -> Rehearsal:
    """What a start from these poses would do. A refused mission runs the bare law, to show why."""
    if not certificate.certified:
        gain = certificate.gain or _provisional_gain(certificate)
        if not certificate.loop_stable:
            # It may pass through the shape on its way out, so being there does not end the run.
            duration = duration or horizon(-gain * certificate.stability.margin)
        mission = certificate.mission.with_gain(gain)
        return rehearse_bare_law(mission, poses, horizon(certificate.decay_rate), duration, seed)
    try:
        choice, trial = _trial(certificate, poses, seed)
        return (
            rehearse(certificate, poses, choice, duration, seed)
            if choice.placement or duration
            else trial
        )
    except RefusalError as refusal:
        geometry = SwarmGeometry(certificate.mission)
        errors = np.array([geometry.error(poses)])
        return Rehearsal(
            geometry, np.zeros(1), poses[None], errors, f"the start is refused: {refusal}"
        )


def _provisional_gain(certificate: Certificate) -> float:
    """No gain is right for an A that is not Hurwitz; this one at least adds no fault of its own."""
    fastest = float(np.abs(certificate.stability.eigenvalues).max())
    mission = certificate.mission
    loop = replace(mission.control.loop, response_time=mission.response_times.max())
    return loop.auto_gain([fastest]) if fastest else 1.0


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """A period makes no reference cycles, and looking for them takes a tenth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_no_cycle_collection()
def rehearse(
    certificate: Certificate,
    poses: Floats,
    choice: StartChoice,
    duration: float | None = None,
    seed: int = 0,
) -> Rehearsal:
    """Start the swarm as the planner would. Raises `RefusalError` if that refuses.

    It runs until it settles, is stopped, or is out of time; or else for `duration`.
    """
    mission = certificate.mission.with_gain(certificate.gain)
    swarm, host = _standing_swarm(mission, poses, seed)
    planned = PlannedMission(mission, "", certificate)
    long_ago = swarm.moment._replace(wall=-LISTENING_TIME)
    supervisor = host.add_supervisor(long_ago, lambda: planned, lambda *_: choice)
    # As a real planner has, this one watches until the noise has averaged out.
    for _ in range(max(ENOUGH_SAMPLES, int(2 / steady_weights(mission).min()))):
        swarm.tick()
    swarm.tell(_ADDRESS, Call("start", 0, patience=1.0))
    while not supervisor.run:
        if answer := swarm.answers.get(0):
            raise RefusalError(answer.message)
        swarm.tick()
    geometry, law_time = supervisor.view.plan.geometry, horizon(certificate.decay_rate)
    return _record(swarm, geometry, poses, law_time, duration, choice.placement)


def rehearse_bare_law(
    mission: Mission, poses: Floats, law_time: float, duration: float | None = None, seed: int = 0
) -> Rehearsal:
    """The controllers with no planner: nothing is checked before, and nothing guards them."""
    swarm, host = _standing_swarm(mission, poses, seed)
    swarm.step()
    tokens = {name: controller.token for name, controller in host.controllers.items()}
    places = {name: name for name in tokens}
    swarm.tell(_ADDRESS, Arm(mission.namespace, 1, tokens, places, StopNews((), {}), radii={}))
    swarm.tell(_ADDRESS, Go(mission.namespace, 1, gather=False))
    swarm.tick()
    return _record(swarm, SwarmGeometry(mission), poses, law_time, duration)


def _standing_swarm(mission: Mission, poses: Floats, seed: int) -> tuple[InMemorySwarm, Host]:
    swarm = InMemorySwarm(mission, poses, seed=seed)
    host = swarm.hosts[_ADDRESS] = Host(mission, instance=0)
    for name in mission.driven:
        host.add_controller(name, lambda: (mission, ""))
    return swarm, host


def _record(
    swarm: InMemorySwarm,
    geometry: SwarmGeometry,
    start: Floats,
    law_time: float,
    duration: float | None,
    placement: Placement | None = None,
) -> Rehearsal:
    """The run began in the last tick, so its first period is under way or just ahead."""
    control, host = geometry.mission.control, swarm.hosts[_ADDRESS]
    history, errors = [start], [geometry.error(start)]
    law_since = last_off = 0.0

    def finish_period() -> None:
        while swarm.ticks % swarm.ticks_per_period:
            swarm.tick()
        history.append(swarm.poses)
        errors.append(geometry.error(history[-1]))

    finish_period()
    while not host.stops.in_force:
        now = (len(history) - 1) / control.rate
        progress.announce(f"rehearsing, {now:.0f} s in")
        if placement and any(each.pilot.phase == GATHERING for each in host.controllers.values()):
            law_since = last_off = now
        elif errors[-1] > control.tolerance:
            last_off = now
        settled = now - last_off >= _HELD_FOR or now - law_since >= law_time
        if now >= (duration or _LONGEST_GATHERING + law_time) or (settled and not duration):
            break
        swarm.tick()
        finish_period()
    stop = host.stops.first
    braking = math.ceil(control.rate * max(base.braking_time for base in geometry.bases))
    for _ in range(control.loop.delay + 1 + braking if stop else 0):
        swarm.tick()
        finish_period()
    times = np.arange(len(history)) / control.rate
    stopped = stop.reason if stop else None
    return Rehearsal(geometry, times, np.array(history), np.array(errors), stopped, placement)
