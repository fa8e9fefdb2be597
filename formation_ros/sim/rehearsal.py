"""Running a mission ahead of time, to see how it ends and to decide how it should begin."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from formation_ros import progress
from formation_ros.control.steering import HAND_OVER
from formation_ros.errors import RefusalError
from formation_ros.guidance.gathering import Gathering
from formation_ros.guidance.geometry import SwarmGeometry
from formation_ros.guidance.guards import ContactGuard
from formation_ros.guidance.placement import Placement, place, reassigned
from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.clearance import gaps
from formation_ros.sim.swarm import Swarm
from formation_ros.theory.framework import Floats

_HELD_FOR = 2.0  # seconds within the tolerance that count as staying there
_LONGEST_GATHERING = 3600.0


@dataclass(frozen=True)
class Rehearsal:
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


def horizon(decay_rate: float | None) -> float:
    """How long the law is given to reach the shape, in seconds."""
    return min(300.0, max(30.0, 10 / decay_rate)) if decay_rate and decay_rate > 0 else 30.0


def start_obstacle(geometry: SwarmGeometry, poses: Floats) -> str | None:
    """Why robots that stand like this must not move at all."""
    if outside := geometry.outside(poses):
        return f"outside the area: {listed(outside)}"
    if len(pairs := gaps(geometry.centres(poses), geometry.radii, 0.0)[0]):
        names = listed("-".join(geometry.mission.named(pair)) for pair in pairs)
        return f"already touching, by their `radius`: {names}"
    return None


def choose_start(certificate: Certificate, poses: Floats) -> Rehearsal | Placement:
    """The law's own rehearsal if it reaches the true shape untouched, or else where to gather."""
    mission = certificate.mission.with_gain(certificate.gain)
    gathers = mission.control.gather == "auto"
    bare = rehearse(mission, poses, horizon(certificate.decay_rate), guarded=gathers)
    return bare if bare.reached or not gathers else place(bare.geometry, poses)


def simulate(certificate: Certificate, poses: Floats, duration: float | None = None) -> Rehearsal:
    """What a start from these poses would do. A refused mission runs the bare law, to show why."""
    gain = certificate.gain or _provisional_gain(certificate)
    mission = certificate.mission.with_gain(gain)
    law_time = horizon(certificate.decay_rate)
    if not certificate.loop_stable:
        # It may pass through the shape on its way out, so being there does not end the run.
        duration = duration or horizon(-gain * certificate.stability.margin)
    if not certificate.certified or mission.control.gather == "never":
        return rehearse(mission, poses, law_time, guarded=False, duration=duration)
    geometry = SwarmGeometry(mission)
    try:
        if obstacle := start_obstacle(geometry, poses):
            raise RefusalError(obstacle)
        choice = choose_start(certificate, poses)
    except RefusalError as refusal:
        errors = np.array([geometry.error(poses)])
        return Rehearsal(
            geometry, np.zeros(1), poses[None], errors, f"the start is refused: {refusal}"
        )
    if isinstance(choice, Placement):
        return rehearse(reassigned(mission, choice.places), poses, law_time, True, choice, duration)
    return choice if duration is None else rehearse(mission, poses, law_time, True, None, duration)


def _provisional_gain(certificate: Certificate) -> float:
    """No gain is right for an A that is not Hurwitz; this one at least adds no fault of its own."""
    fastest = float(np.abs(certificate.stability.eigenvalues).max())
    return certificate.mission.control.loop.auto_gain([fastest]) if fastest else 1.0


def rehearse(
    mission: Mission,
    poses: Floats,
    law_time: float,
    guarded: bool,
    placement: Placement | None = None,
    duration: float | None = None,
) -> Rehearsal:
    """Gather if there is a `placement`, then run the law until it settles or `law_time` is up.

    `guarded` stops the swarm as the planner would. `duration` runs for exactly that long instead.
    """
    geometry, swarm = SwarmGeometry(mission), Swarm(mission, poses)
    guard = ContactGuard(geometry, poses)
    gathering = Gathering(geometry, placement.goals, poses) if placement else None
    history, errors = [poses], [geometry.error(poses)]
    law_since = last_off = 0.0
    stopped = None

    def record() -> Floats:
        history.append(swarm.poses)
        errors.append(geometry.error(history[-1]))
        return history[-1]

    while not stopped and swarm.time < (duration or _LONGEST_GATHERING + law_time):
        now = swarm.time
        progress.announce(f"rehearsing, {now:.0f} s in")
        if gathering and not gathering.arrived:
            swarm.follow(gathering.step(now, poses))
            stopped, law_since, last_off = gathering.stuck, now, now
        elif not duration and (now - last_off >= _HELD_FOR or now - law_since >= law_time):
            break
        else:
            swarm.form(share=min(1.0, (now - law_since) / HAND_OVER) if gathering else 1.0)
        poses = record()
        if errors[-1] > mission.control.tolerance:
            last_off = swarm.time
        if guarded:
            stopped = stopped or guard.check(swarm.time, poses)
        if outside := geometry.outside(poses):
            stopped = f"{listed(outside)} left the area"
    for _ in range(mission.control.loop.delay + 1 if stopped else 0):
        swarm.stand()
        record()
    times = np.arange(len(history)) / mission.control.rate
    return Rehearsal(geometry, times, np.array(history), np.array(errors), stopped, placement)
