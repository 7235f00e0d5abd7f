"""A graph without one type of link, where few of the nodes to classify have that type."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.components import components_of
from graphkin._graph.graph import Graph, Relation
from graphkin._graph.operator import Operator

AT_ONCE = 2_000_000
"""The most links that are fetched at a time."""


def without(graph: Graph, name: str, nodes: Integers) -> Graph:
    """The type `name` is forgotten, and its links at these `nodes` leave the merged ones."""
    links, others = graph.links, {k: kind for k, kind in graph.relations.items() if k != name}
    gone = _links_at(graph.relations[name], nodes)
    pairs = gone.sign()
    for kind in others.values():
        pairs = pairs - pairs.multiply(_links_at(kind, nodes).sign())
    weights = pairs
    if (links.degrees != links.neighbours).any():
        # Each type's weights have a unit of their own, which the merged degrees give away.
        ones, kinds = np.ones(links.size), (graph.relations[name], *others.values())
        sums = np.column_stack([kind.forward(ones) + kind.backward(ones) for kind in kinds])
        weights = gone * np.linalg.lstsq(sums, links.degrees)[0][0]
    return replace(graph, links=Reduced(links, weights, pairs), relations=others)


def _links_at(relation: Relation, nodes: Integers) -> sp.csr_array:
    """`R + Rᵀ`, with only the entries in the rows and the columns of the `nodes`."""
    rows = sp.coo_array(relation.rows(nodes) + relation.columns(nodes))
    entries = rows.data.astype(np.float64), (nodes[rows.row], rows.col)
    half = sp.csr_array(entries, shape=(rows.shape[1],) * 2)
    return half.maximum(half.T)


class Reduced:
    """The `Operator` that is `graph` less some `weights`. It loses the `pairs` altogether."""

    def __init__(self, graph: Operator, weights: sp.csr_array, pairs: sp.csr_array) -> None:
        self._graph, self.size, self.scale, self.dtype = graph, graph.size, graph.scale, graph.dtype
        self._weights, self._pairs = weights.astype(self.dtype), pairs.astype(self.dtype)
        self.neighbours: Integers = graph.neighbours - pairs.sum(axis=1).astype(np.int32)
        self._linked = self.neighbours > 0
        self.degrees: Floats = np.maximum(graph.degrees - weights.sum(axis=1), 0) * self._linked

    def product(self, x: Floats) -> Floats:
        return self._less(self._graph.product(x), self._weights, x)

    def unweighted_product(self, x: Floats) -> Floats:
        return self._less(self._graph.unweighted_product(x), self._pairs, x)

    def _less(self, sums: Floats, gone: sp.csr_array, x: Floats) -> Floats:
        part = gone @ np.asarray(x, self.dtype)
        sums -= part
        # What rounding leaves of a difference must not pass for a link, nor be negative.
        sums[np.abs(sums) < 100 * np.finfo(np.float32).eps * np.abs(part)] = 0
        sums[~self._linked] = 0
        return sums

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        own, others = self._graph.pairs(rows)
        first, second = self._pairs.nonzero()
        gone = first.astype(np.int64) * self.size + second
        kept = ~np.isin(own.astype(np.int64) * self.size + others, gone)
        return own[kept], others[kept]

    @cached_property
    def components(self) -> Integers:
        found: Integers = np.arange(self.size)
        batches = np.cumsum(self._graph.neighbours) // AT_ONCE
        for rows in np.split(np.arange(self.size), np.flatnonzero(np.diff(batches)) + 1):
            ends = tuple(found[end].astype(np.int32) for end in self.pairs(rows))
            joined = sp.csr_array((np.ones(len(ends[0]), bool), ends), (found.max() + 1,) * 2)
            found = components_of(joined + joined.T)[found]
        return found
