"""The pages that a write adds or replaces.

A transaction that changes predictions adds a page with their entries, so the ledger is right at
whatever moment a run ends. A job's pages are rewritten once a third of their entries are outdated.
"""

import uuid
from collections.abc import Mapping

import neo4j
import numpy as np

from graphkin._db.cypher import own
from graphkin._db.ledger.entries import Entries, joined, overlaid
from graphkin._db.ledger.pages import pack
from graphkin._db.ledger.reading import Ledger
from graphkin._db.read.rows import Handles, chunks
from graphkin._db.scope import scope
from graphkin._db.session.database import Database, rows
from graphkin._job.parts import Target

PAGE = 100_000
"""The most entries in one page: about a megabyte."""
SPARE_PAGES = 32
"""Pages that a job may have beyond one for every tenth of `PAGE` nodes."""


class Updates:
    """Brings a ledger that was read up to date, in the transactions of one write."""

    def __init__(self, db: Database, target: Target, ledger: Ledger, owner: Target) -> None:
        """The new pages have the labels and the key of `owner`."""
        self._read, self._written = scope(db, target), scope(db, owner)
        self._key, self._ledger = owner.key, ledger

    def add(self, tx: neo4j.Transaction, written: Entries, page: str) -> None:
        """Record one batch, in a page with the id `page`."""
        self._save(tx, written, page, self._ledger.sequence)

    def has(self, tx: neo4j.Transaction, page: str) -> bool:
        return bool(rows(tx, own.HAS_PAGE, {"page": page})[0][0])

    def settle(
        self, tx: neo4j.Transaction, wanted: Entries, skipped: Handles, added: Mapping[str, Entries]
    ) -> list[str]:
        """Leave the job with the entries `wanted`, but with its old ones for `skipped` nodes.

        `added` has the pages of this write's batches. Returns the ids of all the job's pages.
        """
        ledger = self._ledger
        if len(skipped):
            old = ledger.own.at(skipped)
            wanted = overlaid([wanted, old if ledger.key == self._key else old.but(key=0)])
            wanted = wanted[wanted.live]
        stored = overlaid([ledger.entries[ledger.mine], *added.values()])
        gone = stored[wanted.find(stored.handles) < 0]
        both = joined([stored.at(wanted.handles), wanted]).rows.reshape(2, -1)
        new = joined([wanted[both[0] != both[1]], Entries.removals(gone.handles[gone.live])])
        sizes = {**(ledger.sizes or {}), **{page: len(part) for page, part in added.items()}}
        pages = list(sizes)
        if (
            ledger.sizes is None
            or not len(wanted)
            or sum(sizes.values()) + len(new) > 1.5 * len(wanted)
            or len(sizes) >= SPARE_PAGES + 10 * len(wanted) / PAGE
        ):
            spent = [] if len(ledger.contested) else ledger.spent
            rows(tx, own.DROP_LEDGERS, {**self._read, "spent": spent})
            # Without these removals, another job's outdated entry would count again.
            removed = gone.handles[np.isin(gone.handles, ledger.contested)]
            pages, new = [], joined([wanted, Entries.removals(removed)])
        for chunk in chunks(len(new), PAGE):
            pages.append(str(uuid.uuid4()))
            self._save(tx, new[chunk], pages[-1], ledger.sequence + 1)
        return pages

    def _save(self, tx: neo4j.Transaction, entries: Entries, page: str, sequence: int) -> None:
        fields = {**pack(entries, self._ledger.ids), "id": page, "sequence": sequence}
        rows(tx, own.SAVE_PAGE, {**self._written, "fields": {**fields, "key": self._key}})
