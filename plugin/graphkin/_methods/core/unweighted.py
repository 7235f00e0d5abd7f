"""The graph without its weights, for when a few huge ones drown the links."""

import math

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.operator import Operator

RIVAL_ODDS = math.log(5)
"""Another reading of the links must be this much likelier than the graph as it was given."""

UNEVEN = 0.4
"""The spread of the logarithm of a node's mean weight, from which weights may do harm. Similarities
and ratings stay below it; counts and sums of money pass it."""


class Unweighted:
    """The `Operator` with the links of `graph`, each of weight 1."""

    def __init__(self, graph: Operator) -> None:
        self._graph = graph
        self.size, self.scale, self.dtype = graph.size, 1.0, graph.dtype
        self.neighbours, self.components = graph.neighbours, graph.components
        self.pairs = graph.pairs
        self.degrees: Floats = graph.neighbours.astype(np.float64)

    def product(self, x: Floats) -> Floats:
        return self._graph.unweighted_product(x)

    unweighted_product = product


def uneven(graph: Operator) -> bool:
    linked = graph.neighbours > 0
    means = graph.degrees[linked] / graph.neighbours[linked]
    return len(means) > 0 and float(np.log(means).std()) > UNEVEN
