"""What the selected nodes hold. Most hold just what the ledger says, and are not sent back."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Mask
from graphkin._db.cypher import ledger as cypher
from graphkin._db.cypher.entries import STEPS
from graphkin._db.ledger import sending
from graphkin._db.ledger.entries import EDITED, Entries
from graphkin._db.ledger.reading import Ledger
from graphkin._db.read import nodes
from graphkin._db.read.nodes import Nodes, Seen
from graphkin._db.read.rows import chunks
from graphkin._db.read.stored import Stored, united
from graphkin._db.session.database import Database
from graphkin._job.parts import Target

CHUNK = 100_000
"""Nodes that are compared in one statement."""


def read_holdings(db: Database, target: Target, selected: Nodes, ledger: Ledger) -> Seen:
    index, keys = selected.index, selected.keys
    if selected.occupied is None:
        expected = ledger.entries.at(index.handles)
        same, keys = _as_written(db, target, selected, expected)
        stored = nodes.read_stored(db, target, selected, index.handles[~same])
        stored = _with_expected(stored, expected, same)
    else:
        stored = nodes.read_stored(db, target, selected, selected.occupied)
    if keys is None and target.key:
        keys = nodes.read_keys(db, index, target.key)
    return Seen(index.handles, stored, keys, np.ones(len(index), bool))


def _with_expected(stored: Stored, expected: Entries, same: Mask) -> Stored:
    values, (_, codes) = united([stored.values, expected.classes])
    stored.community[same] = codes[expected.rows["community"][same]]
    np.divide(expected.rows["confidence"], STEPS, out=stored.confidence, where=same)
    return replace(stored, values=values)


def _as_written(
    db: Database, target: Target, selected: Nodes, expected: Entries
) -> tuple[Mask, NDArray[Any] | None]:
    """The nodes that are sure to hold the class and the confidence of their entry, and no flag.

    Lists are never among them, as an entry has only their checksums. One session asks: a run has
    other work meanwhile, and may share its cores with the server. Keys that are still unread come
    with the answer, if there is one.
    """
    comparable = np.array([*(type(value) in (str, int, bool) for value in expected.classes), 0, 0])
    same = comparable.astype(bool)[np.maximum(expected.rows["community"], EDITED)]
    index, key, keys = selected.index, target.key if selected.keys is None else None, []
    for chunk in chunks(len(expected), CHUNK) if same.any() else ():
        values = sending.predictions(expected[chunk])
        statement = cypher.differing(index.ids, target.properties, values["ids"] is None, key)
        found, others, *columns = db.read(statement, values)[0]
        same[chunk][others if found == values["count"] else slice(None)] = False
        if key:
            keys.append(nodes.as_keys(index, chunk, *columns))
    return same, np.concatenate(keys) if keys else selected.keys
