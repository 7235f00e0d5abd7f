"""Links to draw between selected nodes that are joined only through others."""

from collections.abc import Callable

import numpy as np

from graphkin._base.arrays import Integers

Pairs = Callable[[Integers], tuple[Integers, Integers]]

SMALL, MOST_OPENED = 50, 2000
"""The members of so many linking nodes, each with up to so many links, are looked up."""


def through_linking_nodes(
    pairs: Pairs, neighbours: Integers, size: int, rows: Integers
) -> tuple[Integers, Integers]:
    """Pairs among the first `size` nodes. A linking node's members form a chain, not a clique."""
    own, others = pairs(rows)
    direct = others < size
    members, hubs = own[~direct], others[~direct]
    small = np.unique(hubs[neighbours[hubs] <= SMALL])[:MOST_OPENED]
    if len(small):
        opened, found = pairs(small)
        members, hubs = np.r_[members, found[found < size]], np.r_[hubs, opened[found < size]]
    hubs, members = np.unique(np.array([hubs, members]), axis=1)
    chained = np.flatnonzero(hubs[1:] == hubs[:-1])
    first, second = members[chained], members[chained + 1]
    links = np.array([np.r_[own[direct], first, second], np.r_[others[direct], second, first]])
    sources, targets = np.unique(links[:, np.isin(links[0], rows)], axis=1)
    return sources, targets
