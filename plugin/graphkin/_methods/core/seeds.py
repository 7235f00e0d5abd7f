"""What a method is given, and the way there from the user's classes and nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._graph.operator import Operator
from graphkin._graph.restricted import Restricted
from graphkin._methods.core.odds import one_hot


@dataclass(frozen=True)
class Seeds:
    """The labels that a model is trained on: some nodes, and for each a class below `count`.

    Only the rest can be a class without a seed.

    Attributes:
        lists: Where a node has several classes, all of them. `classes` then has its rarest,
            numbered among those that are some seed's rarest.
    """

    nodes: Integers
    classes: Integers
    count: int
    lists: Mask | None = None

    @classmethod
    def voted(cls, table: SeedTable, count: int) -> "Seeds":
        """Each node's trusted class, or else its sources' majority."""
        given = table.majority()
        nodes = np.flatnonzero(given >= 0)
        return cls(nodes, given[nodes], count)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, chosen: Integers | Mask) -> "Seeds":
        lists = None if self.lists is None else self.lists[chosen]
        return Seeds(self.nodes[chosen], self.classes[chosen], self.count, lists)

    @property
    def table(self) -> SeedTable:
        """As one source, whose nodes are the seeds' positions."""
        if self.lists is None:
            return SeedTable.of(self.classes)
        rows, classes = np.nonzero(self.lists)
        found = SeedTable.of(classes)
        return replace(found, size=len(self), nodes=rows, multi=True)

    @property
    def indicators(self) -> Floats:
        """A row a seed, with 1 for each of its classes."""
        return one_hot(self.classes, self.count) if self.lists is None else self.lists.astype(float)

    @property
    def sizes(self) -> Integers:
        """The number of seeds of each class."""
        return np.bincount(self.classes, minlength=self.count)


@dataclass(frozen=True)
class Settings:
    """What the user chose. `None` leaves a choice to the method.

    Attributes:
        rest: The class of the nodes that belong to no other. It may have seeds or none.
        share: For some classes, their share of all the targets.
    """

    noise: float | None = None
    tau: float | None = None
    lambda_: float | None = None
    relaxation: str = "normalized"
    rest: int | None = None
    share: Mapping[int, float] = field(default_factory=dict)


def classes_of(given: Integers, settings: Settings) -> Integers:
    """The seeds' classes and the rest, in rising order."""
    rest = np.array([] if settings.rest is None else [settings.rest], np.int64)
    return np.union1d(given[given >= 0].astype(np.int64), rest)


def encode(table: SeedTable, settings: Settings) -> tuple[SeedTable, Settings, Integers]:
    """The seeds and the settings with the classes numbered from 0, and the user's numbers."""
    classes = classes_of(table.classes, settings)
    rest = None if settings.rest is None else int(np.searchsorted(classes, settings.rest))
    share = {int(np.searchsorted(classes, own)): float(x) for own, x in settings.share.items()}
    numbered = replace(table, classes=np.searchsorted(classes, table.classes))
    return numbered, replace(settings, rest=rest, share=share), classes


def votes(graph: Operator, seeds: Seeds) -> Integers:
    """The number of seeds of each class (a column) in each component (a row)."""
    cells = graph.components[seeds.nodes].astype(np.int64) * seeds.count + seeds.classes
    total = (int(graph.components.max()) + 1) * seeds.count
    return np.bincount(cells, minlength=total).reshape(-1, seeds.count)


def seeded(graph: Operator, seeds: Seeds) -> Mask:
    """For each component, whether it has a seed."""
    return np.bincount(graph.components[seeds.nodes], minlength=graph.components.max() + 1) > 0


def restrict(graph: Operator, seeds: Seeds, chosen: Mask) -> tuple[Operator, Seeds, Integers]:
    """The graph and the seeds on the `chosen` components, and the rows that these had."""
    if chosen.all():
        return graph, seeds, np.arange(graph.size)
    nodes = np.flatnonzero(chosen[graph.components])
    kept = seeds[chosen[graph.components[seeds.nodes]]]
    return Restricted(graph, nodes), replace(kept, nodes=np.searchsorted(nodes, kept.nodes)), nodes
