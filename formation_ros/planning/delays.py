"""What is known of a plan whose robots and links are not all equally late."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace
from functools import cache

from formation_ros.planning import activity
from formation_ros.planning.loop import MissionLoop
from formation_ros.planning.sighting_delays import SightingDelays
from formation_ros.theory.delay_roots import find_unstable_mix, has_few_roots, largest_root
from formation_ros.theory.mixed_delays import DelayMix
from formation_ros.theory.small_gain import PROOF_LIMIT, holds_for_every_mix


class UnevenDelays:
    """Questions about one mission with Hurwitz weights. Delays are in periods."""

    def __init__(self, loop: MissionLoop) -> None:
        self._loop, self._blocks, self._rate = loop, loop.blocks, loop.sampled.rate
        self._holds, self.unstable_mix = cache(self._prove), cache(self._search)
        mission = loop.mission
        self._sightings = SightingDelays(mission, loop.blocks) if mission.is_relative else None
        #: Robots in cycles that turn between the two sightings of a side.
        self.turning = {*self._sightings.turning_in_cycles.tolist()} if self._sightings else set()

    @property
    def is_provable(self) -> bool:
        return not self.turning and all(len(block.edges) <= PROOF_LIMIT for block in self._blocks)

    def _prove(self, number: int, gain: float, longest: int) -> bool:
        activity.announce("proving every mix of delays")
        block = self._blocks[number]
        if longest and self.turning.intersection(block.group.robots.tolist()):
            return False
        slowest = replace(self._loop.at_longest_lag(block), latency=longest / self._rate)
        return gain < (1 - 1e-9) * slowest.gain_limit(block.eigenvalues) and holds_for_every_mix(
            block, gain / self._rate, longest
        )

    def is_proven(self, gain: float, longest: int) -> bool:
        if self._sightings and not self._sightings.holds(gain, longest):
            return False
        return all(self._holds(number, gain, longest) for number in range(len(self._blocks)))

    def longest_proven(self, gain: float, hint: int, most: int) -> int | None:
        """Looks at `hint` first, and no further than `most`."""
        low = hint if hint <= most and self.is_proven(gain, hint) else -1
        others = range(low + 1, most + 1 if low == hint else min(hint, most + 1))
        low += bisect_left(others, True, key=lambda each: not self.is_proven(gain, each))
        return low if low >= 0 else None

    def unknown_robots(self, gain: float, longest: int) -> list[int]:
        """Those in cycles of unlike lags, of which not even equal delays can be judged."""
        return [
            robot
            for number, block in enumerate(self._blocks)
            if block.lags_differ
            and not (has_few_roots(block, longest) or self._holds(number, gain, longest))
            for robot in block.group.robots.tolist()
        ]

    def _search(self, gain: float, longest: int) -> DelayMix | None:
        """For an unstable mix, in the blocks that have no proof."""
        for number, block in enumerate(self._blocks):
            if not self._holds(number, gain, longest):
                activity.announce("looking for an unstable mix of delays")
                if mix := find_unstable_mix(block, gain / self._rate, longest):
                    return mix
        return self._sightings.unstable_mix(gain, longest) if self._sightings else None

    def allows(self, gain: float, longest: int) -> bool:
        """Proven; or where no gain can be, with no unstable mix to be found."""
        if self.is_provable:
            return self.is_proven(gain, longest)
        holds = not self._sightings or self._sightings.holds(gain, longest)
        return holds and self.unstable_mix(gain, longest) is None

    def grows_under(self, gain: float, mix: DelayMix) -> bool:
        """A block with too many roots counts as growing if any mix that is no later is found to."""
        step = gain / self._rate
        for block in self._blocks:
            root = largest_root(block, step, mix)
            longest = max(int(delays.max()) for delays in block.delays_of(mix))
            if find_unstable_mix(block, step, longest) if root is None else root >= 1:
                return True
        return bool(self._sightings and self._sightings.grows_under(gain, mix))
