"""Running a mission ahead of time, to see how it ends and to decide how it should begin."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from formation_ros import progress
from formation_ros.control.messages import GATHERING, Arm, Go, Stance, StopNews
from formation_ros.control.tracking import ENOUGH_SAMPLES
from formation_ros.errors import RefusalError
from formation_ros.guidance.avoidance import comfortable_gap
from formation_ros.guidance.downwash import Downwash
from formation_ros.guidance.estimation import steady_weights
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.obstacles import StandingRobot
from formation_ros.guidance.placement import Placement, place
from formation_ros.mission.model import Mission
from formation_ros.planning.blind_spots import unseen_from
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.clearance import touching
from formation_ros.sim.host import Host
from formation_ros.sim.record import Rehearsal, RunLog
from formation_ros.sim.swarm import InMemorySwarm
from formation_ros.supervision.messages import Call
from formation_ros.supervision.planned import PlannedMission
from formation_ros.supervision.run import StartChoice
from formation_ros.supervision.starting import LISTENING_TIME
from formation_ros.theory.framework import Floats

_HELD_FOR = 2.0  # seconds within the tolerance that count as staying there
LONGEST_GATHERING = 3600.0
ADDRESS = "swarm"  # of the one host that carries every state machine
_MOVE_OR_CHECK = "Move or turn them; or if they stand otherwise, check the tags' size and mounts"
_MIRRORED = "They are seen as the shape's mirror image: swap left and right, or make y point left"
_NEARER = "Put the robots nearer to their places"


def horizon(decay_rate: float | None) -> float:
    """How long the law is given to reach the shape, in seconds."""
    return min(300.0, max(30.0, 10 / decay_rate)) if decay_rate and decay_rate > 0 else 30.0


def choose_start(
    certificate: Certificate, poses: Floats, standing: Sequence[StandingRobot] = ()
) -> StartChoice:
    """The law alone if it reaches the true shape safely, or else where to gather."""
    mission = certificate.mission
    if mission.sensing.bias:  # these poses are as they were seen, so it is in them already
        unbiased = replace(mission, sensing=replace(mission.sensing, bias=0.0))
        certificate = replace(certificate, mission=unbiased)
    return _trial(certificate, poses, standing=standing)[0]


def _trial(
    certificate: Certificate, poses: Floats, seed: int = 0, standing: Sequence[StandingRobot] = ()
) -> tuple[StartChoice, Rehearsal]:
    mission = certificate.mission
    if mission.can_lose_sight and (unseen := unseen_from(mission, poses[:, :3], poses[:, 3])):
        raise RefusalError(f"as the robots stand, {unseen}. {_MOVE_OR_CHECK}")
    # The real run may grow to half as much again as this one, so growth alone never stops it.
    trial = rehearse(
        certificate, poses, StartChoice(expected_peak=math.inf), seed=seed, standing=standing
    )
    geometry = trial.geometry
    # The contact guard sees a motion only `latency` after it was commanded, and in noise not at
    # all between robots that begin very close.
    begun_with = geometry.least_gap(geometry.centres(poses), geometry.margin)
    is_too_close = trial.comes_within(geometry.margin if trial.stopped else begun_with / 2)
    is_too_close = is_too_close or bool(trial.blocked)
    may_gather = mission.control.gather != "never"
    if may_gather and (is_too_close or not trial.reached or _has_hazard(trial)):
        gathering = StartChoice(place(geometry, poses))
        if not (stopped := _loses_sight(certificate, poses, gathering, seed)):
            return gathering, trial
        if is_too_close or not trial.reached:
            is_mirrored = geometry.error(poses * [1, -1, 1, -1]) < geometry.error(poses) / 3
            raise RefusalError(
                "in rehearsal, neither the law nor a gathering got there with every neighbour in "
                f"sight ({stopped}). {_MIRRORED if is_mirrored else _NEARER}"
            )
    if is_too_close:
        raise RefusalError(
            "in rehearsal, the law alone was stopped too late "
            f"({trial.stopped or 'two robots touch, or nearly'}). "
            "Move the robots apart, or set `gather: auto`"
        )
    return StartChoice(None, float(trial.errors.max()), trial.reached), trial


def _loses_sight(
    certificate: Certificate, poses: Floats, gathering: StartChoice, seed: int
) -> str | None:
    """A gathering keeps robots apart, but not in each other's view."""
    if not certificate.mission.can_lose_sight:
        return None
    return rehearse(certificate, poses, gathering, seed=seed).stopped


def _may_alarm_a_guard(trial: Rehearsal) -> bool:
    """Whether robots head for each other so fast that, in other noise, they would be stopped."""
    geometry = trial.geometry
    velocities = (
        np.diff(trial.poses, axis=0, prepend=trial.poses[:1]) * geometry.mission.control.rate
    )
    speeds = np.linalg.norm(velocities[..., :3], axis=2)
    ways = velocities * (geometry.reaction_time + 2 * geometry.coasting_times(speeds))[..., None]
    usual = min(geometry.least_gap(geometry.centres(trial.poses[0]), 1.0), geometry.target_gap)
    gap = min(comfortable_gap(geometry), usual / 4)
    return any(
        replace(trial, poses=trial.poses + share * ways).comes_within(gap)
        for share in (0.4, 0.7, 1)
    )


