"""What can be read around a few nodes, at a cost that does not follow the graph's size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers

NONE, STRANGE = -1, -2
"""In place of a neighbour's class: it has none, or a value that is none of the classes."""


class Way(NamedTuple):
    """A type and a direction, and whether the other end is a linking node."""

    kind: str
    outgoing: bool
    linking: bool


@dataclass(frozen=True)
class Around:
    """Some nodes and their relationships. `None` is a missing value.

    Attributes:
        nodes: Their ids, in rising order.
        values: For each of their features, a value a node.
        own, way, other: For each relationship: a place in `nodes`, one in `ways`, and the id of its
            other end.
        community, confidence: For each relationship, what its other end holds.
        weight: For each relationship, if the job has weights.
        link_values: For each of the relationships' features, a value a relationship.
    """

    nodes: NDArray[Any]
    values: Mapping[str, Sequence[Any]]
    ways: Sequence[Way]
    own: Integers
    way: Integers
    other: NDArray[Any]
    community: Integers
    confidence: Floats
    weight: Floats | None
    link_values: Mapping[str, Sequence[Any]]

    @property
    def linking(self) -> NDArray[np.bool_]:
        """The relationships that lead to a linking node."""
        return np.array([way.linking for way in self.ways], bool)[self.way]

    def rows(self, ids: NDArray[Any]) -> Integers:
        """Each id's place in `nodes`, or -1."""
        if not len(self.nodes):
            return np.full(len(ids), -1)
        at = np.searchsorted(self.nodes, ids)
        return np.where(self.nodes.take(at, mode="clip") == ids, at, -1)

    def part(self, rows: Integers, links: Integers) -> "Around":
        """Some of the nodes, in rising order, with some of their relationships."""
        return Around(
            self.nodes[rows],
            {name: [own[row] for row in rows.tolist()] for name, own in self.values.items()},
            self.ways,
            np.searchsorted(rows, self.own[links]),
            self.way[links],
            self.other[links],
            self.community[links],
            self.confidence[links],
            None if self.weight is None else self.weight[links],
            {name: [own[i] for i in links.tolist()] for name, own in self.link_values.items()},
        )

    def given(self, rows: Integers, community: Integers, confidence: Floats) -> "Around":
        """With other values at the other ends: those in `rows` of the two arrays, but for -1."""
        return replace(
            self,
            community=np.where(rows < 0, self.community, community[rows]),
            confidence=np.where(rows < 0, self.confidence, confidence[rows]),
        )


@dataclass(frozen=True)
class Surroundings:
    """`near` has the nodes in question, and `far` the linking nodes beside them."""

    near: Around
    far: Around | None = None
