"""The seeds as their sources gave them."""

from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Integers, Mask

UNNAMED = "seeds"
"""The name of a source that has none, such as an array."""


@dataclass(frozen=True, eq=False)
class SeedTable:
    """A seed is a node, a class and a source. A source gives a node at most one class.

    With `multi` it gives a node a list: an entry for each of its classes.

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

    def on(self, nodes: Integers) -> "SeedTable":
        """The seeds of these `nodes`, which are in rising order, as if there were no others."""
        kept = self[np.isin(self.nodes, nodes)]
        return replace(kept, size=len(nodes), nodes=np.searchsorted(nodes, kept.nodes))

    @property
    def several(self) -> bool:
        """Whether more than one source has a seed."""
        return bool(np.count_nonzero(np.bincount(self.sources)) > 1)

    @property
    def checked(self) -> Mask:
        """The seeds that a trusted source gave."""
        return self.trusted[self.sources]

    @property
    def tested(self) -> "SeedTable":
        """The seeds by which a result is judged: the trusted ones, or with none all."""
        return self[self.checked] if self.checked.any() else self

    @property
    def alike(self) -> bool:
        """With `multi`: whether all the nodes with a seed have the same list."""
        listed = self.lists(int(self.classes.max(initial=0)) + 1)[1]
        return bool((listed == listed[:1]).all())

    def lists(self, count: int) -> tuple[Integers, Mask]:
        """The nodes with a seed, in rising order, and which of `count` classes each was given.

        A trusted list stands alone. Other sources vote: a class needs half as many votes as the
        node's commonest.
        """
        nodes, rows = np.unique(self.nodes, return_inverse=True)
        counted = self.checked | (np.bincount(rows, self.checked) == 0)[rows]
        votes = np.zeros((len(nodes), count), np.int16)
        np.add.at(votes, (rows[counted], self.classes[counted]), 1)
        return nodes, 2 * votes >= votes.max(axis=1, keepdims=True)

    def voted(self, count: int) -> "SeedTable":
        """As one source that is not trusted: each node's `majority`, or with `multi` its list."""
        if not self.multi:
            return SeedTable.of(self.majority())
        nodes, lists = self.lists(count)
        rows, classes = np.nonzero(lists)
        return replace(SeedTable.of(classes), size=self.size, nodes=nodes[rows], multi=True)

    def by_source(self, count: int) -> tuple[Integers, Integers, Mask]:
        """With `multi`, every list: its node, its source, and which of `count` classes it has."""
        keys = self.sources.astype(np.int64) * self.size + self.nodes
        keys, rows = np.unique(keys, return_inverse=True)
        listed = np.zeros((len(keys), count), bool)
        listed[rows, self.classes] = True
        return keys % self.size, keys // self.size, listed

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