def _has_hazard(trial: Rehearsal) -> bool:
    """Whether the law alone, though it reaches the shape, leaves what a gathering would not."""
    geometry, mission = trial.geometry, trial.geometry.mission
    swinging = geometry.radii + geometry.reaches + geometry.margin / 2
    if geometry.headings is not None and len(touching(mission, swinging)):
        return True  # bases that face anyhow would swing into each other at the first motion
    if _may_alarm_a_guard(trial):
        return True
    if geometry.obstacles and geometry.obstacles.in_a_column(trial.poses[-1]).any():
        return True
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
        return refused(certificate.mission, poses, refusal)


def refused(mission: Mission, poses: Floats, refusal: RefusalError) -> Rehearsal:
    geometry, why = SwarmGeometry(mission), f"the start is refused: {refusal}"
    return Rehearsal(geometry, np.zeros(1), poses[None], np.array([geometry.error(poses)]), why)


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
    standing: Sequence[StandingRobot] = (),
) -> Rehearsal:
    """Start the swarm as the planner would. Raises `RefusalError` if that refuses.

    It runs until it settles, is stopped, or is out of time; or else for `duration`.
    """
    mission = certificate.mission.with_gain(certificate.gain)
    log = begin(PlannedMission(mission, "", certificate), poses, choice, seed, standing)
    stopped = until_settled(log, horizon(certificate.decay_rate), duration, choice.placement)
    return log.close(stopped, choice.placement)


def begin(
    planned: PlannedMission,
    poses: Floats,
    choice: StartChoice,
    seed: int,
    standing: Sequence[StandingRobot] = (),
) -> RunLog:
    """A swarm whose run began in the last tick. Raises `RefusalError` if the planner refuses."""
    mission, choices = planned.mission, [choice]
    swarm, host = _standing_swarm(mission, poses, seed)
    long_ago = swarm.moment._replace(wall=-LISTENING_TIME)
    supervisor = host.add_supervisor(
        long_ago, lambda: planned, lambda *now: choices.pop() if choices else choose_start(*now)
    )
    if standing:
        supervisor.view.plan.steer_round(standing)
    if sight := supervisor.view.poses.sight:
        sight.begins_at = poses  # the frame of the `choice`
    # As a real planner has, this one watches until the noise has averaged out.
    for _ in range(max(ENOUGH_SAMPLES, int(2 / steady_weights(mission).min()))):
        swarm.tick()
    swarm.tell(ADDRESS, Call("start", 0, patience=1.0))
    while not supervisor.run:
        if answer := swarm.answers.get(0):
            raise RefusalError(answer.message)
        swarm.tick()
    return RunLog(swarm, supervisor.view.plan.geometry, poses)


def rehearse_bare_law(
    mission: Mission, poses: Floats, law_time: float, duration: float | None = None, seed: int = 0
) -> Rehearsal:
    """The controllers with no planner: nothing is checked before, and nothing guards them."""
    swarm, host = _standing_swarm(mission, poses, seed)
    swarm.step()
    tokens = {name: controller.token for name, controller in host.controllers.items()}
    places = {name: name for name in tokens}
    arm = Arm(mission.namespace, 1, tokens, places, StopNews((), {}), {}, Stance.of(mission))
    swarm.tell(ADDRESS, arm)
    swarm.tell(ADDRESS, Go(mission.namespace, 1, gather=False))
    swarm.tick()
    log = RunLog(swarm, SwarmGeometry(mission), poses)
    return log.close(until_settled(log, law_time, duration), None)


def _standing_swarm(mission: Mission, poses: Floats, seed: int) -> tuple[InMemorySwarm, Host]:
    swarm = InMemorySwarm(mission, poses, seed=seed)
    host = swarm.hosts[ADDRESS] = Host(mission, instance=0)
    for name in mission.driven:
        host.add_controller(name, lambda: (mission, ""))
    return swarm, host


def until_settled(
    log: RunLog, law_time: float, duration: float | None, placement: Placement | None = None
) -> str | None:
    """From the run's first period, which is under way or just ahead. Gives why it was stopped."""
    control, host = log.swarm.mission.control, log.swarm.hosts[ADDRESS]
    law_since = last_off = 0.0
    log.finish_period()
    while not (stop := host.stops.first):
        now = log.now
        progress.announce(f"rehearsing, {now:.0f} s in")
        if placement and any(each.pilot.phase == GATHERING for each in host.controllers.values()):
            law_since = last_off = now
        elif log.errors[-1] > control.tolerance:
            last_off = now
        settled = now - last_off >= _HELD_FOR or now - law_since >= law_time
        if now >= (duration or LONGEST_GATHERING + law_time) or (settled and not duration):
            return None
        log.next_period()
    return stop.reason
