"""The nodes to which a full run gave no class because of `--min-confidence`.

They look like new nodes, so the model's node lists them, in the form of a page of the ledger.
"""

import zlib
from typing import Any

import numpy as np

from graphkin._base.arrays import Mask
from graphkin._db import models
from graphkin._db.cypher import own
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import pages
from graphkin._db.ledger.entries import Entries, checksums
from graphkin._db.ledger.neighbours import still_linked
from graphkin._db.read.nodes import read_keys
from graphkin._db.read.rows import Handles, RowIndex
from graphkin._db.session.database import Database
from graphkin.errors import GuardError

_UNKNOWN = (
    "The stored model does not tell new nodes from those that its run left below "
    "--min-confidence: it is damaged, or in a copy of its database. Do a full run of this job."
)


def as_stored(withheld: Entries, ids: Ids, key: str | None) -> dict[str, Any]:
    return {**pages.pack(withheld, ids), "key": key} if len(withheld) else {}


def are_withheld(db: Database, head: models.Head, index: RowIndex) -> Mask:
    """Of some nodes that have no prediction. One that has taken a withheld node's id is new."""
    found = db.read(own.WITHHELD, {"element": head.stamp[0]}) if len(index) else []
    if not found:
        return np.zeros(len(index), bool)
    stored, at_home = found[0]
    try:
        withheld = pages.unpack(stored)
    except (zlib.error, KeyError, TypeError, ValueError):
        raise GuardError(_UNKNOWN) from None
    keys = checksums(
        read_keys(db, index, stored["key"]) if stored["key"] else np.full(len(index), None)
    )
    if at_home and stored["numeric"] == index.ids.numeric:
        return _are_the_same(db, index.ids, withheld, index.handles, keys)
    if not withheld.rows["key"].all():
        raise GuardError(_UNKNOWN)
    return np.isin(keys, withheld.rows["key"])


def _are_the_same(db: Database, ids: Ids, withheld: Entries, nodes: Handles, keys: Any) -> Mask:
    """By their keys, or where they had none by either of two neighbours."""
    entries, listed = withheld.at(nodes), withheld.find(nodes) >= 0
    written = entries.rows
    same = listed & (written["key"] == keys)
    ask = listed & (written["key"] == 0) & (written["first"] >= 0)
    first, last = (still_linked(db, ids, entries[ask], end) for end in ("first", "last"))
    same[ask] = first | last
    return same
