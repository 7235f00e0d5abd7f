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
    """Each seed's row, its given class, from 0 to `count` - 1, and the source that gave it.

    The sources are numbered from 0. A class can have no seed: the rest, or one that other sources
    have overruled wherever it was given.

    Where a node has several classes, `lists` marks them all, and `classes` has its rarest.
    """

    nodes: Integers
    classes: Integers
    count: int
    sources: Integers
    lists: Mask | None = None

    @classmethod
    def of_one_source(cls, nodes: Integers, classes: Integers, count: int) -> "Seeds":
        return cls(nodes, classes, count, np.zeros(len(nodes), np.intp))

    @classmethod
    def of_lists(cls, nodes: Integers, lists: Mask) -> "Seeds":
        rarest = np.where(lists, lists.sum(axis=0), len(lists) + 1).argmin(axis=1)
        return replace(cls.of_one_source(nodes, rarest, lists.shape[1]), lists=lists)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, chosen: Integers | Mask) -> "Seeds":
        nodes, classes, sources = self.nodes[chosen], self.classes[chosen], self.sources[chosen]
        lists = None if self.lists is None else self.lists[chosen]
        return Seeds(nodes, classes, self.count, sources, lists)

    @property
    def table(self) -> Floats:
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


def pose(seed_table: SeedTable, settings: Settings) -> tuple[Seeds, Settings, Integers]:
    """The seeds and the settings with the classes numbered from 0, and the user's numbers."""
    classes = classes_of(seed_table.classes, settings)
    seeds = Seeds(
        seed_table.nodes,
        np.searchsorted(classes, seed_table.classes),
        len(classes),
        seed_table.sources,
    )
    rest = None if settings.rest is None else int(np.searchsorted(classes, settings.rest))
    share = {int(np.searchsorted(classes, own)): float(x) for own, x in settings.share.items()}
    return seeds, replace(settings, rest=rest, share=share), classes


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
