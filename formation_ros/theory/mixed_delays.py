"""The sampled loop when each pose that a robot uses has a constant delay of its own.

A robot outside every cycle feels only the delay of its own pose, so `SampledLoop` is exact for it.
This module has the blocks of J that hold a cycle. For sightings, see also `lone_delays`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formation_ros.theory.components import Group, component_labels, partition
from formation_ros.theory.framework import Floats, Framework, Ints, Spectrum
from formation_ros.theory.lag import Lag
from formation_ros.theory.lone_delays import side_parts
from formation_ros.theory.shape import motion_bases


@dataclass(frozen=True)
class DelayMix:
    """In periods."""

    own: Ints  #: by robot, of its own pose; of no effect where it has only sightings
    sensed: Ints  #: by edge, of the head's pose at the tail

    @classmethod
    def equal(cls, framework: Framework, delay: int) -> DelayMix:
        return cls(np.full(framework.size, delay), np.full(len(framework.edges), delay))


@dataclass(frozen=True)
class CyclicBlock:
    """x+ = x - step * pulls (tail_rows x + head_rows x), with each row's own delay and lag."""

    framework: Framework
    group: Group
    pulls: Floats  #: 2 D^T W
    tail_rows: Floats  #: D
    head_rows: Floats  #: R - D
    lag: Lag  #: of each row's tail
    by_sightings: bool = False  #: then both ends of an edge are as late as the edge

    @cached_property
    def bending(self) -> Floats:
        """An orthonormal basis of the motions that the block has to correct."""
        if self.group.is_root:
            return motion_bases(self.framework.positions[self.group.robots])[1]
        return np.eye(len(self.pulls))

    @property
    def edges(self) -> Ints:
        """By row, over which its head is sensed. A side has a row for each of its two."""
        return self.framework.couplings.edges[self.group.couplings]

    @property
    def lags_differ(self) -> bool:
        return bool(np.ptp(self.lag.periods))

    @cached_property
    def eigenvalues(self) -> Spectrum:
        rows = (self.tail_rows + self.head_rows) @ self.bending
        return np.linalg.eigvals(self.bending.T @ self.pulls @ rows).astype(complex)

    def delays_of(self, mix: DelayMix) -> tuple[Ints, Ints]:
        """For `tail_rows`, and for `head_rows`."""
        sensed = mix.sensed[self.edges]
        return sensed if self.by_sightings else mix.own[self.framework.tails[self.edges]], sensed


def cyclic_blocks(
    framework: Framework, weights: Floats, lags: Floats, swivels: Floats | None = None
) -> list[CyclicBlock]:
    active = framework.active_edges(weights)
    labels = component_labels(framework.size, framework.edges[active])
    return [
        block_of(framework, weights, lags, group, swivels)
        for group in partition(framework, active)[0]
        if len(np.unique(labels[group.robots])) < len(group.robots)
    ]


def block_of(
    framework: Framework, weights: Floats, lags: Floats, group: Group, swivels: Floats | None
) -> CyclicBlock:
    """`lags` are by robot, in periods. `swivels` are None with shared poses.

    With sightings, they are the radians that each robot turns for a metre along a side's pull.
    """
    couplings = framework.couplings
    directed, of_tails, of_heads = group.rows(couplings)
    if swivels is not None and len(framework.sides):
        pulls, _, by_turn = side_parts(framework)
        by_turn = by_turn * swivels[framework.sides[:, 0]] / np.linalg.norm(pulls, axis=1)
        turning = np.zeros_like(couplings.probes)
        turning[-2 * len(pulls) :] = np.kron([[1], [-1]], by_turn[:, None] * pulls)
        of_tails = of_tails + group.rows(couplings._replace(probes=turning))[1]
    pulls = 2 * directed.T * group.weights(framework, weights)
    lag = Lag(lags[couplings.tails[group.couplings]])
    return CyclicBlock(framework, group, pulls, of_tails, of_heads, lag, swivels is not None)
