"""A channel is one way to read the links: a type outwards, inwards or both ways, or all types."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph, Relation
from graphkin._graph.operator import Operator
from graphkin._methods.core.effort import SAMPLE

MOST_ENTRIES = 2_000_000
"""The most links that are fetched as rows. Beyond it, the largest hubs get empty rows."""


@dataclass(frozen=True)
class Channel:
    """A matrix `M`, in which a node's row holds its neighbours.

    Attributes:
        name: The type, or `None` for the merged links.
        product: `M @ x`.
        transposed: `Mᵀ @ x`.
        counts: The number of links in each row.
        fetch: `M[nodes]`, where the links can be had as rows.
        directed: Whether the direction is kept.
    """

    name: str | None
    product: Callable[[Floats], Floats]
    transposed: Callable[[Floats], Floats]
    counts: Integers
    fetch: Callable[[Integers], sp.csr_array] | None
    directed: bool

    @cached_property
    def degrees(self) -> Floats:
        return self.product(np.ones(len(self.counts), np.float32))

    def mean(self, x: Floats) -> Floats:
        """For each node, the weighted mean of its neighbours' rows of `x`."""
        sums = self.product(x)
        sums *= inverse(self.degrees)[:, None]
        return sums

    def mean_at(self, x: Floats, nodes: Integers) -> Floats:
        """`mean(x)[nodes]`, from those nodes' rows alone where they can be had."""
        if (rows := self.whole_rows(nodes)) is None:
            return self.mean(x)[nodes]
        return (rows @ x) * inverse(self.degrees[nodes])[:, None]

    def whole_rows(self, nodes: Integers) -> sp.csr_array | None:
        """`M[nodes]`, unless the links cannot be had as rows or are more than `MOST_ENTRIES`."""
        if self.fetch is None or self.counts[nodes].sum() > MOST_ENTRIES:
            return None
        return self.fetch(nodes)

    def rows(self, nodes: Integers) -> sp.csr_array:
        assert self.fetch is not None
        order = np.argsort(self.counts[nodes], kind="stable")
        kept = np.sort(order[np.cumsum(self.counts[nodes][order]) <= MOST_ENTRIES])
        entries = np.ones(len(kept), np.float32), (kept, np.arange(len(kept)))
        return sp.csr_array(entries, shape=(len(nodes), len(kept))) @ self.fetch(nodes[kept])


def inverse(x: Floats) -> Floats:
    """`1 / x`, and 0 where `x` is 0."""
    return np.divide(1, x, out=np.zeros_like(x), where=x > 0)


def merged(links: Operator) -> Channel:
    return Channel(None, links.product, links.product, links.neighbours, None, directed=False)


def bare(links: Operator) -> Channel:
    """The merged links without their weights, which can be had as rows."""

    def fetch(nodes: Integers) -> sp.csr_array:
        own, others = links.pairs(nodes)
        order = np.argsort(nodes)
        ends = order[np.searchsorted(nodes[order], own)], others
        return sp.csr_array((np.ones(len(own), np.float32), ends), (len(nodes), links.size))

    product = links.unweighted_product
    return Channel(None, product, product, links.neighbours, fetch, directed=False)


def one_way(name: str, relation: Relation) -> tuple[Channel, Channel]:
    forward, backward, (outwards, inwards) = relation.forward, relation.backward, relation.counts
    return (
        Channel(name, forward, backward, outwards, relation.rows, directed=True),
        Channel(name, backward, forward, inwards, relation.columns, directed=True),
    )


def both_ways(name: str, relation: Relation) -> Channel:
    def product(x: Floats) -> Floats:
        sums = relation.forward(x)
        sums += relation.backward(x)
        return sums

    def fetch(nodes: Integers) -> sp.csr_array:
        return relation.rows(nodes) + relation.columns(nodes)

    return Channel(name, product, product, np.add(*relation.counts), fetch, directed=False)


def channels(graph: Graph, types: list[str], targets: Mask, *, sums: bool) -> Iterator[Channel]:
    """The channels in which some target has a link. `sums` adds those that join others."""
    for name in types:
        ways = [way for way in one_way(name, graph.relations[name]) if way.counts[targets].any()]
        yield from ways
        if sums and len(ways) == 2:
            yield both_ways(name, graph.relations[name])
    wanted = (sums and len(graph.relations) > 1) or not types
    if wanted and graph.links.neighbours[targets].any():
        yield merged(graph.links)


def sample_links(relation: Relation) -> tuple[Integers, Integers]:
    """A bounded sample of the links, in an order that does not depend on what holds them."""
    sources, targets = relation.sample(min(SAMPLE / max(int(relation.counts[0].sum()), 1), 1))
    order = np.argsort(sources.astype(np.int64) << 32 | targets)
    return sources[order], targets[order]


def with_linking_nodes(beliefs: Floats, links: Operator, targets: Mask) -> Floats:
    """Give each linking node the mean beliefs of the targets next to it, in place."""
    if not targets.all():
        usual = beliefs[targets].mean(axis=0)
        beliefs[~targets] = usual
        beliefs[~targets] = (0.99 * merged(links).mean(beliefs - usual) + usual)[~targets]
    return beliefs
