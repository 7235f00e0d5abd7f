"""How the communities of a prediction hang together."""

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator

_COLUMNS = 16


def links_between(graph: Operator, labels: Integers, count: int) -> Floats:
    """`YᵀAY` for the indicator matrix `Y`, with one more class, last, for the unassigned nodes.

    An inner link counts at both of its ends, so a row adds up to the community's volume.
    """
    groups = np.where(labels < 0, count, labels)
    links = np.zeros((count + 1, count + 1))
    *measured, last = np.flatnonzero(np.bincount(groups))
    for start in range(0, len(measured), _COLUMNS):
        columns = np.array(measured[start : start + _COLUMNS])
        reached = graph.product((groups[:, None] == columns).astype(graph.dtype))
        for column, values in zip(columns, reached.T, strict=True):
            links[:, column] = np.bincount(groups, values, count + 1)
    # The last column is what is left of each volume, which saves its product.
    volumes = np.bincount(groups, graph.degrees, count + 1)
    links[:, last] = links[last]
    links[last, last] = max(volumes[last] - links[last].sum(), 0)
    return links


def conductance(links: Floats) -> Floats:
    """The weight that leaves each community, over the smaller of its volume and the rest's."""
    volume = links.sum(axis=1)
    smaller = np.minimum(volume, volume.sum() - volume)
    cut = volume - links.diagonal()
    return np.divide(cut, smaller, out=np.zeros(len(cut)), where=smaller > 0).clip(0, 1)[:-1]
