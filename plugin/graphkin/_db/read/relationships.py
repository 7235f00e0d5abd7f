"""Reading the relationships between the selected nodes, in chunks of bounded size."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import neo4j
import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Links, Typed, Valued, Values, as_floats
from graphkin._base.choices import UNTYPED
from graphkin._base.control import StartOver
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import shown
from graphkin._db.cypher import relationships as cypher
from graphkin._db.read import schema
from graphkin._db.read.census import OTHER_TYPES, Census
from graphkin._db.read.link_values import as_values
from graphkin._db.read.rows import RowIndex, Rows, chunks
from graphkin._db.read.stored import numbers
from graphkin._db.session.database import SESSIONS, Database, WrongGuess, guess
from graphkin._job.parts import Selection
from graphkin.errors import DataError

CHUNK = 100_000
"""Relationships in one answer: a few megabytes on the server, and in Python objects here."""
QUERY_CHUNK = 1_000_000
"""A user's query runs once for so many of its rows, or for more where the server has room."""
QUERY_VALUE_BYTES, QUERY_SHARE = 32, 0.25
"""The server's memory for such a row's ends, and for its weight and each feature; and the share of
its memory for transactions that a read may take."""
SCAN_SHARE = 0.25
"""Reading ids in order beats following each node's links when this share of them is wanted."""

Request = tuple[Callable[[cypher.Answer], str], dict[str, Any]]
Faults = dict[tuple[int, int], Any]
"""Bad weights, by the rows of their ends."""


