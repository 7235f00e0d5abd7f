"""From the database's node ids to rows of the matrix, and back."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Mask
from graphkin._db.cypher.patterns import Ids

Handles = NDArray[Any]
"""Node ids: integers, or element ids as strings."""
Rows = NDArray[np.integer[Any]]

CHUNK = 25_000
"""Nodes in one statement: long enough to hide a round trip, short enough for a small heap."""


def handles(ids: Ids, values: Any) -> Handles:
    return np.asarray(values, dtype=np.int64 if ids.numeric else np.str_)


def chunks(total: int, size: int = CHUNK) -> Iterator[slice]:
    return (slice(start, min(start + size, total)) for start in range(0, total, size))


def id_parameters(nodes: Handles) -> dict[str, Any]:
    """The nodes as `$ids`; or, if their ids have no gap, as `$count` ids from `$first` on."""
    if nodes.dtype.kind == "i" and len(nodes) and (np.diff(nodes) == 1).all():
        return {"count": len(nodes), "ids": None, "first": int(nodes[0])}
    return {"count": len(nodes), "ids": nodes.tolist(), "first": None}


def where(mask: Mask) -> Rows | slice:
    """The rows at which it is true; if that is all of them, a slice, which copies nothing."""
    return slice(None) if mask.all() else np.flatnonzero(mask)


def _within(ids: Handles, first: int, last: int) -> bool:
    return bool(ids.min(initial=first) == first and ids.max(initial=last) == last)


class RowIndex:
    """Nodes in the order of their ids, so that the same graph always gives the same matrix."""

    def __init__(self, ids: Ids, found: Handles) -> None:
        ordered = np.sort(found, kind="stable")  # quick on the rising runs that a scan gives
        repeated = np.flatnonzero(ordered[1:] == ordered[:-1])
        self.ids, self.handles = ids, np.delete(ordered, repeated)

    def __len__(self) -> int:
        return len(self.handles)

    def __reduce__(self) -> tuple[Any, ...]:
        return RowIndex, (self.ids, self.handles)

    def rows(self, wanted: Any) -> Rows:
        """The row of each id, and -1 for a node that is not here."""
        if not self.ids.numeric:
            get = self._by_text.get
            return np.array([get(handle, -1) for handle in wanted], dtype=np.int32)
        wanted = handles(self.ids, wanted)
        if not len(self):
            return np.full(len(wanted), -1, dtype=np.int32)
        first, last = self.handles[[0, -1]]
        if last - first < len(self) and _within(wanted, first, last):
            return (wanted - first).astype(np.int32)
        if self._table is not None:
            return self._table.take(wanted - (self.handles[0] - 1), mode="clip")
        at = np.searchsorted(self.handles, wanted).astype(np.int32)
        return np.where(self.handles.take(at, mode="clip") == wanted, at, -1)

    def element_ids(self, rows: Rows) -> list[str]:
        return [f"{self.ids.prefix or ''}{handle}" for handle in self.handles[rows].tolist()]

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {handle: row for row, handle in enumerate(self.handles.tolist())}

    @cached_property
    def _table(self) -> Rows | None:
        """A row for every id in range, with -1 at both ends; none where the ids are too sparse."""
        span = int(self.handles[-1] - self.handles[0]) + 3
        if span > 16 * len(self):
            return None
        table = np.full(span, -1, dtype=np.int32)
        table[self.handles - (self.handles[0] - 1)] = np.arange(len(self))
        return table


class Extended(RowIndex):
    """The rows of one index, and after them those of the other's nodes that it lacks."""

    def __init__(self, first: RowIndex, second: RowIndex) -> None:
        self._first = first
        self._second = RowIndex(first.ids, second.handles[first.rows(second.handles) < 0])
        self.ids, self.handles = first.ids, np.concatenate([first.handles, self._second.handles])

    def __reduce__(self) -> tuple[Any, ...]:
        return Extended, (self._first, self._second)

    def rows(self, wanted: Any) -> Rows:
        first, second = self._first.rows(wanted), self._second.rows(wanted)
        return np.where(second < 0, first, second + len(self._first))
