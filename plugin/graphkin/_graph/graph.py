"""All that a method may know of a graph: merged links, typed links, features and targets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import scipy.sparse as sp

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.operator import Operator


class Relation(Protocol):
    """The links of one type, as a non-negative matrix `R` with a row a source, held anywhere."""

    def forward(self, x: Floats) -> Floats:
        """`R @ x`: for each node, the sum over the nodes that it points to."""

    def backward(self, x: Floats) -> Floats:
        """`Rᵀ @ x`: for each node, the sum over the nodes that point to it."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Every part has a row for each node, in the same order.

    Attributes:
        links: All the links as one symmetric matrix, with no types and no direction.
        relations: The same links by type and with their direction, where those were read.
        features: For each property's name, its values as a matrix.
        targets: The nodes to classify; the others only link them. `None` stands for all.
    """

    links: Operator
    relations: Mapping[str, Relation] = field(default_factory=dict)
    features: Mapping[str, Floats | sp.csr_array] = field(default_factory=dict)
    targets: Mask | None = None