@dataclass(frozen=True)
class LinkReader:
    db: Database
    selection: Selection
    index: RowIndex
    census: Census
    _careful: threading.Event = field(default_factory=threading.Event)
    """Set once a quick answer has failed, so that no more are asked for."""

    def read(self, owners: Rows | None = None, progress: Progress = silent) -> Iterator[Typed]:
        """All relationships, or those whose end with the lower id is among `owners`."""
        return (chunk[:2] for chunk in self.read_valued(owners, progress))

    def read_valued(
        self, owners: Rows | None = None, progress: Progress = silent
    ) -> Iterator[Valued]:
        """The same, with the values of their features."""
        every_type = self._wants_every_type()
        if self.selection.relationship_query:
            requests = self._by_query(owners)
        else:
            requests = (self._by_id(every_type) if owners is None else []) or self._by_node(owners)
        for done, found in enumerate(self.db.map(self._fetch, requests), 1):
            progress("Reading relationships", done, len(requests))
            yield from found
        if every_type and not self._wants_every_type():
            raise StartOver("relationships of a new type were created while it read")

    def _wants_every_type(self) -> bool:
        """If so, no relationship's type is tested, which saves the server a third of its time."""
        named = self.selection.type
        return not named or set(schema.types(self.db)) <= set(named)

    @cached_property
    def _answer(self) -> cypher.Answer:
        ids = self.index.ids
        packed = ids.numeric and bool(self.index.handles.max() < cypher.PACKED_LIMIT)
        features = [(name, sample.dated) for name, sample in self.census.samples.items()]
        return cypher.Answer(ids, packed, by_type=len(self.census.types) > 1, features=features)

    @cached_property
    def _quick_answer(self) -> cypher.Answer:
        floating = self._answer.packed and bool(self.index.handles.max() < cypher.FLOAT_LIMIT)
        return replace(self._answer, quick=True, floating=floating)

    def _by_id(self, every_type: bool) -> list[Request]:
        """Ranges of relationship ids, or nothing where that is the slower way."""
        wanted = self.census.relationships
        if wanted < CHUNK or not self.index.ids.numeric:
            return []
        kinds = self.selection.type or schema.types(self.db)
        statements = [cypher.id_bound(kind, last) for kind in kinds for last in (False, True)]
        if any(self.db.map(self._sorts, statements)):
            return []
        bounds = [row[0] for found in self.db.map(self.db.read, statements) for row in found]
        if not bounds or wanted < SCAN_SHARE * (max(bounds) - min(bounds)):
            return []
        statement = partial(cypher.by_id, self.selection, every_type=every_type)
        return [
            (statement, {"graphkin_first": first, "graphkin_last": first + CHUNK - 1})
            for first in range(min(bounds), max(bounds) + 1, CHUNK)
        ]

    def _sorts(self, statement: str) -> bool:
        """Whether the server would read all relationships to find the first.

        It must where there is no lookup index of types, or one with no order, as in block format.
        """
        explained = cypher.explained(statement)
        steps = [self.db.transact(lambda tx: tx.run(explained).consume().plan or {}, write=False)]
        for step in steps:
            steps += step.get("children", ())
        return any(step.get("operatorType", "").startswith(("Sort", "Top")) for step in steps)

    def _by_node(self, owners: Rows | None) -> list[Request]:
        """Runs of nodes with about `CHUNK` relationships; a hub is read alone, in parts."""
        both_ways = owners is not None
        rows = np.arange(len(self.index)) if owners is None else owners
        degrees = self.degrees(rows, both_ways)
        rows, degrees = rows[degrees > 0], degrees[degrees > 0]
        is_hub = degrees > CHUNK
        whole, split = (
            partial(cypher.by_node, self.selection, both_ways=both_ways, split=in_parts)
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
        weighted = self.census.weighted
        portion = 1 if owners is None else len(owners) / len(self.index)
        statement = partial(cypher.by_query, self.selection, weighted=weighted, share=share)
        total, size = int(self.census.relationships * portion), QUERY_CHUNK
        if total > size and self._answer.packed:
            room = QUERY_SHARE * portion * (schema.transaction_memory(self.db) or 0)
            fitting = int(room / (QUERY_VALUE_BYTES * (1 + weighted + len(self.census.samples))))
            size = total if total <= fitting else max(size, fitting // SESSIONS)
        values["graphkin_records"] = min(total, size) // CHUNK + 1
        return _in_parts(statement, values, total, size)

    def degrees(self, rows: Rows, both_ways: bool = False) -> NDArray[np.int64]:
        """Each row's relationships of the job's types, to any node."""
        statement = cypher.degrees(self.selection, self.index.ids, both_ways)
        batches = (self.index.handles[rows[chunk]].tolist() for chunk in chunks(len(rows)))
        degrees = np.zeros(len(self.index), np.int64)
        for found in self.db.map(lambda ids: self.db.read(statement, {"ids": ids}), batches):
            degrees[self.index.rows(found[0][0])] = found[0][1]
        return degrees[rows]

    def _fetch(self, request: Request) -> list[Valued]:
        # A relationship that is deleted while it is read seems to have no weight. So a bad
        # weight counts only if a second reading finds it on the same pair.
        found, first = self._read(request)
        if first:
            found, second = self._read(request)
            for pair in sorted(first.keys() & second.keys()):
                raise self._bad_weight(pair, second[pair])
        return found

    def _read(self, request: Request) -> tuple[list[Valued], Faults]:
        statement, values = request
        if "graphkin_ids" in values:
            values = {**values, "graphkin_ids": values["graphkin_ids"].tolist()}
        option = self.selection.relationship_query and "--relationship-query"
        if not (option or self._careful.is_set()):
            quick = self._quick_answer
            try:
                return self.db.transact(
                    lambda tx: self._take(quick, guess(tx, statement(quick), values)), write=False
                )
            except WrongGuess:
                self._careful.set()
        return self.db.transact(
            lambda tx: self._take(self._answer, tx.run(statement(self._answer), values)),
            write=False,
            option=option,
        )

    def _take(
        self, answer: cypher.Answer, records: Iterable[neo4j.Record]
    ) -> tuple[list[Valued], Faults]:
        types, found, faults = self.census.types, list[Valued](), Faults()
        width = 2 - answer.packed + self.census.weighted + len(answer.features)
        for record in records:
            lists, rest = record.values()[:width], record.values()[width:]
            if len(set(map(len, lists))) > 1:
                raise WrongGuess
            kind = rest[0] if answer.by_type else next(iter(types), UNTYPED)
            links, values, bad = self._decode(answer, lists)
            found.append((OTHER_TYPES if types and kind not in types else kind, links, values))
            faults |= bad
        return found, faults

    def _decode(
        self, answer: cypher.Answer, lists: list[Any]
    ) -> tuple[Links, list[Values], Faults]:
        """The sound relationships within the selection, their features, and the bad weights."""
        source, target = map(self.index.rows, _ends(answer, lists))
        keep, weights, faults = (source >= 0) & (target >= 0), None, Faults()
        first_feature = len(lists) - len(answer.features)
        if self.census.weighted:
            weights = numbers(given := lists[first_feature - 1])
            bad = keep & (source != target) & ~(np.isfinite(weights) & (weights >= 0))
            faults = {(int(source[i]), int(target[i])): given[i] for i in np.flatnonzero(bad)}
            keep &= ~bad
        kept = slice(None) if keep.all() else keep
        values = [as_values(own)[kept] for own in lists[first_feature:]]
        return (
            (source[kept], target[kept], None if weights is None else weights[kept]),
            values,
            faults,
        )

    def _bad_weight(self, pair: tuple[int, int], value: Any) -> DataError:
        if value == []:
            fault = "missing"
        elif type(value) not in (int, float):
            fault = f"{shown(value)}, which is not a number"
        else:
            fault = f"{value}, which is negative" if value < 0 else str(value).replace("nan", "NaN")
        source, target = self.index.element_ids(np.array(pair))
        if (
            value == []
            and (name := self.selection.weight)
            and not self.selection.relationship_query
        ):
            lookup = schema.lookup(self.db, self.selection.label)
            if name not in lookup.of_relationships and (hint := lookup.otherwise("--weight", name)):
                return DataError(f"The weight {name!r} is missing on the relationships. {hint}")
        return DataError(
            f"The weight {self.selection.weight or 'weight'!r} is {fault}, on a relationship "
            f"between the nodes with element ids {source} and {target}. Give each relationship a "
            "finite weight of 0 or more, or run without weights."
        )


def _ends(answer: cypher.Answer, lists: list[Any]) -> list[Any]:
    """The ids of the sources and of the targets."""
    if not answer.packed:
        return lists[:2]
    if answer.floating:
        base = cypher.FLOAT_LIMIT
        both = np.minimum(as_floats(lists[0]) * (base / 2**63), base**2).astype(np.int64)
    else:
        base, both = cypher.PACKED_BASE, np.fromiter(lists[0], np.int64, len(lists[0]))
    first = both // base  # several times faster than divmod
    return [first, both - first * base]


def _in_parts(
    statement: Callable[[cypher.Answer], str], values: dict[str, Any], total: int, size: int
) -> list[Request]:
    parts = max(1, -(-total // size))
    return [
        (statement, {**values, "graphkin_parts": parts, "graphkin_part": part})
        for part in range(parts)
    ]
