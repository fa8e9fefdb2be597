"""What is known of a plan whose robots and links are not all equally late."""

from __future__ import annotations

from bisect import bisect_left
from functools import cache

from formation_ros import progress
from formation_ros.mission.model import Mission
from formation_ros.theory.delay_roots import find_unstable_mix, grows_under
from formation_ros.theory.mixed_delays import DelayMix, cyclic_blocks
from formation_ros.theory.small_gain import PROOF_LIMIT, holds_for_every_mix


class UnevenDelays:
    """Questions about one mission with Hurwitz weights. Delays are in periods.

    Each may only be asked up to a delay at which equal delays are stable.
    """

    def __init__(self, mission: Mission) -> None:
        self._blocks = cyclic_blocks(mission.framework, mission.weights)
        self._rate = mission.control.rate
        self._holds, self.unstable_mix = cache(self._prove), cache(self._search)

    @property
    def is_provable(self) -> bool:
        return all(len(block.group.edges) <= PROOF_LIMIT for block in self._blocks)

    def _prove(self, number: int, gain: float, longest: int) -> bool:
        progress.announce("proving every mix of delays")
        return holds_for_every_mix(self._blocks[number], gain / self._rate, longest)

    def is_proven(self, gain: float, longest: int) -> bool:
        return all(self._holds(number, gain, longest) for number in range(len(self._blocks)))

    def longest_proven(self, gain: float, hint: int, most: int) -> int:
        """Looks at `hint` first, and no further than `most`."""
        low = hint if hint <= most and self.is_proven(gain, hint) else 0
        others = range(low + 1, most + 1 if low == hint else min(hint, most + 1))
        return low + bisect_left(others, True, key=lambda each: not self.is_proven(gain, each))

    def _search(self, gain: float, longest: int) -> DelayMix | None:
        """For an unstable mix, in the blocks that have no proof."""
        for number, block in enumerate(self._blocks):
            if not self._holds(number, gain, longest):
                progress.announce("looking for an unstable mix of delays")
                if mix := find_unstable_mix(block, gain / self._rate, longest):
                    return mix
        return None

    def allows(self, gain: float, longest: int) -> bool:
        """Proven; or where no gain can be, with no unstable mix to be found."""
        if self.is_provable:
            return self.is_proven(gain, longest)
        return self.unstable_mix(gain, longest) is None

    def grows_under(self, gain: float, mix: DelayMix) -> bool:
        """A block with too many roots counts as growing if any mix that is no later is found to."""
        step = gain / self._rate
        for block in self._blocks:
            grows = grows_under(block, step, mix)
            longest = max(int(delays.max()) for delays in block.delays_of(mix))
            if grows or (grows is None and find_unstable_mix(block, step, longest)):
                return True
        return False
