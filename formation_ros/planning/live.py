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
from formation_ros.theory.shape import nearest_shape

# Distances that no shape has leave a pull that never ends: the swarm would drift for ever.
_LARGEST_MISFIT = 1e-3  # metres, and that share of an edge under 1 m


def certify_live(
    mission: Mission, tunings: Mapping[str, Tuning], radii: Floats, standing: Floats | None = None
) -> Certificate:
    """Certify at the shape nearest to the mission's, or else to `standing`, with these distances.

    Each robot's gain is folded into its weights. Raises `RefusalError` unless certified.
    `radii` are the drawn shape's: a default radius shrinks to fit that, but not a typing error.
    """
    edges: list[tuple[int, int]] = []
    distances: list[float] = []
    weights: list[float] = []
    for name in mission.names:
        tuning = tunings.get(name) or Tuning((), (), (), None)
        edges += [(mission.index[name], mission.index[head]) for head in tuning.neighbors]
        distances += tuning.distances
        weights += [(tuning.gain or 0.0) * weight for weight in tuning.weights]
    wanted = np.array(distances)
    for guess in (mission.framework.positions, *([] if standing is None else [standing])):
        shape = nearest_shape(Framework(guess, edges), wanted)
        misfits = np.abs(shape.lengths - wanted) / np.minimum(wanted, 1.0)
        if misfits.max(initial=0) <= _LARGEST_MISFIT:
            break
    else:
        robots = listed(mission.named(np.unique(shape.edges[misfits >= 0.7 * misfits.max()])))
        raise RefusalError(
            f"No shape was found that has these distances; they clash most at {robots}."
        )
    live = mission.with_shape(shape.positions).with_graph(shape.edges, np.array(weights))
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
