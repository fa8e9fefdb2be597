"""Which shape a swarm holds, and with which robots."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from formation_ros.errors import RefusalError
from formation_ros.mission.model import MAIN_SHAPE, Mission
from formation_ros.phrases import listed
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.losses import plan_without
from formation_ros.supervision.planned import PlannedMission


@dataclass(frozen=True)
class Lineup:
    """One certified plan: a shape of the mission, without the robots that were dropped."""

    certificate: Certificate
    shape: str = MAIN_SHAPE
    dropped: tuple[str, ...] = ()
    #: By robot, whose place in the shape the certificate gives it, if not its own.
    places: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def drawn(cls, planned: PlannedMission, shape: str, dropped: Iterable[str] = ()) -> Lineup:
        """Each in its own place. Slow if any are dropped, and then it may raise `RefusalError`."""
        certificate = planned.certificate if shape == MAIN_SHAPE else planned.shapes.get(shape)
        if certificate is None:
            raise RefusalError(planned.message)
        if names := tuple(name for name in planned.mission.names if name in set(dropped)):
            certificate = _for_the_rest(certificate.mission, shape, names)
        return cls(certificate, shape, names)

    def without(self, lost: Sequence[str]) -> Lineup:
        """The rest stay in their places. Slow; raises `RefusalError`."""
        dropped = (*self.dropped, *lost)
        certificate = _for_the_rest(self.certificate.mission, self.shape, dropped)
        return Lineup(certificate, self.shape, dropped, self.places)


def _for_the_rest(mission: Mission, shape: str, dropped: tuple[str, ...]) -> Certificate:
    try:
        return plan_without(mission, dropped)
    except RefusalError as refusal:
        raise RefusalError(
            f"the shape {shape} is not certified without {listed(dropped)}. {refusal}"
        ) from refusal
