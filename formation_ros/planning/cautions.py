"""What a certificate allows, and a lab would still want to hear of."""

from collections.abc import Callable, Iterator

import numpy as np

from formation_ros.mission.model import Mission
from formation_ros.mission.plan_view import off_straight
from formation_ros.phrases import listed
from formation_ros.planning.accuracy import smooth_gain
from formation_ros.planning.blind_spots import sight_cautions
from formation_ros.planning.certificate import BRISK, Certificate
from formation_ros.planning.clearance import least_gap_in_target, spacing, touching, working_radii
from formation_ros.planning.delays import UnevenDelays
from formation_ros.planning.drift import bias_cautions
from formation_ros.planning.faults import is_nearly_flat, noise_fault
from formation_ros.planning.headings import wedged, wedged_reason
from formation_ros.planning.holding import mirror_clearances
from formation_ros.planning.mend import Mend
from formation_ros.planning.other_loops import height_chain
from formation_ros.planning.short_edges import steep_gain
from formation_ros.planning.side_mend import quicker_with_sides
from formation_ros.theory.small_gain import PROOF_LIMIT

_SLOW = 0.05  # 1/s
_PUSH = 0.2  # metres


def cautions(
    certificate: Certificate, written: Mission, adapted: Callable[[Mend], Mend]
) -> Iterator[str]:
    """Advice is for the user's shape, `written`, and is `adapted` to the rest of their file."""
    mission, control = certificate.mission, certificate.mission.control
    if certificate.has_room:
        yield from _crowding(mission)
    yield from _beyond_sensing(mission)
    if not certificate.sight_faults:
        yield from sight_cautions(mission)
    if control.pose_timeout < 2 / control.rate:
        yield "control.pose_timeout is under two periods, so robots may keep stopping."
    if not certificate.certified:
        return
    if not certificate.mixes_proven:
        why = _why_unproven(certificate, written)
        yield f"Only equal delays are proven stable, though no unstable mix was found.{why}"
    yield from _noisiness(certificate, written)
    if certificate.bias:
        yield from bias_cautions(mission, certificate.bias)
    if (chain := height_chain(mission)) and len(chain.adrift):
        yield (
            f"{listed(mission.named(chain.adrift))} take their heights only from each other, so "
            "together they can wander up or down. A leader that senses no one would anchor them."
        )
    if certificate.decay_rate and certificate.decay_rate < _SLOW:
        half_life = np.log(2) / certificate.decay_rate
        yield f"The formation is slow: an error takes {half_life:.3g} s to halve." + (
            " It is nearly flat, so try `control.hold_heights: true`."
            * (mission.dimension == 3 and is_nearly_flat(mission))
        )
    is_slow = (certificate.decay_rate or 0) < BRISK
    if is_slow and (quicker := quicker_with_sides(certificate, written)):
        yield (
            f"Distances hold this shape only weakly. {adapted(quicker[0])} It then decays at "
            f"{quicker[1]:.2g} 1/s."
        )
    if (certificate.gain or 0) > 2 * (steep := steep_gain(mission)):
        yield (
            "Seen from above, some edges are so short that a push can set a robot swinging for "
            f"good. Keep the gain below {steep:.3g}, or let it sense robots further away."
        )
    if (
        mission.is_stacked
        and np.ptp(mission.points, axis=0).any()
        and (off := off_straight(mission.places)) < _PUSH / 2
    ):
        yield (
            f"This tower is only {off:.2g} m off straight, so a small push can leave it out of "
            "shape. With the same x and y for all, it is held far better."
        )
    elif exposed := _near_their_mirror(mission):
        yield (
            f"Nearly in line with their neighbours, {listed(mission.named(exposed))} can be pushed "
            "to the mirror side. Let them sense one more robot, or give them `sides`."
        )


def _why_unproven(certificate: Certificate, written: Mission) -> str:
    delays = UnevenDelays(certificate.loop)
    if delays.is_provable:
        return " Try `gain: auto`." * (written.control.gain is not None)
    if delays.turning:
        robots = listed(certificate.mission.named(sorted(delays.turning)), 6)
        return f" The proof does not cover the sides of {robots}, which turn and sense in cycles."
    return f" The proof takes at most {PROOF_LIMIT} edges of robots that sense in cycles."


def _noisiness(certificate: Certificate, written: Mission) -> Iterator[str]:
    mission, accuracy = certificate.mission, certificate.accuracy
    if (certificate.gain or 0) > 1.5 * (smooth := smooth_gain(mission)):
        yield (
            "Noise alone drives bases to their limits of speed or acceleration, so the expected "
            f"error may be wrong. Keep the gain below {smooth:.3g}."
        )
    if not certificate.holds_tolerance:
        mend = "Write the real `pose_noise`" + ", or try `gain: auto`" * bool(written.control.gain)
        yield f"{noise_fault(certificate)} That noise is only the default. {mend}."
    elif accuracy and 0 < (gap := least_gap_in_target(mission)) < 2 * accuracy.error:
        yield (
            f"Noise moves robots by up to {accuracy.error:.3g} m, and only {gap:.3g} m lie between "
            "the closest bodies: the contact guard may stop the swarm."
        )


def _crowding(mission: Mission) -> Iterator[str]:
    radii = np.array([robot.base.radius for robot in mission.robots])
    if len(pairs := touching(mission, radii)):
        first = pairs[0][0]
        yield (
            f"{listed(mission.named(pairs[0]))} would touch in the target at a radius of "
            f"{radii[first]:g} m, which the mission does not write. Write `radius`; until then "
            f"gathering and the contact guard assume {working_radii(mission)[first]:.3g} m."
        )
    elif len(pairs := wedged(mission, radii)):
        yield f"{wedged_reason(mission, radii, pairs)} That is at a `radius` that is not written."
    elif len(pairs := touching(mission, radii + mission.reaches)):
        yield (
            f"{listed(mission.named(pairs[0]))} can touch in the target at some headings, because "
            "their bases lie `lookahead` behind their places. A gathering turns them so that "
            "they do not."
        )


def _beyond_sensing(mission: Mission) -> Iterator[str]:
    framework, sensing = mission.framework, mission.sensing
    lengths = np.linalg.norm(
        mission.places[framework.tails] - mission.places[framework.heads], axis=1
    )
    over = framework.out_degrees > (sensing.max_neighbors or np.inf)
    if not mission.is_relative:  # there it is a fault
        over[framework.tails[lengths > sensing.furthest]] = True
    if over.any():
        yield f"The edges of {listed(mission.named(np.flatnonzero(over)))} go beyond `sensing`."


def _near_their_mirror(mission: Mission) -> list[int]:
    framework, limit = mission.framework, 0.1 * spacing(mission)
    degrees, exposed = framework.out_degrees, []
    for degree in np.unique(degrees[degrees >= framework.dimension]):
        offsets = framework.offsets[degrees[framework.tails] == degree]
        clearances = mirror_clearances(offsets.reshape(-1, degree, framework.dimension))
        exposed += np.flatnonzero(degrees == degree)[clearances < limit].tolist()
    return sorted({*exposed} - {*framework.sides[:, 0], *framework.tails[framework.pins]})
