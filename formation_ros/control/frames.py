"""A robot's pose from a chain of TF links, each aged by when its stamp last advanced."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from formation_ros.control.tf_sightings import Follower, LinkName, TfSightings
from formation_ros.control.transforms import IDENTITY, composed, inverted
from formation_ros.mission.model import Vector


@dataclass(slots=True)
class _Link:
    """What was last heard of one link."""

    transform: Vector
    stamp: float
    advanced: float | None  #: None if it is static


@dataclass(eq=False)
class _Chain:
    """One follower's way through the tree: from the parent on, each link and if it is upright."""

    ends: LinkName
    timeout: float
    follower: Follower
    links: list[tuple[LinkName, bool]] | None = None


class FrameTree:
    """The links of one TF topic and of its static twin."""

    def __init__(self) -> None:
        self._links: dict[LinkName, _Link] = {}
        self._chains: list[_Chain] = []
        self._led_by: dict[LinkName, list[_Chain]] = {}
        self._has_changed = False
        self._sightings = TfSightings()

    @property
    def link_names(self) -> list[LinkName]:
        return list(self._links)

    def follow(self, ends: LinkName, timeout: float, follower: Follower) -> Callable[[], None]:
        """A pose is given whenever the moving link nearest to the child is new.

        Returns the function that ends this.
        """
        chain = _Chain(ends, timeout, follower)
        self._chains.append(chain)
        self._has_changed = True

        def end() -> None:
            self._chains.remove(chain)
            self._has_changed = True

        return end

    def follow_sighting(self, ends: LinkName, follower: Follower) -> Callable[[], None]:
        """The neighbour's base, `ends[1]`, in the own one, whenever an own camera sees it anew.

        What is missing may be said before this returns the function that ends it.
        """
        return self._sightings.follow((ends[0].lstrip("/"), ends[1].lstrip("/")), follower)

    def take(
        self, now: float, name: LinkName, stamp: float, transform: Vector, static: bool = False
    ) -> None:
        name = name[0].lstrip("/"), name[1].lstrip("/")
        known = self._links.get(name)
        if known and stamp and stamp == known.stamp and not static:
            return
        self._has_changed |= known is None or (known.advanced is None) != static
        self._links[name] = _Link(transform, stamp, None if static else now)
        if static:
            self._sightings.take_static(name, transform)
        else:
            self._sightings.take_moving(name, stamp, transform)
        if self._has_changed:
            self._find_chains()
        for chain in self._led_by.get(name, ()):
            chain.follower(stamp, self._along(now, chain))

    def _find_chains(self) -> None:
        self._has_changed, self._led_by = False, {}
        steps: dict[str, list[tuple[str, LinkName, bool]]] = {}
        for parent, child in self._links if self._chains else ():
            steps.setdefault(child, []).append((parent, (parent, child), True))
            steps.setdefault(parent, []).append((child, (parent, child), False))
        for chain in self._chains:
            chain.links = _way(steps, *chain.ends)
            moving = [n for n, _ in chain.links or () if self._links[n].advanced is not None]
            if moving:
                self._led_by.setdefault(moving[-1], []).append(chain)
            else:
                kind = "only static links" if chain.links else "no chain of links"
                chain.follower(0.0, "has {} from {} to {}".format(kind, *chain.ends))

    def _along(self, now: float, chain: _Chain) -> Vector | str:
        total: Vector = IDENTITY
        for name, upright in chain.links or ():
            link = self._links[name]
            if link.advanced is not None and now - link.advanced > chain.timeout:
                return "has a link whose stamp stands still, from {} to {}".format(*name)
            total = composed(total, link.transform if upright else inverted(link.transform))
        return total


def _way(
    steps: dict[str, list[tuple[str, LinkName, bool]]], parent: str, child: str
) -> list[tuple[LinkName, bool]] | None:
    ways: dict[str, list[tuple[LinkName, bool]]] = {child: []}
    waiting = deque([child])
    while waiting and parent not in ways:
        frame = waiting.popleft()
        for other, name, upright in steps.get(frame, ()):
            if other not in ways:
                ways[other] = [(name, upright), *ways[frame]]
                waiting.append(other)
    return ways.get(parent)
