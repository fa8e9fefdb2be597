"""The certificate of what the robots really run, which live tuning may have changed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from formation_ros.control.law import Tuning
from formation_ros.errors import RefusalError
from formation_ros.mission.model import Mission
from formation_ros.phrases import listed
from formation_ros.planning.certificate import Certificate, certify
from formation_ros.planning.clearance import touching
from formation_ros.planning.faults import faults, stiffest, uneven_fault
from formation_ros.theory.framework import Floats, Framework
from formation_ros.theory.shape import misfits, nearest_shape

# Distances that no shape has leave a pull that never ends: the swarm would drift for ever.
_LARGEST_MISFIT = 1e-3  # metres, and that share of an edge under 1 m


def certify_live(
    mission: Mission, tunings: Mapping[str, Tuning], radii: Floats, standing: Floats | None = None
) -> Certificate:
    """Certify at the shape nearest to the mission's, or else to `standing`, with these distances.

    Each robot's gain is folded into its weights. Raises `RefusalError` unless certified.
    `radii` are the drawn shape's: a default radius shrinks to fit that, but not a typing error.
    """
    in_order = [tunings.get(name) or Tuning((), (), (), None) for name in mission.names]
    index, edges, sides, weights, side_weights = mission.index, [], [], [], []
    for robot, tuning in enumerate(in_order):
        edges += [(robot, index[head]) for head in tuning.neighbors]
        sides += [(robot, index[first], index[second]) for first, second in tuning.side_pairs]
        weights += [(tuning.gain or 0.0) * weight for weight in tuning.weights]
        side_weights += [(tuning.gain or 0.0) * weight for weight in tuning.side_weights]
    distances = np.array([each for tuning in in_order for each in tuning.distances])
    areas = np.array([each for tuning in in_order for each in tuning.side_areas])
    guesses = [mission.points, *([] if standing is None else [standing[:, : mission.dimension]])]
    law = Framework(mission.points, edges, sides).with_pins(distances == 0)
    shape = _shape_with(mission, law, guesses, distances, areas)
    live = mission.with_shape(shape.positions)
    live = live.with_graph(shape.edges, np.array(weights + side_weights), shape.sides)
    if (unsure := live.framework.pins != law.pins).any():
        robots = listed(mission.named(np.unique(law.edges[unsure])))
        raise RefusalError(f"{robots} are nearly above each other, but not by all distances.")
    if len(pairs := touching(live, radii)) > len(touching(mission, radii)):
        raise RefusalError(f"At these distances {listed(mission.named(pairs[0]))} would touch.")
    certificate = certify(live.with_gain(1.0))
    if certificate.unstable_mix:
        raise RefusalError(f"With these gains, {uneven_fault(certificate)}")
    if certificate.stability.hurwitz and not certificate.loop_stable:
        robots = listed(stiffest(live))
        raise RefusalError(f"These gains overshoot at this rate and latency, most at {robots}.")
    if not certificate.certified:
        raise RefusalError(" ".join(faults(certificate)))
    return certificate


def _shape_with(
    mission: Mission, law: Framework, guesses: list[Floats], distances: Floats, areas: Floats
) -> Framework:
    scales = np.ones(law.term_count)
    scales[: len(distances)] = np.where(law.pins, 1.0, np.minimum(distances, 1.0))
    for guess in guesses:
        shape = nearest_shape(law.moved_to(guess), distances, areas)
        clashes = np.abs(misfits(shape, distances, areas)) / scales
        if clashes.max(initial=0) <= _LARGEST_MISFIT:
            return shape
    couplings = shape.couplings
    worst = (clashes >= 0.7 * clashes.max())[couplings.terms]
    robots = listed(mission.named(np.union1d(couplings.tails[worst], couplings.heads[worst])))
    what = "distances and areas" if len(areas) else "distances"
    raise RefusalError(f"No shape was found that has these {what}; they clash most at {robots}.")
