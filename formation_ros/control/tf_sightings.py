"""A robot's own sightings among TF's links: those from a frame on its body to one on another's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from formation_ros.control.transforms import IDENTITY, composed, inverted
from formation_ros.mission.model import Vector
from formation_ros.phrases import listed

#: A parent and its child. Two observers can give one child two parents.
LinkName = tuple[str, str]
#: Is given the stamp and the transform, as x, y, z and a quaternion; or why there is none.
Follower = Callable[[float, Vector | str], None]
_NO_CAMERAS = ("odom", "map", "world")


@dataclass(eq=False)
class _Watch:
    """One follower of one neighbour."""

    follower: Follower
    stamp: float | None = None  #: of the last sighting that it was given
    lack: str | None = None  #: what it was last told is missing


class TfSightings:
    """A body is all that static links tie to a base, so a moving link is placed by two look-ups."""

    def __init__(self) -> None:
        #: From each frame to those next to it, with their transforms in it.
        self._static: dict[str, dict[str, Vector]] = defaultdict(dict)
        self._seen_from: dict[str, set[str]] = defaultdict(set)
        self._seen_by: dict[str, set[str]] = defaultdict(set)
        self._bodies: dict[str, dict[str, Vector]] = {}  #: by base, its frames in it
        self._bases_of: dict[str, set[str]] = defaultdict(set)
        self._watches: dict[LinkName, list[_Watch]] = {}

    def follow(self, ends: LinkName, follower: Follower) -> Callable[[], None]:
        watch = _Watch(follower)
        self._watches.setdefault(ends, []).append(watch)
        for base in set(ends) - set(self._bodies):
            self._build_body(base)
        if self._static or self._seen_from:
            self._explain(ends)
        return lambda: self._watches[ends].remove(watch)

    def take_static(self, name: LinkName, transform: Vector) -> None:
        parent, child = name
        if self._static[parent].get(child) != transform:
            self._static[parent][child] = transform
            self._static[child][parent] = inverted(transform)
            self._seen_from[parent].discard(child)
            self._seen_by[child].discard(parent)
            self._review(name, rebuild=True)

    def take_moving(self, name: LinkName, stamp: float, transform: Vector) -> None:
        parent, child = name
        is_new = child not in self._seen_from[parent]
        if is_new:
            self._seen_from[parent].add(child)
            self._seen_by[child].add(parent)
            if self._static[parent].pop(child, None):
                self._static[child].pop(parent, None)
                self._review(name, rebuild=True)
        if len(observers := self._bases_of[parent]) == 1:
            (own,) = observers
            for other in tuple(self._bases_of[child]):
                if watches := self._watches.get((own, other)):
                    tag = composed(self._bodies[own][parent], transform)
                    _give(watches, stamp, composed(tag, inverted(self._bodies[other][child])))
        if is_new:
            self._review(name, rebuild=False)

    def _review(self, name: LinkName, rebuild: bool) -> None:
        bases = self._bases_of[name[0]] | self._bases_of[name[1]]
        for base in bases if rebuild else ():
            self._build_body(base)
        for ends, watches in list(self._watches.items()):
            if bases.intersection(ends) or any(w.stamp is None and not w.lack for w in watches):
                self._explain(ends)

    def _build_body(self, base: str) -> None:
        for frame in self._bodies.get(base, ()):
            self._bases_of[frame].discard(base)
        body, waiting = {base: IDENTITY}, [base]
        for frame in waiting:
            self._bases_of[frame].add(base)
            for other, transform in self._static.get(frame, {}).items():
                if other not in body:
                    body[other] = composed(body[frame], transform)
                    waiting.append(other)
        self._bodies[base] = body

    def _explain(self, ends: LinkName) -> None:
        """Words end a good sighting, so they go only to those who had none, or can have none."""
        own = ends[0]
        tied = sorted(self._bases_of[own] - {own})
        for watch in [each for each in self._watches[ends] if tied or each.stamp is None]:
            lack = _tied(own, tied) if tied else self._lack(*ends)
            if lack != watch.lack:
                watch.stamp, watch.lack = None, lack
                watch.follower(0.0, lack)

    def _lack(self, own: str, other: str) -> str:
        ours, theirs = self._bodies[own], self._bodies[other]
        # Wheels hang on the base itself, and are no tags.
        seen = {tag for frame in ours if frame != own for tag in self._seen_from.get(frame, ())}
        tags = sorted(tag for tag in seen if not self._static.get(tag))
        observers = {camera for frame in theirs for camera in self._seen_by.get(frame, ())}
        cameras = sorted(
            camera
            for camera in observers
            if not self._bases_of[camera] and not camera.endswith(_NO_CAMERAS)
        )
        unseen = f"has not been seen from {own} yet"
        if observers.intersection(ours):
            return unseen
        if tags:
            return f"{unseen}: it sees {listed(tags, 3)}, which no static link mounts on {other}"
        if cameras and not seen:
            return f"{unseen}, only from {listed(cameras, 3)}, which no static link ties to it"
        if len(ours) == 1:
            return f"{unseen}, and no static link ties a camera to it"
        if len(theirs) == 1:
            return f"{unseen}, and no static link mounts a tag on {other}"
        return unseen


def _tied(own: str, others: list[str]) -> str:
    cause = f"static links tie {own} to {listed(others, 3)}"
    return f"cannot be told: {cause}, so give each camera and tag a frame of its own"


def _give(watches: list[_Watch], stamp: float, transform: Vector) -> None:
    for watch in tuple(watches):
        if not stamp or stamp != watch.stamp:  # two tags in one picture are one sighting
            watch.stamp, watch.lack = stamp, None
            watch.follower(stamp, transform)
