"""The relationships of a load: parallel rows stay parallel, and none is created twice."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from typing import Any

import neo4j
import numpy as np
from numpy.typing import NDArray

from graphkin._base.progress import Progress
from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database, rows
from graphkin._db.write.lease import Lease
from graphkin._load.network import Network
from graphkin._load.table import respelled
from graphkin._load.values import Value


class Links:
    """Gives each pair of nodes as many relationships with a row's values as there are such rows."""

    def __init__(
        self,
        database: Database,
        lease: Lease,
        network: Network,
        keys: list[Value],
        label: str,
        key: str,
        type_: str | None,
    ) -> None:
        self._database, self._network, self._keys = database, network, keys
        self._lease = lease
        self._schema = (label, key, type_ or "")
        self.names = list(network.relationship_properties)
        self.created = self.beside = 0
        self._may_exist = False

    def write(self, progress: Progress) -> None:
        database, total, done = self._database, len(self._network.sources), 0
        if not total:
            return
        type_ = self._schema[2]
        had_some = bool(database.read(cypher.any_relationship(type_)))
        if had_some and self.names:
            in_use = [row[0] for row in database.read(cypher.relationship_property_names(type_))]
            self.names = respelled(self.names, in_use)
        for batch in self._batches():
            self._may_exist = had_some
            created, beside = self._lease.transact(partial(self._write_batch, batch))
            self.created += created
            self.beside += beside
            done += len(batch)
            progress("Loading relationships", done, total)

    def _batches(self) -> Iterator[NDArray[np.intp]]:
        """Row numbers, with all rows of a pair in one batch."""
        pairs = self._network.sources.astype(np.int64) * len(self._keys) + self._network.targets
        order = np.argsort(pairs, kind="stable")
        pairs = pairs[order]
        cuts = np.unique(np.searchsorted(pairs, pairs[:: cypher.BATCH]))
        yield from np.split(order, cuts[1:])

    def _write_batch(self, batch: NDArray[np.intp], tx: neo4j.Transaction) -> tuple[int, int]:
        network = self._network
        columns = [
            *([self._keys[i] for i in ends[batch]] for ends in (network.sources, network.targets)),
            *([column[i] for i in batch] for column in network.relationship_properties.values()),
        ]
        wanted: list[tuple[Value, ...]] = list(zip(*columns, strict=True))
        beside = 0
        if self._may_exist:
            wanted, beside = self._missing(wanted, tx)
        # If this try ends in an error, its commit may have gone through all the same.
        self._may_exist = True
        if not wanted:
            return 0, 0
        sources, targets, *values = map(list, zip(*wanted, strict=True))
        statement = cypher.create_relationships(*self._schema, self.names)
        made = rows(tx, statement, {"sources": sources, "targets": targets, **cypher.lists(values)})
        return made[0][0], beside

    def _missing(
        self, wanted: list[tuple[Value, ...]], tx: neo4j.Transaction
    ) -> tuple[list[tuple[Value, ...]], int]:
        """The rows with no relationship yet, and how many have an unlike one between their ends."""
        pairs = list(dict.fromkeys(row[:2] for row in wanted))
        sources, targets = map(list, zip(*pairs, strict=True))
        statement = cypher.stored_relationships(*self._schema, self.names)
        found = rows(tx, statement, {"sources": sources, "targets": targets})[0][0]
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
    return tuple(value if type(value) in (str, int, float) else (repr(value),) for value in values)
