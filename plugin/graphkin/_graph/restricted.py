"""A view of an operator on some of its components."""

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator


class Restricted:
    """The `Operator` on `nodes`, which must be whole components of `graph`."""

    def __init__(self, graph: Operator, nodes: Integers) -> None:
        self._graph, self._nodes = graph, nodes
        self.size, self.scale, self.dtype = len(nodes), graph.scale, graph.dtype
        self.degrees = graph.degrees[nodes]
        self.neighbours = graph.neighbours[nodes]
        components = graph.components[nodes]
        self.components: Integers = (np.cumsum(np.bincount(components) > 0) - 1)[components]
        # Each node's row in a vector of this view; the nodes outside it get row 0. No link joins
        # them to the view, so their values do not matter, and a gather is faster than a scatter.
        self._rows = np.zeros(graph.size, np.intp)
        self._rows[nodes] = np.arange(len(nodes))

    def product(self, x: Floats) -> Floats:
        return self._graph.product(self._pad(x)).take(self._nodes, axis=0)

    def unweighted_product(self, x: Floats) -> Floats:
        return self._graph.unweighted_product(self._pad(x)).take(self._nodes, axis=0)

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        own, others = self._graph.pairs(self._nodes[rows])
        return self._rows[own], self._rows[others]

    def _pad(self, x: Floats) -> Floats:
        return np.asarray(x, self.dtype).take(self._rows, axis=0)
