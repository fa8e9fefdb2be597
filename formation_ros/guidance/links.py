"""Straight moves: between a pose and a lattice, and past the corners of a way."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.guidance.footprint import COMFORT, Footprint
from formation_ros.guidance.lattice import TURN_COST, Ends, Lattice
from formation_ros.theory.framework import Floats

SLACK = 0.003  #: metres by which two ways of measuring one spare may differ
_FURTHEST = 2.0  # metres from a pose to the nodes that it is linked to
_MOST_LINKS, _MOST_DISCS = 80, 2000  # in each ring round the pose
_LACKING = 30.0  # what a metre costs more, for each metre of room that it lacks


def turn_between(first: Floats | float, second: Floats | float) -> Floats:
    """The shorter way round."""
    return (np.asarray(second) - first + np.pi) % (2 * np.pi) - np.pi


def cost_of(footprint: Footprint, poses: Floats) -> float:
    moves = np.diff(poses, axis=0)
    turns = TURN_COST * footprint.arm * np.abs(moves[:, 2]).sum()
    return float(np.hypot(moves[:, 0], moves[:, 1]).sum() + turns)


def links(
    lattice: Lattice, pose: Floats, bodies: Footprint | None = None, among: np.ndarray | None = None
) -> Ends:
    """The nodes near a pose that a straight move joins it to.

    A disc that lacks room at the pose may lack no more on the way, and nor may any of `bodies`.
    If none of the nearest nodes is `among` those that matter, it has no links.
    """
    footprint, grid = lattice.footprint, lattice.grid
    layers = np.argsort(np.abs(turn_between(pose[2], lattice.headings)))[:3]
    x, y = map(int, grid.nodes(np.array(complex(*pose[:2]))))
    inner, outer, most = -1, 2, np.clip(_MOST_DISCS // len(footprint.hulls), 5, _MOST_LINKS)
    while inner * grid.step < _FURTHEST:
        left, bottom = max(0, x - outer), max(0, y - outer)
        near = lattice.tightness[:, left : max(0, x + outer + 1), bottom : max(0, y + outer + 1)]
        layer, xs, ys = np.nonzero(near[layers])
        found = np.column_stack([layers[layer], xs + left, ys + bottom])
        found = found[np.abs(found[:, 1:] - [x, y]).max(axis=1) > inner]
        inner, outer = outer, 2 * outer
        if not len(found):
            continue
        nodes = np.ravel_multi_index(tuple(found.T), lattice.tightness.shape)
        if among is not None and not len(nodes := nodes[among[nodes]]):
            break
        nodes = nodes[np.unique(np.linspace(0, len(nodes) - 1, most).astype(int))]
        ends = lattice.poses(nodes)
        ends[:, 2] = pose[2] + turn_between(pose[2], ends[:, 2])
        spares = footprint.spares_between(pose, ends)
        is_good = never_worse(spares)
        if bodies:
            is_good &= never_worse(bodies.spares_between(pose, ends))
        if is_good.any():
            costs = np.array([cost_of(footprint, np.array([pose, end])) for end in ends])
            costs *= 2 - _LACKING * np.minimum(spares.min(axis=2), 0).mean(axis=0)
            return Ends(nodes[is_good], costs[is_good])
    return Ends(np.zeros(0, int), np.zeros(0))


def never_worse(spares: Floats) -> np.ndarray:
    """By move, whether each disc keeps its room, or else all that it has had so far."""
    return np.all(
        spares >= np.minimum(np.maximum.accumulate(spares, axis=0), 0) - SLACK, axis=(0, 2)
    )


def is_open(footprint: Footprint, start: Floats, end: Floats) -> bool:
    """Whether the straight move has so much room that no search would do much better."""
    spares = footprint.spares_between(start, end)
    wanted = min(COMFORT / 2, spares[[0, -1]].min()) if footprint.obstacles else -np.inf
    return bool(spares.min() >= wanted - SLACK and never_worse(spares)[0])


def joined(start: Floats, way: Floats, end: Floats) -> Floats:
    """With whole turns added, so that the heading does not jump."""
    poses = np.vstack([start, way, end])
    poses[:, 2] = np.unwrap(poses[:, 2])
    return poses


def way_between(
    lattice: Lattice, start: Floats, starts: Ends, end: Floats, ends: Ends
) -> Floats | None:
    """The cheapest over the lattice, between two poses with these links."""
    if not (len(starts.nodes) and len(ends.nodes)):
        return None
    costs = lattice.spread(starts, ends)
    last = int(ends.nodes[np.argmin(costs[ends.nodes] + ends.costs)])
    return joined(start, lattice.way_to(last, costs), end) if np.isfinite(costs[last]) else None


def straightened(footprint: Footprint, poses: Floats) -> Floats:
    """Only the corners of a way that it needs, to keep most of what it has to spare."""
    wanted = np.clip(footprint.spares(poses).min(axis=1), 0, 0.8 * COMFORT)
    kept = [0]
    while (first := kept[-1]) < len(poses) - 1:
        best, stride = first + 1, 2 ** math.ceil(math.log2(len(poses)))
        while stride >= 1 and best < len(poses) - 1:
            last = min(best + stride, len(poses) - 1)
            spares = footprint.spares_between(poses[first], poses[last]).min(axis=(1, 2))
            along = np.append(0, footprint.sweep(poses[first:last], poses[first + 1 : last + 1]))
            shares = np.linspace(0, along.sum(), len(spares))
            needed = np.interp(shares, along.cumsum(), wanted[first : last + 1])
            if (spares >= np.maximum(needed - 0.2 * COMFORT, needed / 2) - SLACK).all():
                best = last
            stride //= 2
        kept.append(best)
    return poses[kept]
