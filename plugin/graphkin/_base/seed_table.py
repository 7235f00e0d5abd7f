"""The seeds as their sources gave them."""

from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Integers, Mask

UNNAMED = "seeds"
"""The name of a source that has none, such as an array."""


@dataclass(frozen=True, eq=False)
class SeedTable:
    """A seed is a node, a class and a source. A source gives a node at most one class.

    With `multi` there is one source, which gives a node a list: an entry for each of its classes.

    Attributes:
        size: The number of nodes, with or without a seed.
        nodes, classes, sources: For each seed; `sources` holds places in `names`.
        names, trusted: For each source. Trusted sources do not disagree.
    """

    size: int
    nodes: Integers
    classes: Integers
    sources: Integers
    names: tuple[str, ...]
    trusted: Mask
    multi: bool = False

    @classmethod
    def of(cls, given: Integers, name: str = UNNAMED, *, trusted: bool = False) -> "SeedTable":
        """One source, from each node's class or -1."""
        nodes = np.flatnonzero(given >= 0)
        classes, sources = given[nodes].astype(np.int64), np.zeros(len(nodes), np.intp)
        return cls(len(given), nodes, classes, sources, (name,), np.array([trusted]))

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, chosen: Integers | Mask) -> "SeedTable":
        """Some of the seeds. The sources keep their places."""
        nodes, classes, sources = self.nodes[chosen], self.classes[chosen], self.sources[chosen]
        return replace(self, nodes=nodes, classes=classes, sources=sources)

    @property
    def checked(self) -> Mask:
        """The seeds that a trusted source gave."""
        return self.trusted[self.sources]

    @property
    def alike(self) -> bool:
        """With `multi`: whether all the nodes with a seed have the same list."""
        return len(self) == len(np.unique(self.classes)) * len(np.unique(self.nodes))

    def lists(self, count: int) -> tuple[Integers, Mask]:
        """The nodes with a seed, in rising order, and which of `count` classes each was given."""
        nodes, rows = np.unique(self.nodes, return_inverse=True)
        listed = np.zeros((len(nodes), count), bool)
        listed[rows, self.classes] = True
        return nodes, listed

    def majority(self) -> Integers:
        """Each node's trusted class, or else its commonest, and -1 where it has no seed.

        Of classes that tie, the earliest source's wins. Of a list, it is any one class.
        """
        given = np.full(self.size, -1, np.int64)
        if len(self.names) == 1:
            given[self.nodes] = self.classes
            return given
        cells = self.nodes.astype(np.int64) * (self.classes.max(initial=0) + 1) + self.classes
        _, cell, times = np.unique(cells, return_inverse=True, return_counts=True)
        order = np.lexsort((self.sources, -times[cell], ~self.checked, self.nodes))
        first = order[np.diff(self.nodes[order], prepend=-1) > 0]
        given[self.nodes[first]] = self.classes[first]
        return given
