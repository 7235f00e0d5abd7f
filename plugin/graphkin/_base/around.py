"""What can be read around a few nodes, at a cost that does not follow the graph's size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.lists import Lists

STRANGE = -2
"""In place of a neighbour's class: a value that is none of the classes."""
HELD = np.dtype([("community", np.intp), ("confidence", np.float64)])
"""One of a node's classes."""


def held_lists(community: Integers | Lists, confidence: Floats | Lists) -> Lists:
    """Each node's list of `HELD`, from its lists, or from its one class with -1 for none."""
    if not isinstance(community, Lists):
        community = Lists.of_sizes(community != -1, community[community != -1])
    items = np.empty(len(community.items), HELD)
    items["community"] = community.items
    items["confidence"] = (
        confidence.items if isinstance(confidence, Lists) else confidence[community.rows]
    )
    return community.holding(items)


def held_of(chosen: Mask, probabilities: Floats) -> Lists:
    """The same, from tables with a column a class."""
    classes = Lists.of_table(chosen)
    return held_lists(classes, classes.holding(probabilities[chosen]))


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
        held: For each relationship, the classes that its other end holds, as `HELD`.
        weight: For each relationship, if the job has weights.
        link_values: For each of the relationships' features, a value a relationship.
    """

    nodes: NDArray[Any]
    values: Mapping[str, Sequence[Any]]
    ways: Sequence[Way]
    own: Integers
    way: Integers
    other: NDArray[Any]
    held: Lists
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
            self.held[links],
            None if self.weight is None else self.weight[links],
            {name: [own[i] for i in links.tolist()] for name, own in self.link_values.items()},
        )

    def given(self, rows: Integers, held: Lists) -> "Around":
        """With other classes at the other ends: those in `rows` of `held`, but for -1."""
        rows = np.where(rows < 0, len(held) + np.arange(len(rows)), rows)
        return replace(self, held=Lists.joined([held, self.held])[rows])

    @property
    def strange(self) -> Mask:
        """The relationships whose other end holds something that is none of the classes."""
        return self.held.any(self.held.items["community"] == STRANGE)


@dataclass(frozen=True)
class Surroundings:
    """`near` has the nodes in question, and `far` the linking nodes beside them."""

    near: Around
    far: Around | None = None
