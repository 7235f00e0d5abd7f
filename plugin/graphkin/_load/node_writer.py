"""The nodes of a load: compared with the stored ones, and then written where they differ."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import neo4j

from graphkin._base.wording import shown, some
from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database, rows
from graphkin._db.write.lease import Lease
from graphkin._job.parts import Writing
from graphkin._load.contents import Value
from graphkin._load.guard import Tally, check_again, to_set
from graphkin._load.lookup import Stored
from graphkin._load.properties import Values, forms
from graphkin.errors import GuardError


class NodeWriter:
    def __init__(self, stored: Stored, writing: Writing) -> None:
        self.stored, self._writing = stored, writing
        self._nodes, self._properties = stored.nodes, stored.properties
        self.tally = self._new_tally()
        self._pending = [i for i, id_ in enumerate(stored.ids) if id_ is None]
        """The positions of the nodes that are to be created or changed."""
        self.tally.created = len(self._pending)

    def compare(self, database: Database, advance: Callable[[int], None]) -> None:
        """Fill the `tally`, and write nothing. A mere end keeps whatever properties it has."""
        nodes, ids, names = self._nodes, self.stored.ids, self._properties.names
        old = [row for row in range(nodes.rows) if ids[row]] if names or nodes.labels else []
        for batch in self._batches(old):
            values = {"ids": [ids[row] for row in batch], "names": names}
            for i, labels, had in database.read(cypher.STORED_NODES, values)[0][0]:
                new_labels = self._new_labels(batch[i], set(labels))
                if self._changes(batch[i], had, self.tally) or new_labels:
                    self._pending.append(batch[i])
                    self.tally.updated += 1
            advance(len(batch))
        advance(len(ids) - len(old))

    def write(self, lease: Lease, advance: Callable[[int], None]) -> None:
        pending = sorted(self._pending)
        for batch in self._batches([i for i in pending if i < self._nodes.rows]):
            lease.transact(partial(self._write_batch, batch))
            advance(len(batch))
        statement = cypher.merge_nodes(self._nodes.label, self.stored.key, False, [])
        for batch in self._batches([i for i in pending if i >= self._nodes.rows]):
            keys = [self.stored.keys[i] for i in batch]
            lease.transact(partial(rows, statement=statement, values={"keys": keys}))
            advance(len(batch))
        advance(len(self.stored.keys) - len(pending))

    def _write_batch(self, batch: Sequence[int], tx: neo4j.Transaction) -> None:
        label, key, names = self._nodes.label, self.stored.key, self._properties.names
        keys = [self.stored.keys[row] for row in batch]
        labels = [list(self._nodes.labels[row]) for row in batch] if self._nodes.labels else []
        others = sorted(set().union(*labels) - {label})
        values = {
            "keys": keys,
            "rows": list(map(self._properties.row, batch)) if names else [],
            "labels": labels,
            "others": others,
        }
        merged = tx.run(cypher.merge_nodes(label, key, bool(names), others), values).consume()
        if not names or merged.counters.nodes_created == len(batch):
            return
        # Another client may have set a value, or created a node, since they were compared.
        locked = rows(tx, cypher.lock_nodes(label, key), {"keys": keys})[0][0]
        asked = {"ids": [id_ for _, id_ in locked], "names": names}
        tally, changes = self._new_tally(), {}
        for j, _, had in rows(tx, cypher.STORED_NODES, asked)[0][0]:
            i, id_ = locked[j]
            if new := self._changes(batch[i], had, tally):
                changes[id_] = new
        check_again(self._writing, tally)
        rows(tx, cypher.SET_ON_NODES, {"changes": changes})

    def _changes(self, row: int, had: list[Value], tally: Tally) -> Values:
        difference = self._properties.difference(row, forms(self._properties.names, had))
        if difference.other:
            tally.differs(self.stored.shown(row), difference.other)
        return to_set(self._writing, difference)

    def _new_labels(self, row: int, had: set[str]) -> set[str]:
        """Refuse to take `Item;Book` 1 for `Item;Film` 1 only because both are items."""
        given = set(self._nodes.labels[row]) if self._nodes.labels else set()
        if self._nodes.label_is_guess and given - had and had - given:
            raise GuardError(
                f"The node with the key {self.stored.shown(row)} has the labels "
                f"{some(sorted(had))}, and the file's has {some(sorted(given))}. They may be "
                "two nodes. Give the label within which the keys are unique with --label."
            )
        return given - had

    def _new_tally(self) -> Tally:
        return Tally("node", f"with the label {shown(self._nodes.label)}")

    def _batches(self, positions: list[int]) -> Iterator[list[int]]:
        step = cypher.batch_size(len(self._properties.names))
        return (positions[start : start + step] for start in range(0, len(positions), step))
