"""The operator for a graph that is held in blocks on a cluster."""

from functools import cached_property

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.block import join
from graphkin._graph.matrix import rescale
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
        return sum(self._blocks.call("neighbours"), np.zeros(self.size, np.int32))

    @cached_property
    def components(self) -> Integers:
        nodes = np.arange(self.size, dtype=np.int32)
        labels: Integers = nodes
        for within in self._blocks.call("components"):
            member = np.empty(self.size, np.int32)
            member[within] = nodes
            labels = join(labels, nodes, member[within])
        return labels

    def product(self, x: Floats) -> Floats:
        return self._sum("product", self._factors, x)

    def unweighted_product(self, x: Floats) -> Floats:
        return self._sum("unweighted_product", np.ones_like(self._factors), x)

    def _sum(self, method: str, factors: Floats, x: Floats) -> Floats:
        x = np.ascontiguousarray(x, dtype=self.dtype)
        total = np.zeros_like(x)
        with self._blocks.turn:
            for factor, part in zip(factors, self._blocks.call(method, x), strict=True):
                total += part if factor == 1 else factor * part
        return total

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        own, others = map(np.concatenate, zip(*self._blocks.call("pairs", rows), strict=True))
        order = np.lexsort((others, own))
        return own[order], others[order]
