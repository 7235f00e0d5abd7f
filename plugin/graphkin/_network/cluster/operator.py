"""The operator for a graph that is held in blocks on a cluster."""

from collections.abc import Iterator
from functools import cached_property, reduce

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.block import join
from graphkin._graph.matrix import rescale
from graphkin._graph.summaries import Summaries
from graphkin._graph.tally import Tally
from graphkin._network.cluster.blocks import Blocks
from graphkin._network.cluster.relation import ClusterRelation


class ClusterOperator:
    """An `Operator` that adds up what the blocks answer. It holds nothing longer than the nodes."""

    def __init__(self, blocks: Blocks, size: int) -> None:
        self._blocks, self.size = blocks, size
        scales = np.array([facts.scale for facts in blocks.facts])
        self.scale = float(scales.max()) or 1.0
        self.dtype = blocks.facts[0].dtype
        self.tally = sum((facts.tally for facts in blocks.facts), Tally())
        names = sorted({name for facts in blocks.facts for name in facts.type_scales})
        self.relations = {name: ClusterRelation(blocks, name) for name in names}
        self._factors = rescale(scales, self.scale, self.dtype)

    @cached_property
    def degrees(self) -> Floats:
        return self.product(np.ones(self.size)).astype(np.float64)

    @cached_property
    def neighbours(self) -> Integers:
        return self._blocks.call(lambda parts: reduce(np.add, parts), "neighbours").astype(np.int32)

    @cached_property
    def components(self) -> Integers:
        nodes = np.arange(self.size, dtype=np.int32)

        def merge(labels: Integers, within: Integers) -> Integers:
            member = np.empty(self.size, np.int32)
            member[within] = nodes
            return join(labels, nodes, member[within])

        return self._blocks.call(lambda parts: reduce(merge, parts, nodes), "components")

    def product(self, x: Floats) -> Floats:
        return self._sum("product", self._factors, x)

    def unweighted_product(self, x: Floats) -> Floats:
        return self._sum("unweighted_product", np.ones_like(self._factors), x)

    def _sum(self, method: str, factors: Floats, x: Floats) -> Floats:
        x = np.ascontiguousarray(x, dtype=self.dtype)

        def add(parts: Iterator[Floats]) -> Floats:
            total = np.zeros_like(x)
            for factor, part in zip(factors, parts, strict=True):
                total += part if factor == 1 else factor * part
            return total

        return self._blocks.call(add, method, x)

    def add_to(self, summaries: Summaries) -> None:
        """Add the totals of the blocks' relationship features."""
        self._blocks.call(lambda parts: reduce(Summaries.join, parts, summaries), "summarised")

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        own, others = np.concatenate(self._blocks.call(list, "pairs", rows), axis=1)
        order = np.lexsort((others, own))
        return own[order], others[order]
