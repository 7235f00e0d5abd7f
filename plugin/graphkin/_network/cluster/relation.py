"""The links of one type, held in blocks on a cluster."""

from collections.abc import Iterator
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.matrix import rescale
from graphkin._network.cluster.blocks import Blocks


class ClusterRelation:
    """A `Relation` that adds up what the blocks answer. Each link is in one block."""

    def __init__(self, blocks: Blocks, name: str) -> None:
        self._blocks, self._name, self._dtype = blocks, name, blocks.facts[0].dtype
        scales = np.array([facts.type_scales.get(name, 0.0) for facts in blocks.facts])
        self._factors = rescale(scales, float(scales.max()) or 1.0, self._dtype)

    def _ask(self, question: str, *arguments: Any) -> Iterator[tuple[Any, Any]]:
        answers = self._blocks.call("of_type", self._name, question, *arguments)
        return ((f, a) for f, a in zip(self._factors, answers, strict=True) if a is not None)

    def _sum(self, question: str, argument: Floats | Integers) -> Any:
        with self._blocks.turn:
            return reduce(add, (factor * part for factor, part in self._ask(question, argument)))

    @cached_property
    def counts(self) -> tuple[Integers, Integers]:
        outwards, inwards = reduce(add, (np.array(part) for _, part in self._ask("counts")))
        return outwards, inwards

    def forward(self, x: Floats) -> Floats:
        return self._sum("forward", np.ascontiguousarray(x, self._dtype))

    def backward(self, x: Floats) -> Floats:
        return self._sum("backward", np.ascontiguousarray(x, self._dtype))

    def rows(self, nodes: Integers) -> sp.csr_array:
        return self._sum("rows", nodes)

    def columns(self, nodes: Integers) -> sp.csr_array:
        return self._sum("columns", nodes)

    def sample(self, share: float) -> tuple[Integers, Integers]:
        sources, targets = np.concatenate([part for _, part in self._ask("sample", share)], axis=1)
        return sources, targets
