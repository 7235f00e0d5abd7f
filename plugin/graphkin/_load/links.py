"""The relationships of a load: parallel rows stay parallel, and none is created twice."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import neo4j
import numpy as np

from graphkin._base.wording import shown
from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database, rows
from graphkin._db.write.lease import Lease
from graphkin._job.parts import Writing
from graphkin._load.contents import Positions, Relationships
from graphkin._load.guard import Tally, check_again, to_set
from graphkin._load.lookup import Stored
from graphkin._load.matching import Link, Row, matched
from graphkin._load.names import respelled
from graphkin._load.properties import Properties, Values, forms

_Pairs = dict[tuple[int, int], list[int]]
"""The rows for each pair of nodes, which are positions among the keys of the two ends."""


@dataclass
class _Work:
    new: list[int] = field(default_factory=list)
    """The rows that have no relationship."""
    changes: dict[str, Values] = field(default_factory=dict)
    """What to set on each relationship, by its id."""
    pending: list[int] = field(default_factory=list)
    """All rows of the pairs that have either."""


class Links:
    """Gives each row a relationship of its own. The `parts` have one type and the same ends."""

    def __init__(
        self,
        database: Database,
        parts: list[Relationships],
        ends: tuple[Stored, Stored],
        writing: Writing,
        *,
        parallel: bool,
    ) -> None:
        self._database, self._writing, self._parallel = database, writing, parallel
        self._start, self._end = start, end = ends
        self.type = parts[0].type
        self._schema = ((start.nodes.label, start.key), self.type, (end.nodes.label, end.key))
        self._sources = np.concatenate([part.sources for part in parts])
        self._targets = np.concatenate([part.targets for part in parts])
        sizes = [len(part.sources) for part in parts]
        self.total = sum(sizes)
        self._parts = np.repeat(np.arange(len(parts), dtype=np.int32), sizes)
        self._firsts = np.cumsum([0, *sizes]).tolist()
        self._pending = np.arange(self.total)
        self._may_exist = False

        pattern = cypher.relationships(self.type)
        has_columns = any(part.properties for part in parts)
        found = database.read(cypher.property_names(pattern)) if has_columns else []
        in_use = [row[0] for row in found]
        self._properties = []
        for part in parts:
            properties = Properties(part, respelled(list(part.properties), in_use))
            properties.follow_stored_types(database, pattern, in_use)
            self._properties.append(properties)
            in_use = list(dict.fromkeys(in_use + properties.names))
        self.names = list(dict.fromkeys(name for one in self._properties for name in one.names))

    def compare(self, tally: Tally, advance: Callable[[int], None]) -> None:
        """Add to the tally, and write nothing."""
        if not self._any_stored():
            tally.created += self.total
            advance(self.total)
            return
        pending = []
        for batch in self._batches():
            pairs = self._pairs(batch)
            values = self._ends(pairs, self._start.ids, self._end.ids)
            found = self._database.read(cypher.relationships_by_ids(self.type), values)[0][0]
            work = self._work(pairs, found, tally)
            tally.created += len(work.new)
            tally.updated += len(work.changes)
            pending.append(np.array(work.pending, np.intp))
            advance(len(batch))
        self._pending = np.concatenate(pending)

    def write(self, lease: Lease, advance: Callable[[int], None]) -> None:
        had_some = self._any_stored()
        for batch in self._batches():
            self._may_exist = had_some
            lease.transact(partial(self._write_batch, batch))
            advance(len(batch))
        advance(self.total - len(self._pending))

    def _any_stored(self) -> bool:
        return bool(self.total and self._database.read(cypher.any_relationship(self.type)))

    def _batches(self) -> Iterator[Positions]:
        """The pending rows, with all rows of a pair in one batch."""
        pending = self._pending
        pairs = self._sources[pending].astype(np.int64) * len(self._end.keys)
        pairs += self._targets[pending]
        order = np.argsort(pairs, kind="stable")
        pairs = pairs[order]
        cuts = np.unique(np.searchsorted(pairs, pairs[:: cypher.batch_size(len(self.names))]))
        yield from np.split(pending[order], cuts[1:]) if len(pending) else ()

    def _write_batch(self, batch: Positions, tx: neo4j.Transaction) -> None:
        starts, ends = self._start.keys, self._end.keys
        if self._may_exist:
            # Another client may have set a value since they were compared.
            pairs, tally = self._pairs(batch), new_tally(self.type)
            asked = self._ends(pairs, starts, ends)
            locked = set(rows(tx, cypher.lock_relationships(*self._schema), asked)[0][0])
            found = rows(tx, cypher.stored_relationships(*self._schema), asked)[0][0]
            work = self._work(pairs, [one for one in found if one[1] in locked], tally)
            check_again(self._writing, tally)
            if work.changes:
                statement = cypher.set_on_relationships(*self._schema)
                rows(tx, statement, asked | {"changes": work.changes})
            batch = np.array(work.new, np.intp)
        # If this try ends in an error, its commit may have gone through all the same.
        self._may_exist = True
        new = self._rows(batch.tolist()) if self.names else []
        values = {
            "sources": [starts[i] for i in self._sources[batch].tolist()],
            "targets": [ends[i] for i in self._targets[batch].tolist()],
            "rows": [properties.row(number) for properties, number in new],
        }
        rows(tx, cypher.create_relationships(*self._schema, bool(self.names)), values)

    def _work(self, pairs: _Pairs, found: list[Any], tally: Tally) -> _Work:
        """What it takes to give these rows their relationships, beside those that were `found`."""
        stored: dict[int, list[Link]] = defaultdict(list)
        for i, id_, had in found:
            stored[i].append(Link(id_, forms(self.names, had)))
        work = _Work()
        for i, ((source, target), numbers) in enumerate(pairs.items()):
            given, before = self._rows(numbers), len(work.new) + len(work.changes)
            links = matched(given, stored[i], self.names, parallel=self._parallel)
            for number, row, link in zip(numbers, given, links, strict=True):
                if link is None:
                    work.new.append(number)
                    continue
                difference = row.properties.difference(row.number, link.forms)
                if difference.other:
                    example = f"{self._start.shown(source)} to {self._end.shown(target)}"
                    tally.differs(example, difference.other)
                if values := to_set(self._writing, difference):
                    work.changes[link.id] = values
            if len(work.new) + len(work.changes) > before:
                work.pending += numbers
        return work

    def _rows(self, numbers: list[int]) -> list[Row]:
        parts = (self._parts.item(number) for number in numbers)
        return [
            Row(self._properties[part], number - self._firsts[part])
            for number, part in zip(numbers, parts, strict=True)
        ]

    def _pairs(self, batch: Positions) -> _Pairs:
        pairs: _Pairs = defaultdict(list)
        columns = self._sources[batch].tolist(), self._targets[batch].tolist(), batch.tolist()
        for source, target, number in zip(*columns, strict=True):
            pairs[source, target].append(number)
        return pairs

    def _ends(self, pairs: _Pairs, starts: list[Any], ends: list[Any]) -> Values:
        """The parameters of a statement that finds the pairs' relationships."""
        return {
            "sources": [starts[source] for source, _ in pairs],
            "targets": [ends[target] for _, target in pairs],
            "names": self.names,
        }


def new_tally(type_: str) -> Tally:
    return Tally("relationship", f"of the type {shown(type_)}")
