"""The sampled loop when each pose that a robot uses has a constant delay of its own.

A robot outside every cycle feels only the delay of its own pose, so `SampledLoop` is exact for it.
This module has the blocks of J that hold a cycle.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formation_ros.theory.components import Group, component_labels, partition
from formation_ros.theory.framework import Floats, Framework, Ints, Spectrum
from formation_ros.theory.lag import Lag
from formation_ros.theory.shape import motion_bases


@dataclass(frozen=True)
class DelayMix:
    """In periods."""

    own: Ints  #: by robot, of its own pose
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
        return mix.own[self.framework.tails[self.edges]], mix.sensed[self.edges]


def cyclic_blocks(framework: Framework, weights: Floats, lags: Floats) -> list[CyclicBlock]:
    """`lags` are by robot, in periods."""
    active = framework.active_edges(weights)
    labels, blocks = component_labels(framework.size, framework.edges[active]), []
    for group in partition(framework, active)[0]:
        if len(np.unique(labels[group.robots])) < len(group.robots):
            directed, of_tails, of_heads = group.rows(framework.couplings)
            pulls = 2 * directed.T * group.weights(framework, weights)
            lag = Lag(lags[framework.couplings.tails[group.couplings]])
            blocks.append(CyclicBlock(framework, group, pulls, of_tails, of_heads, lag))
    return blocks
