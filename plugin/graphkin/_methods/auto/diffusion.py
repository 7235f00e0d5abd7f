"""What a graph says of one class alone: short walks from its seeds, and the neighbours' vote."""

from collections.abc import Iterator

import numpy as np
from scipy.special import logit

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.auto.beliefs import HOMOPHILY
from graphkin._methods.auto.calibration import KNEE

LENGTHS, LAZINESS = (5, 10, 20, 40), 0.25
"""The steps of the walks, and the chance of staying put, which evens out odd and even distances."""


def walks(graph: Operator, rows: Integers, sources: Floats) -> Iterator[Floats]:
    """For each of `LENGTHS`, the walk's chance of being at each node, over the node's degree."""
    inverse = (1 / np.where(graph.degrees > 0, graph.degrees, 1)).astype(graph.dtype)[:, None]
    block = np.zeros((graph.size, sources.shape[1]), graph.dtype)
    # Scaled so that a seed with the faintest links does not overflow.
    block[rows] = sources * (inverse[rows] / inverse[rows].max())
    inverse *= 1 - LAZINESS
    for step in range(1, LENGTHS[-1] + 1):
        heard = graph.product(block)
        heard *= inverse
        heard += LAZINESS * block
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


def vote(graph: Operator, beliefs: Floats) -> tuple[Floats, float]:
    """Each node's log-odds from its neighbours' `beliefs`, and the class's homophily.

    It is one round of `beliefs.Propagation`, for the class against all other nodes.
    """
    degrees = graph.degrees.astype(graph.dtype)
    total = float(graph.degrees.sum()) or 1.0
    volume = min(max(float((beliefs * degrees).sum()) / total, 1e-9), 1 - 1e-6)
    inner = float((beliefs * graph.product(beliefs)).sum()) / total
    homophily = min(max((inner - volume**2) / (volume * (1 - volume)), -1), 1)
    h = float(np.clip(homophily, *HOMOPHILY[1]))
    sent = np.log((h / volume * beliefs + 1 - h) / (h / (1 - volume) * (1 - beliefs) + 1 - h))
    heard = graph.product(sent) / np.where(degrees > 0, degrees, 1)
    heard *= graph.neighbours
    heard += logit(min(max(float(beliefs.mean()), 1e-9), 1 - 1e-6))
    return KNEE * np.arcsinh(heard / KNEE), homophily
