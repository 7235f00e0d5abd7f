"""Two neighbours of each node, which a newcomer with the same id is unlikely to have."""

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._db.cypher import ledger as cypher
from graphkin._db.cypher.patterns import SHORT_IDS, Ids
from graphkin._db.ledger.entries import Entries
from graphkin._db.read import nodes
from graphkin._db.read.rows import RowIndex, chunks
from graphkin._db.session.database import Database

Ends = tuple[Integers, Integers]
"""For each node, its first and its last neighbour, or -1."""


def from_rows(index: RowIndex, rows: Ends) -> Ends:
    """Short ids, from the rows of a graph that is at hand. The index must be numeric."""
    first, last = (np.where(at < 0, -1, index.handles.take(at) % SHORT_IDS) for at in rows)
    return first, last


def from_database(db: Database, index: RowIndex) -> Ends:
    statement = cypher.some_neighbours(index.ids)
    found = np.full((2, len(index)), -1)
    batches = (index.handles[chunk].tolist() for chunk in chunks(len(index)))
    for listed, *ends in db.map(lambda ids: db.read(statement, {"ids": ids})[0], batches):
        found[:, index.rows(listed)] = ends
    return found[0], found[1]


def still_linked(db: Database, ids: Ids, entries: Entries, end: str) -> Mask:
    """Whether each node has a relationship to its entry's `first` or `last` neighbour."""
    return nodes.passing(db, ids, cypher.linked_to(ids), entries.handles, entries.rows[end])
