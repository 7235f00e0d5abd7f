"""All that a method may know of a graph: merged links, typed links, features and targets."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._graph.readings import Reading, warnings_of

if TYPE_CHECKING:
    import scipy.sparse as sp

    from graphkin._graph.times import Times


class Relation(Protocol):
    """The links of one type, as a non-negative matrix `R` with a row a source, held anywhere.

    `R` has an empty diagonal, and one entry for each linked pair in each direction. Only the ratios
    of its weights matter; the largest should be near 1, so that single precision holds them.
    """

    @property
    def counts(self) -> tuple[Integers, Integers]:
        """Each node's number of links outwards, and inwards."""

    def forward(self, x: Floats) -> Floats:
        """`R @ x`: for each node, the sum over the nodes that it points to."""

    def backward(self, x: Floats) -> Floats:
        """`Rᵀ @ x`: for each node, the sum over the nodes that point to it."""

    def rows(self, nodes: Integers) -> "sp.csr_array":
        """`R[nodes]`: the links out of some distinct nodes."""

    def columns(self, nodes: Integers) -> "sp.csr_array":
        """`Rᵀ[nodes]`: the links into some distinct nodes."""

    def sample(self, share: float) -> tuple[Integers, Integers]:
        """The sources and targets of the links that `relation.drawn` picks, in any order."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Every part has a row for each node, in the same order.

    Attributes:
        links: All the links as one symmetric matrix, with no types and no direction.
        relations: The same links by type and with their direction, where those were read.
        features: For each property's name, its values as a matrix. A missing value is a row of
            NaN in a dense matrix, and an empty row in a sparse one.
        targets: The nodes to classify; the others only link them. `None` stands for all.
        readings: How each of the properties behind the features was read.
        ids: A number for each node that stays the same as others come and go.
        times: When each node came to be, if the user has said so.
    """

    links: Operator
    relations: Mapping[str, Relation] = field(default_factory=dict)
    features: Mapping[str, "Floats | sp.csr_array"] = field(default_factory=dict)
    targets: Mask | None = None
    readings: Mapping[str, Reading] = field(default_factory=dict)
    ids: Integers | None = None
    times: "Times | None" = None

    @property
    def node_hashes(self) -> Integers:
        """`ids`, or else the rows' numbers."""
        return np.arange(self.links.size) if self.ids is None else self.ids

    @property
    def classified(self) -> Mask:
        """`targets`, spelled out."""
        return np.ones(self.links.size, bool) if self.targets is None else self.targets

    @property
    def warnings(self) -> tuple[str, ...]:
        """Of the properties whose reading is in doubt."""
        return warnings_of(self.readings) + (self.times.warnings if self.times else ())


def hashes_of(names: Iterable[object]) -> Integers:
    """`Graph.ids` for nodes with these names. A whole number stands for itself."""
    found = (
        name % 2**63 if type(name) is int else zlib.crc32(str(name).encode(errors="replace"))
        for name in names
    )
    return np.fromiter(found, np.int64)
