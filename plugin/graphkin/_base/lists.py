"""A short list for each of many rows, in two flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Lists:
    """The row `i` has `items[bounds[i]:bounds[i + 1]]`."""

    bounds: Integers
    items: NDArray[Any]

    @classmethod
    def of_sizes(cls, sizes: Integers | Sequence[int], items: NDArray[Any]) -> "Lists":
        return cls(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]), items)

    @classmethod
    def of_rows(cls, size: int, rows: Integers, items: NDArray[Any]) -> "Lists":
        """From each item's row, among `size` rows. The items of a row keep their order."""
        order = np.argsort(rows, kind="stable")
        return cls.of_sizes(np.bincount(rows, minlength=size), items[order])

    @classmethod
    def of_table(cls, table: Mask, scores: Floats | None = None) -> "Lists":
        """Each row's true columns, by falling score, or else in their order."""
        rows, columns = np.nonzero(table)
        if scores is not None:
            columns = columns[np.lexsort((-scores[rows, columns], rows))]
        return cls.of_sizes(np.bincount(rows, minlength=len(table)), columns)

    @classmethod
    def joined(cls, parts: Sequence["Lists"]) -> "Lists":
        """The rows of one after those of the other."""
        sizes = np.concatenate([own.sizes for own in parts])
        return cls.of_sizes(sizes, np.concatenate([own.items for own in parts]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, chosen: Integers | Mask | slice) -> "Lists":
        starts = self.bounds[:-1][chosen]
        sizes = self.bounds[1:][chosen] - starts
        shifts = np.repeat(starts + sizes - np.cumsum(sizes), sizes)
        return Lists.of_sizes(sizes, self.items[shifts + np.arange(len(shifts))])

    @property
    def sizes(self) -> Integers:
        return np.diff(self.bounds)

    @property
    def rows(self) -> Integers:
        """The row of each item."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def holding(self, items: NDArray[Any]) -> "Lists":
        """Lists of the same sizes."""
        return Lists(self.bounds, items)

    def any(self, marked: Mask) -> Mask:
        """The rows that have any of the `marked` items."""
        return np.bincount(self.rows[marked], minlength=len(self)) > 0

    def table(self, count: int) -> Mask:
        """Which of the numbers below `count` each row has."""
        table = np.zeros((len(self), count), bool)
        table[self.rows, self.items] = True
        return table

    def tuples(self, names: Sequence[Any] | None = None) -> NDArray[np.object_]:
        """A tuple a row, and `None` for an empty one. With `names`, an item is a place in them."""
        items = self.items if names is None else np.fromiter(names, object)[self.items]
        flat = tuple(items.tolist())
        each = (flat[start:end] or None for start, end in pairwise(self.bounds.tolist()))
        return np.fromiter(each, object, len(self))
