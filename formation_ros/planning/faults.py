"""Why a mission is refused, in sentences that name the robots."""

from __future__ import annotations

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning.accuracy import allowed_error
from formation_ros.planning.blind_spots import wheels_reason
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.clearance import known_radii, spacing
from formation_ros.planning.headings import wedged_reason
from formation_ros.planning.sightlines import must_lead
from formation_ros.theory.admissibility import defects, excess_defect
from formation_ros.theory.framework import Floats, Framework, is_infinitesimally_rigid
from formation_ros.theory.shape import affine_dimension
from formation_ros.theory.stability import fault_motion

#: Most coordinates (robots times dimension) for results that need a dense matrix of the swarm.
DENSE_LIMIT = 1000


def flat_reason(mission: Mission) -> str | None:
    """Why distances alone cannot hold this shape, if that is so."""
    framework = mission.framework
    spanned = affine_dimension(framework)
    if spanned >= min(framework.dimension, framework.size - 1) or not spanned:
        return None
    flat = "on one line" if spanned == 1 else "in one plane that is not level"
    return (
        f"{listed(mission.names)} are {flat}{', seen from above' * mission.is_stacked}. A step off "
        "it changes no distance to first order, so distances alone cannot hold the shape."
    )


def is_nearly_flat(mission: Mission) -> bool:
    """Whether it is within a tenth of its spacing of a line or, for the law in space, a plane."""
    extents = np.linalg.svd(mission.points - mission.points.mean(axis=0), compute_uv=False)
    return bool(extents[-1] / np.sqrt(len(mission.robots)) < 0.1 * spacing(mission))


def hopeless_reason(mission: Mission) -> str | None:
    """Why no graph and no weights can hold this mission, if that is so."""
    if len(mission.externals) > 1:
        return (
            f"{listed(mission.named(mission.externals))} are all driven externally, so nothing "
            "holds their distance and no edges or weights can. Keep one of them external."
        )
    if len(leaders := must_lead(mission)) > 1:
        return wheels_reason(mission, sorted({*leaders} - {*mission.externals}))
    return None


def shakiest(framework: Framework, weights: Floats | None = None) -> list[int]:
    """The robots that move most in the motion that decays least."""
    speeds = np.linalg.norm(fault_motion(framework, weights), axis=1)
    order = np.argsort(-speeds.round(6), kind="stable")
    return sorted(order[speeds[order] >= 0.5][:6].tolist())


def stiffest(mission: Mission) -> list[str]:
    """The robots that pull hardest, and so overshoot first."""
    framework = mission.framework
    pulls = np.bincount(framework.term_tails, np.abs(mission.weights) * framework.stiffnesses)
    return mission.named(np.flatnonzero(pulls >= 0.7 * pulls.max()))


def culprits(certificate: Certificate) -> list[int]:
    """The robots to blame where A is not Hurwitz."""
    mission = certificate.mission
    framework = mission.framework
    blocks = np.concatenate(certificate.stability.faulty).tolist()
    if len(blocks) == len(certificate.stability.faulty) or framework.positions.size > DENSE_LIMIT:
        return sorted(blocks)
    moving = shakiest(framework, mission.weights)
    return sorted(set(moving) & set(blocks)) or sorted(blocks)


def faults(certificate: Certificate) -> list[str]:
    mission = certificate.mission
    found = []
    if not certificate.stability.hurwitz:
        flat = flat_reason(mission) if mission.framework.is_plain else None
        found.append(hopeless_reason(mission) or flat or _not_hurwitz(certificate))
    elif certificate.unstable_mix:
        found.append(f"At gain {certificate.gain:.4g}, {uneven_fault(certificate)}")
    elif not certificate.loop_stable:
        found.append(_too_fast(certificate))
    elif certificate.is_too_noisy:
        found.append(noise_fault(certificate))
    if certificate.bias and certificate.bias.fault:
        found.append(certificate.bias.fault)
    if len(certificate.touching):
        pairs = listed(("-".join(mission.named(pair)) for pair in certificate.touching), 6)
        found.append(
            f"At the written radius, or the platform's, {pairs} would touch in the target. No "
            "edges or weights change that: spread the shape, or correct the radius."
        )
    if len(certificate.wedged):
        found.append(wedged_reason(mission, known_radii(mission), certificate.wedged))
    return list(dict.fromkeys(found + certificate.sight_faults))


def _not_hurwitz(certificate: Certificate) -> str:
    mission, result = certificate.mission, certificate.stability
    framework = mission.framework
    if (excess := excess_defect(framework)) > 0:
        short = listed(mission.named(np.flatnonzero(defects(framework))))
        return (
            f"{short} sense fewer than {framework.dimension} others each, which together is "
            f"{excess} edge{'s' * (excess > 1)} short of holding a shape."
        )
    names = listed(mission.named(culprits(certificate)))
    if framework.positions.size <= DENSE_LIMIT and not is_infinitesimally_rigid(framework):
        return (
            f"The target is not rigid as drawn: {names} can move while no sensed distance changes."
        )
    if result.margin < 0:
        return (
            f"The formation is unstable with these weights: an error grows, most at {names} "
            f"(Hurwitz margin {result.margin:.4g})."
        )
    return f"An error at {names} is never corrected: the Hurwitz margin is zero within rounding."


def uneven_fault(certificate: Certificate) -> str:
    mission, mix = certificate.mission, certificate.unstable_mix
    assert mix
    if mission.is_relative:
        robots = listed(mission.named(np.unique(mission.framework.tails[mix.sensed > 0])), 6)
        return (
            f"an error grows under uneven delays within {mission.control.latency:g} s: for one, "
            f"with some sightings of {robots} later than others."
        )
    late = listed(mission.named(np.flatnonzero(mix.own)), 6)
    return (
        f"an error grows under uneven delays within {mission.control.latency:g} s: for one, with "
        f"{f'{late} late' if late else 'every robot on time'}, and some sensed poses later than "
        "others."
    )


def noisiest(certificate: Certificate) -> list[str]:
    """Up to three robots that stray most under noise, the worst first."""
    assert certificate.accuracy
    sizes = certificate.accuracy.by_robot
    order = np.argsort(-sizes, kind="stable")[:3]
    return certificate.mission.named(order[sizes[order] >= 0.7 * sizes.max()])


def noise_fault(certificate: Certificate) -> str:
    mission = certificate.mission
    assert certificate.accuracy
    error = certificate.accuracy.error
    # The loop is far from linear by then.
    off = f"up to {error:.3g} m off" if error < spacing(mission) else "out of shape"
    tolerance, allowed = mission.control.tolerance, allowed_error(mission)
    limit = f"The tolerance is {tolerance:g} m."
    if allowed < tolerance:
        limit = f"Beyond {allowed:.3g} m they could touch, whatever the tolerance."
    return (
        f"At gain {certificate.gain:.3g}, a `pose_noise` of {mission.pose_noises.max():g} m leaves "
        f"the robots {off}, most of all {listed(noisiest(certificate))}. {limit}"
    )


def _too_fast(certificate: Certificate) -> str:
    mission, control = certificate.mission, certificate.mission.control
    limit = certificate.loop.gain_limit()
    if (certificate.gain or 0) < limit / 2:
        return (
            f"At gain {certificate.gain:.4g}, {listed(mission.names)} would never correct an error."
        )
    names = listed(stiffest(mission), 6)
    return (
        f"Gain {certificate.gain:.4g} overshoots at {control.rate:g} Hz with {control.latency:g} s "
        f"of latency, most at {names}: the loop is stable only below {limit:.4g}."
    )
