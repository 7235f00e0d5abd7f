"""Reading the relationships between the selected nodes, in chunks of bounded size."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Links, Typed
from graphkin._base.choices import UNTYPED
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import shown
from graphkin._db.cypher import relationships as cypher
from graphkin._db.read import schema
from graphkin._db.read.census import OTHER_TYPES, Census
from graphkin._db.read.rows import RowIndex, Rows, chunks
from graphkin._db.session.database import Database
from graphkin._job.parts import Selection
from graphkin.errors import DataError

CHUNK = 100_000
"""Relationships in one answer: a few megabytes on the server, and in Python objects here."""
QUERY_CHUNK = 1_000_000
"""The same for a user's query, which runs once for each chunk."""
SCAN_SHARE = 0.25
"""Reading ids in order beats following each node's links when this share of them is wanted."""

Request = tuple[str, dict[str, Any]]
Faults = dict[tuple[int, int], Any]
"""Bad weights, by the rows of their ends."""


@dataclass(frozen=True)
class LinkReader:
    db: Database
    selection: Selection
    index: RowIndex
    census: Census

    def read(self, owners: Rows | None = None, progress: Progress = silent) -> Iterator[Typed]:
        """All relationships, or those whose end with the lower id is among `owners`."""
        if self.selection.relationship_query:
            requests = self._by_query(owners)
        else:
            requests = (self._by_id() if owners is None else []) or self._by_node(owners)
        for done, found in enumerate(self.db.map(self._fetch, requests), 1):
            progress("Reading relationships", done, len(requests))
            yield from found

    @cached_property
    def _answer(self) -> cypher.Answer:
        ids = self.index.ids
        packed = ids.numeric and bool(self.index.handles.max() < cypher.PACKED_LIMIT)
        return cypher.Answer(ids, packed, by_type=len(self.census.types) > 1)

    def _by_id(self) -> list[Request]:
        """Ranges of relationship ids, or nothing where that is the slower way."""
        wanted = self.census.relationships
        if wanted < CHUNK or not self.index.ids.numeric:
            return []
        kinds = self.selection.type or schema.types(self.db)
        statements = [cypher.id_bound(kind, last) for kind in kinds for last in (False, True)]
        bounds = [row[0] for found in self.db.map(self.db.read, statements) for row in found]
        if not bounds or wanted < SCAN_SHARE * (max(bounds) - min(bounds)):
            return []
        statement = cypher.by_id(self.selection, self._answer)
        return [
            (statement, {"graphkin_first": first, "graphkin_last": first + CHUNK - 1})
            for first in range(min(bounds), max(bounds) + 1, CHUNK)
        ]

    def _by_node(self, owners: Rows | None) -> list[Request]:
        """Runs of nodes with about `CHUNK` relationships; a hub is read alone, in parts."""
        both_ways = owners is not None
        rows = np.arange(len(self.index)) if owners is None else owners
        degrees = self.degrees(rows, both_ways)
        rows, degrees = rows[degrees > 0], degrees[degrees > 0]
        is_hub = degrees > CHUNK
        whole, split = (
            cypher.by_node(self.selection, self._answer, both_ways, in_parts)
            for in_parts in (False, True)
        )
        cuts = np.flatnonzero(np.diff(np.cumsum(degrees[~is_hub]) // CHUNK)) + 1
        runs = np.split(self.index.handles[rows[~is_hub]], cuts)
        requests: list[Request] = [(whole, {"graphkin_ids": run}) for run in runs if len(run)]
        for row, degree in zip(rows[is_hub], degrees[is_hub], strict=True):
            hub = {"graphkin_ids": self.index.handles[row : row + 1]}
            requests += _in_parts(split, hub, int(degree), CHUNK)
        return requests

    def _by_query(self, owners: Rows | None) -> list[Request]:
        share, values = owners is not None, dict(self.selection.param)
        if owners is not None:
            values["graphkin_ids"] = self.index.handles[owners]
        statement = cypher.by_query(self.selection, self._answer, self.census.weighted, share)
        portion = 1 if owners is None else len(owners) / len(self.index)
        return _in_parts(statement, values, int(self.census.relationships * portion), QUERY_CHUNK)

    def degrees(self, rows: Rows, both_ways: bool = False) -> NDArray[np.int64]:
        """Each row's relationships of the job's types, to any node."""
        statement = cypher.degrees(self.selection, self.index.ids, both_ways)
        batches = (self.index.handles[rows[chunk]].tolist() for chunk in chunks(len(rows)))
        degrees = np.zeros(len(self.index), np.int64)
        for found in self.db.map(lambda ids: self.db.read(statement, {"ids": ids}), batches):
            degrees[self.index.rows(found[0][0])] = found[0][1]
        return degrees[rows]

    def _fetch(self, request: Request) -> list[Typed]:
        # A relationship that is deleted while it is read seems to have no weight. So a bad
        # weight counts only if a second reading finds it on the same pair.
        found, first = self._read(request)
        if first:
            found, second = self._read(request)
            for pair in sorted(first.keys() & second.keys()):
                raise self._bad_weight(pair, second[pair])
        return found

    def _read(self, request: Request) -> tuple[list[Typed], Faults]:
        statement, values = request
        if "graphkin_ids" in values:
            values = {**values, "graphkin_ids": values["graphkin_ids"].tolist()}
        option = self.selection.relationship_query and "--relationship-query"
        types, found, faults = self.census.types, [], Faults()
        for record in self.db.read(statement, values, option=option):
            lists = list(record)
            kind = lists.pop() if self._answer.by_type else next(iter(types), UNTYPED)
            links, bad = self._decode(lists)
            found.append((OTHER_TYPES if types and kind not in types else kind, links))
            faults |= bad
        return found, faults

    def _decode(self, lists: list[Any]) -> tuple[Links, Faults]:
        """The sound relationships within the selection, and the bad weights."""
        if self._answer.packed:
            both = np.fromiter(lists[0], np.int64, len(lists[0]))
            ends = [both >> cypher.PACKED_BITS, both & (2**cypher.PACKED_BITS - 1)]
        else:
            ends = lists[:2]
        source, target = map(self.index.rows, ends)
        keep = (source >= 0) & (target >= 0)
        if not self.census.weighted:
            return (source[keep], target[keep], None), {}
        weights = _numbers(lists[-1])
        bad = keep & (source != target) & ~(np.isfinite(weights) & (weights >= 0))
        faults = {(int(source[i]), int(target[i])): lists[-1][i] for i in np.flatnonzero(bad)}
        keep &= ~bad
        return (source[keep], target[keep], weights[keep]), faults

    def _bad_weight(self, pair: tuple[int, int], value: Any) -> DataError:
        if value == []:
            fault = "missing"
        elif type(value) not in (int, float):
            fault = f"{shown(value)}, which is not a number"
        else:
            fault = f"{value}, which is negative" if value < 0 else str(value).replace("nan", "NaN")
        source, target = self.index.element_ids(np.array(pair))
        return DataError(
            f"The weight {self.selection.weight or 'weight'!r} is {fault}, on a relationship "
            f"between the nodes with element ids {source} and {target}. Give each relationship a "
            "finite weight of 0 or more, or run without weights."
        )


def _in_parts(statement: str, values: dict[str, Any], total: int, size: int) -> list[Request]:
    parts = max(1, -(-total // size))
    return [
        (statement, {**values, "graphkin_parts": parts, "graphkin_part": part})
        for part in range(parts)
    ]


def _numbers(values: list[Any]) -> NDArray[np.float64]:
    """The values as floats, with NaN for all else: NumPy would take "3" or true as numbers."""
    if not set(map(type, values)) <= {int, float}:
        values = [value if type(value) in (int, float) else np.nan for value in values]
    return np.fromiter(values, np.float64, len(values))
