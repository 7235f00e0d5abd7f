"""What the selected nodes hold. Most hold just what the ledger says, and are not sent back."""

from dataclasses import replace

import numpy as np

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
    handles = selected.index.handles
    if selected.occupied is None:
        stored = _expected_or_read(db, target, selected, ledger)
    else:
        stored = nodes.read_stored(db, target, selected, selected.occupied)
    keys = selected.keys
    if keys is None and target.key:
        keys = nodes.read_keys(db, selected.index, target.key)
    return Seen(handles, stored, keys, np.ones(len(handles), bool))


def _expected_or_read(db: Database, target: Target, selected: Nodes, ledger: Ledger) -> Stored:
    expected = ledger.entries.at(selected.index.handles)
    same = _as_written(db, target, ledger, expected)
    stored = nodes.read_stored(db, target, selected, expected.handles[~same])
    values, (_, codes) = united([stored.values, expected.classes])
    stored.community[same] = codes[expected.rows["community"][same]]
    np.divide(expected.rows["confidence"], STEPS, out=stored.confidence, where=same)
    return replace(stored, values=values)


def _as_written(db: Database, target: Target, ledger: Ledger, expected: Entries) -> Mask:
    """The nodes that are sure to hold the class and the confidence of their entry, and no flag.

    Lists are never among them, as an entry has only their checksums. One session asks: a run has
    other work meanwhile, and may share its cores with the server.
    """
    comparable = np.array([*(type(value) in (str, int, bool) for value in expected.classes), 0, 0])
    same = comparable.astype(bool)[np.maximum(expected.rows["community"], EDITED)]
    for chunk in chunks(len(expected), CHUNK):
        if same[chunk].any():
            values = sending.predictions(expected[chunk])
            statement = cypher.differing(ledger.ids, target.properties, values["ids"] is None)
            found, others = db.read(statement, values)[0]
            same[chunk][others if found == values["count"] else slice(None)] = False
    return same
