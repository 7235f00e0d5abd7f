"""The prior on a class's size: a community has few links that leave it."""

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.core.odds import NEGLIGIBLE

CUT_POWER = 6
"""The prior is `conductance^-power`: halving the links that leave gives odds of 64."""


class Sweep:
    """The cuts along rankings of `graph`, with at most `bands` products for each ranking."""

    def __init__(self, graph: Operator, bands: int) -> None:
        self.graph, self._bands = graph, bands
        largest = np.bincount(graph.components, graph.degrees).argmax()
        self._main = graph.degrees * (graph.components == largest)

    def prior(self, cells: Integers, wanted: Mask) -> Floats:
        """For each cell, the log-prior of the class that ends with it; closest where `wanted`."""
        volume = np.cumsum(np.bincount(cells, self.graph.degrees, len(wanted)))
        main = np.cumsum(np.bincount(cells, self._main, len(wanted)))
        first, last = np.flatnonzero(wanted)[[0, -1]].tolist()
        edges = np.linspace(first, last, min(self._bands, (last - first) // 2 + 1)).astype(np.intp)
        cut = np.maximum(volume - self.inner(cells, edges, len(wanted)), 0)
        # The cut of as many random nodes. The largest component is taken by itself, since nothing
        # is gained by parting it from a few small ones.
        chance = main * (1 - main / (main[-1] or 1))
        chance += (volume - main) * (1 - volume / (volume[-1] or 1))
        # One node's links more keep the smallest sets from looking clean by luck.
        extra = volume[-1] / self.graph.size or 1.0
        return -CUT_POWER * np.log((cut + extra) / (chance + extra) + NEGLIGIBLE)

    def inner(self, cells: Integers, edges: Integers, points: int) -> Floats:
        """For each cell, twice the weight of the links among the nodes up to it.

        It is exact at the cells `edges`. The links within the band between two of them are taken
        to join its nodes at random.
        """
        graph, bands = self.graph, np.searchsorted(edges, np.arange(points))
        gained, before = np.zeros(points), np.zeros(points)
        for band in range(len(edges) + 1):
            links = graph.degrees
            if band < len(edges):
                links = graph.product((cells <= int(edges[band])).astype(graph.dtype))
            heard, here = np.bincount(cells, links, points), bands == band
            within = np.cumsum((heard - before)[here])
            pairs = np.diff(within**2, prepend=0) / (within.max(initial=0) or 1)
            gained[here], before = 2 * before[here] + pairs, heard.astype(np.float64)
        return np.cumsum(gained)
