"""The constructive proof that a rigid graph has an admissible orientation."""

from collections.abc import Collection, Iterable

import numpy as np

from formation_ros.errors import RefusalError
from formation_ros.theory.admissibility import admissibility, is_rigid
from formation_ros.theory.framework import Framework, is_infinitesimally_rigid


def round_orientation(
    links: Framework, order: Iterable[int], passive: Collection[int] = ()
) -> Framework:
    """Direct the links of an infinitesimally rigid target so that A is invertible there.

    Shared half and half between its ends, each link gives the gradient law, whose A is positive
    definite. det A is affine in each link's share, so one of its two ends is at least as good as
    the middle. Links of `passive` robots point at them whatever that costs.
    """
    forward, onto = links.rank_one_factors()
    rigidity = links.rigidity_matrix()
    halves = (onto @ rigidity) @ rigidity.T
    inverse = np.linalg.inv(halves @ onto.T)
    edges = links.edges.copy()
    for link in order:
        change = inverse @ (forward[:, link] - halves[:, link])
        tail, head = edges[link]
        if tail in passive or (head not in passive and onto[:, link] @ change < 0):
            edges[link], change = (head, tail), -change
        growth = 1 + onto[:, link] @ change
        if abs(growth) > 1e-9:
            inverse -= np.outer(change, onto[:, link] @ inverse) / growth
    return Framework(links.positions, edges)


def admissible_orientation(links: Framework) -> Framework:
    """The same links, directed admissibly. Raises `RefusalError` if the graph is not rigid."""
    pairs = np.unique(np.sort(links.edges), axis=0)
    if not is_rigid(links):
        raise RefusalError("the graph is not rigid, or is too large for exact arithmetic")
    generator = np.random.default_rng(0)
    for _ in range(5):
        generic = Framework(generator.normal(size=links.positions.shape), pairs)
        if is_infinitesimally_rigid(generic):
            oriented = round_orientation(generic, range(len(pairs)))
            if admissibility(oriented).admissible:
                return Framework(links.positions, oriented.edges)
    raise RefusalError("rounding errors hid every admissible orientation of this graph")
