"""The `GraphkinLedger` nodes of one property.

A transaction that changes predictions adds a page with their entries, so the ledger is right at
whatever moment a run ends. A node's entry is that of the latest page that lists it, whichever job
wrote that page. A job's pages are rewritten once a third of their entries are out of date.
"""

import uuid
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np

from graphkin._base.arrays import Mask
from graphkin._db.cypher import own
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import recovery
from graphkin._db.ledger.entries import Entries, joined, latest, overlaid, pack, unpack
from graphkin._db.read.rows import Handles, chunks, handles
from graphkin._db.scope import FORMAT, scope
from graphkin._db.session.database import Database, rows
from graphkin._job.parts import Target
from graphkin.errors import GuardError

PAGE = 100_000
"""The most entries in one page: about a megabyte."""
SPARE_PAGES = 32
"""Pages that a job may have beyond one for every tenth of `PAGE` nodes."""


@dataclass(frozen=True)
class Ledger:
    """What has been written to one property.

    Attributes:
        entries: The latest entry of each node.
        mine: For each entry, whether it is from a job that shares a label with this one.
        verified: For each entry, whether its node has just been recognised in another way.
        labels: The labels of those jobs' pages; none if one of them selected all nodes.
        key: The property whose checksums the entries have.
        contested: The nodes for which another job's page lists a prediction, outdated or not.
        spent: Other jobs' pages that only record removals.
        sequence: The number of the next page.
        sizes: The entries in each of this job's pages; `None` if they must be rewritten.
    """

    ids: Ids
    entries: Entries
    mine: Mask
    verified: Mask
    labels: list[str]
    key: str | None
    contested: Handles
    spent: list[str]
    sequence: int
    sizes: list[int] | None

    @property
    def own(self) -> Entries:
        """The predictions that this job has written."""
        return self.entries[self.mine & self.entries.live]


def read_ledger(db: Database, target: Target, ids: Ids) -> Ledger:
    found = db.read(own.LEDGERS, scope(db, target))
    pages = [
        {"sequence": 0, "key": None, **row["page"], **row.data("mine", "at_home")} for row in found
    ]
    if any(page["format"] > FORMAT for page in pages):
        raise GuardError(
            f"{target.write!r} was written by a later release of graphkin. Upgrade this one."
        )
    pages.sort(key=lambda page: (page["sequence"], not page["mine"]))
    try:
        return _assemble(db, target, ids, pages)
    except (zlib.error, KeyError, TypeError, ValueError) as error:
        raise GuardError(
            f"A GraphkinLedger node of {target.write!r} is damaged, so graphkin cannot tell its "
            "values from yours. Restore it, or delete those nodes and run once with --overwrite."
        ) from error


def _assemble(db: Database, target: Target, ids: Ids, pages: list[dict[str, Any]]) -> Ledger:
    mine = [page for page in pages if page["mine"]]
    key = next((page["key"] for page in reversed(mine or pages)), None)
    parts = [(page, unpack(page)) for page in pages if _is_native(page, ids)]
    strange = [page for page in pages if not _is_native(page, ids)]
    none = Entries.removals(handles(ids, []))
    if strange:
        known = np.concatenate([none.handles, *(part.handles for _, part in parts)])
        parts[:0] = recovery.recover(db, target, ids, strange, known)
    entries = joined([none, *(p if page["key"] == key else p.but(key=0) for page, p in parts)])
    chosen = latest(entries)

    def each(flags: list[bool]) -> Mask:
        return np.repeat(np.array(flags, bool), [len(part) for _, part in parts])

    is_mine = each([page["mine"] for page, _ in parts])
    current = all(
        _is_native(page, ids) and (page["label"], page["key"]) == (sorted(target.label), target.key)
        for page in mine
    )
    labels = {label for page in mine for label in page["label"]}
    return Ledger(
        ids=ids,
        entries=entries[chosen],
        mine=is_mine[chosen],
        verified=each([page["format"] == 1 for page, _ in parts])[chosen],
        labels=sorted(labels) if all(page["label"] for page in mine) else [],
        key=key,
        contested=entries.handles[~is_mine & entries.live],
        spent=[
            page["id"]
            for page, part in parts
            if not page["mine"] and _is_native(page, ids) and not part.live.any()
        ],
        sequence=max((page["sequence"] for page in pages), default=0) + 1,
        sizes=[len(part) for page, part in parts if page["mine"]] if current else None,
    )


def _is_native(page: dict[str, Any], ids: Ids) -> bool:
    """Whether a page is in today's format, and its ids are this database's."""
    return page["format"] == FORMAT and bool(page["at_home"]) and page["numeric"] == ids.numeric


class Pages:
    """Brings a ledger that was read up to date, in the transactions of one write."""

    def __init__(self, db: Database, target: Target, ledger: Ledger) -> None:
        self._scope, self._key, self._ledger = scope(db, target), target.key, ledger

    def add(self, tx: neo4j.Transaction, written: Entries, page: str) -> None:
        """Record one batch, in a page with the id `page`."""
        self._save(tx, written, page, self._ledger.sequence)

    def has(self, tx: neo4j.Transaction, page: str) -> bool:
        return bool(rows(tx, own.HAS_PAGE, {"page": page})[0][0])

    def settle(
        self, tx: neo4j.Transaction, wanted: Entries, skipped: Handles, added: Sequence[Entries]
    ) -> None:
        """Leave the job with the entries `wanted`, but with its old ones for `skipped` nodes."""
        ledger = self._ledger
        if len(skipped):
            old = ledger.own.at(skipped)
            wanted = overlaid([wanted, old if ledger.key == self._key else old.but(key=0)])
            wanted = wanted[wanted.live]
        stored = overlaid([ledger.entries[ledger.mine], *added])
        gone = stored[wanted.find(stored.handles) < 0]
        both = joined([stored.at(wanted.handles), wanted]).rows.reshape(2, -1)
        new = joined([wanted[both[0] != both[1]], Entries.removals(gone.handles[gone.live])])
        sizes = [*(ledger.sizes or ()), *map(len, added), len(new)]
        if (
            ledger.sizes is None
            or not len(wanted)
            or sum(sizes) > 1.5 * len(wanted)
            or len(sizes) > SPARE_PAGES + 10 * len(wanted) / PAGE
        ):
            spent = [] if len(ledger.contested) else ledger.spent
            rows(tx, own.DROP_LEDGERS, {**self._scope, "spent": spent})
            # Without these removals, another job's outdated entry would count again.
            removed = gone.handles[np.isin(gone.handles, ledger.contested)]
            new = joined([wanted, Entries.removals(removed)])
        for chunk in chunks(len(new), PAGE):
            self._save(tx, new[chunk], str(uuid.uuid4()), ledger.sequence + 1)

    def _save(self, tx: neo4j.Transaction, entries: Entries, page: str, sequence: int) -> None:
        fields = {**pack(entries, self._ledger.ids), "id": page, "sequence": sequence}
        rows(tx, own.SAVE_PAGE, {**self._scope, "fields": {**fields, "key": self._key}})
