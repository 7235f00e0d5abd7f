"""What a graph says of one class alone: short walks from its seeds."""

from collections.abc import Iterator

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.core.propagation import INERTIA

LENGTHS = 5, 10, 20, 40
"""The steps of the walks. They are lazy, which evens out odd and even distances."""


def walks(graph: Operator, rows: Integers, sources: Floats) -> Iterator[Floats]:
    """For each of `LENGTHS`, the walk's chance of being at each node, over the node's degree."""
    inverse = (1 / np.where(graph.degrees > 0, graph.degrees, 1)).astype(graph.dtype)[:, None]
    block = np.zeros((graph.size, sources.shape[1]), graph.dtype)
    # Scaled so that a seed with the faintest links does not overflow.
    block[rows] = sources * (inverse[rows] / inverse[rows].max())
    inverse *= 1 - INERTIA
    for step in range(1, LENGTHS[-1] + 1):
        heard = graph.product(block)
        heard *= inverse
        heard += INERTIA * block
        block = heard
        if step in LENGTHS:
            yield block


def diffuse(graph: Operator, rows: Integers, sources: Floats, weights: Floats) -> Floats:
    """The weighted sum of the walks. Those after the last weight above 0 are not taken."""
    steps = zip(np.trim_zeros(weights, "b").tolist(), walks(graph, rows, sources), strict=False)
    total = np.zeros((graph.size, sources.shape[1]), graph.dtype)
    for weight, block in steps:
        total += weight * block
    return total
