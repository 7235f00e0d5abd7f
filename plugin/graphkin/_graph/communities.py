"""How the communities of a prediction hang together."""

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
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
    return _leaving(links.diagonal(), volume, volume.sum())[:-1]


def conductance_of_overlapping(graph: Operator, members: Mask) -> Floats:
    """The same where a node (a row) can be in several communities (the columns)."""
    inside, volume = np.zeros((2, members.shape[1]))
    for start in range(0, members.shape[1], _COLUMNS):
        part = slice(start, start + _COLUMNS)
        marks = members[:, part].astype(graph.dtype)
        volume[part] = graph.degrees.astype(np.float64) @ marks
        inside[part] = graph.product(marks).sum(axis=0, dtype=np.float64, where=members[:, part])
    return _leaving(inside, volume, float(graph.degrees.sum(dtype=np.float64)))


def _leaving(inside: Floats, volume: Floats, whole: float) -> Floats:
    cut, smaller = volume - inside, np.minimum(volume, whole - volume)
    return np.divide(cut, smaller, out=np.zeros(len(cut)), where=smaller > 0).clip(0, 1)
