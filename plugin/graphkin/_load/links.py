"""The relationships of a load: parallel rows stay parallel, and none is created twice."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any

import neo4j
import numpy as np
from neo4j.time import Date, DateTime, Time
from numpy.typing import NDArray

from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database, rows
from graphkin._db.write.lease import Lease
from graphkin._load.contents import Relationships, Value
from graphkin._load.lookup import Stored
from graphkin._load.names import respelled


class Links:
    """Gives each pair of nodes as many relationships with a row's values as there are such rows."""

    def __init__(
        self, database: Database, lease: Lease, part: Relationships, start: Stored, end: Stored
    ) -> None:
        self._database, self._lease, self._part = database, lease, part
        self._start, self._end = start, end
        self._schema = ((start.nodes.label, start.key), part.type, (end.nodes.label, end.key))
        self.names = list(part.properties)
        self.total = len(part.sources)
        self.created = self.beside = 0
        self._may_exist = False

    def write(self, advance: Callable[[int], None]) -> None:
        if not self.total:
            return
        database, type_ = self._database, self._part.type
        had_some = bool(database.read(cypher.any_relationship(type_)))
        if had_some and self.names:
            in_use = [row[0] for row in database.read(cypher.relationship_property_names(type_))]
            self.names = respelled(self.names, in_use)
        for batch in self._batches():
            self._may_exist = had_some
            created, beside = self._lease.transact(partial(self._write_batch, batch))
            self.created += created
            self.beside += beside
            advance(len(batch))

    def _batches(self) -> Iterator[NDArray[np.intp]]:
        """Row numbers, with all rows of a pair in one batch."""
        pairs = self._part.sources.astype(np.int64) * len(self._end.keys) + self._part.targets
        order = np.argsort(pairs, kind="stable")
        pairs = pairs[order]
        cuts = np.unique(np.searchsorted(pairs, pairs[:: cypher.batch_size(len(self.names))]))
        yield from np.split(order, cuts[1:])

    def _write_batch(self, batch: NDArray[np.intp], tx: neo4j.Transaction) -> tuple[int, int]:
        part = self._part
        columns = [
            [self._start.keys[i] for i in part.sources[batch]],
            [self._end.keys[i] for i in part.targets[batch]],
            *([column[i] for i in batch] for column in part.properties.values()),
        ]
        wanted: list[tuple[Value, ...]] = list(zip(*columns, strict=True))
        beside = 0
        if self._may_exist:
            wanted, beside = self._missing(wanted, tx)
        # If this try ends in an error, its commit may have gone through all the same.
        self._may_exist = True
        if not wanted:
            return 0, 0
        values = {
            "sources": [row[0] for row in wanted],
            "targets": [row[1] for row in wanted],
            "rows": cypher.maps(self.names, (row[2:] for row in wanted)) if self.names else [],
        }
        statement = cypher.create_relationships(*self._schema, bool(self.names))
        return rows(tx, statement, values)[0][0], beside

    def _missing(
        self, wanted: list[tuple[Value, ...]], tx: neo4j.Transaction
    ) -> tuple[list[tuple[Value, ...]], int]:
        """The rows with no relationship yet, and how many have an unlike one between their ends."""
        pairs = list(dict.fromkeys(row[:2] for row in wanted))
        sources, targets = map(list, zip(*pairs, strict=True))
        statement = cypher.stored_relationships(*self._schema)
        asked = {"sources": sources, "targets": targets, "names": self.names}
        found = rows(tx, statement, asked)[0][0]
        stored = Counter((pairs[i], _comparable(values)) for i, *values in found)
        missing = []
        for row in wanted:
            if stored[like := (row[:2], _comparable(row[2:]))]:
                stored[like] -= 1
            else:
                missing.append(row)
        unmatched = {pair for pair, _ in +stored}
        return missing, sum(row[:2] in unmatched for row in missing)


def _comparable(values: Iterable[Any]) -> Hashable:
    """Equal where Cypher finds the values equal: 1 is 1.0, but neither true nor "1"."""
    return tuple(map(_comparable_value, values))


def _comparable_value(value: Any) -> Hashable:
    if type(value) in (str, int) or (type(value) is float and not math.isnan(value)):
        return value
    if type(value) is list:
        return ("list", _comparable(value))
    if isinstance(value, Date | DateTime | Time):
        return (value.iso_format(),)
    return (repr(value),)
