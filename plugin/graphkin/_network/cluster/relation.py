"""The links of one type, held in blocks on a cluster."""

from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.matrix import rescale
from graphkin._network.cluster.blocks import Blocks

Answers = Iterator[tuple[Any, Any]]
"""From each block that has the type: the factor for its weights, and its answer."""


class ClusterRelation:
    """A `Relation` that adds up what the blocks answer. Each link is in one block."""

    def __init__(self, blocks: Blocks, name: str) -> None:
        self._blocks, self._name, self._dtype = blocks, name, blocks.facts[0].dtype
        scales = np.array([facts.type_scales.get(name, 0.0) for facts in blocks.facts])
        self._factors = rescale(scales, float(scales.max()) or 1.0, self._dtype)

    def _ask(self, combine: Callable[[Answers], Any], question: str, *arguments: Any) -> Any:
        def present(answers: Iterator[Any]) -> Any:
            pairs = zip(self._factors, answers, strict=True)
            return combine((factor, part) for factor, part in pairs if part is not None)

        return self._blocks.call(present, "of_type", self._name, question, *arguments)

    def _sum(self, question: str, argument: Floats | Integers) -> Any:
        return self._ask(lambda found: reduce(add, (f * x for f, x in found)), question, argument)

    @cached_property
    def counts(self) -> tuple[Integers, Integers]:
        total = self._ask(lambda found: reduce(add, (np.array(x) for _, x in found)), "counts")
        return total[0], total[1]

    def forward(self, x: Floats) -> Floats:
        return self._sum("forward", np.ascontiguousarray(x, self._dtype))

    def backward(self, x: Floats) -> Floats:
        return self._sum("backward", np.ascontiguousarray(x, self._dtype))

    def rows(self, nodes: Integers) -> sp.csr_array:
        return self._sum("rows", nodes)

    def columns(self, nodes: Integers) -> sp.csr_array:
        return self._sum("columns", nodes)

    def sample(self, share: float) -> tuple[Integers, Integers]:
        found = self._ask(list, "sample", share)
        sources, targets = np.concatenate([part for _, part in found], axis=1)
        return sources, targets
