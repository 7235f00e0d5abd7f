"""Adding the entries of some new nodes to a ledger, without reading it.

They join the *open* page, which has the last few thousand that the same model classified. So a run
every minute leaves one page for each `OPEN` nodes. Any other write to these labels drops the model,
and with that closes its pages.
"""

import uuid
from collections.abc import Sequence

import neo4j
import numpy as np

from graphkin._db.cypher import own
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger.entries import Entries, overlaid
from graphkin._db.ledger.last_runs import read_last_runs
from graphkin._db.ledger.pages import Page, open_page, pack
from graphkin._db.ledger.updates import PAGE
from graphkin._db.read.rows import chunks
from graphkin._db.scope import scope
from graphkin._db.session.database import Database, rows
from graphkin._job.parts import Target
from graphkin.errors import GuardError

OPEN = 10_000
"""A page with fewer entries takes more."""


class Additions:
    def __init__(self, db: Database, target: Target, ids: Ids, model: str) -> None:
        """`model` is the id of the run that stored it."""
        self._db, self._target, self._ids, self._model = db, target, ids, model
        self._scope = {**scope(db, target), "model": model, "numeric": ids.numeric, "open": OPEN}

    def refusal(self) -> str | None:
        """Whether pages are missing. A record that listed the others would hide that."""
        runs = [run for run in read_last_runs(self._db, self._target) if run.mine]
        heads = self._db.read(own.PAGE_HEADS, self._scope)
        if any(run.misses_some({head["id"] for head in heads}) for run in runs):
            return self._lost("damaged")
        gone = any(run.predicted for run in runs) and not any(head["mine"] for head in heads)
        return self._lost("gone") if gone else None

    def _lost(self, loss: str) -> str:
        return (
            f"This job's ledger of {self._target.write!r} is {loss}, so no node can be added to "
            "it. Restore the GraphkinLedger nodes, or do a full run, which says what else to do."
        )

    def add(self, tx: neo4j.Transaction, written: Entries) -> list[str]:
        """Returns the ids of all the job's pages."""
        heads = rows(tx, own.PAGE_HEADS, self._scope)
        pages = [head["id"] for head in heads if head["mine"]]
        if not len(written):
            return pages
        if last := next((head for head in heads if head["open"]), None):
            written = overlaid([self._still_latest(tx, last, heads), written])
            rows(tx, own.DROP_PAGE, {"element": last["element"]})
            pages.remove(last["id"])
        shared = {"sequence": max((head["sequence"] for head in heads), default=0) + 1}
        shared |= {"key": self._target.key, "model": self._model}
        for chunk in chunks(len(written), PAGE):
            pages.append(str(uuid.uuid4()))
            part = written[chunk]
            fields = {**pack(part, self._ids), **shared, "id": pages[-1], "size": len(part)}
            rows(tx, own.SAVE_PAGE, {**self._scope, "fields": fields})
        return pages

    def _still_latest(
        self, tx: neo4j.Transaction, last: neo4j.Record, heads: Sequence[neo4j.Record]
    ) -> Entries:
        """The open page's entries, but for nodes that a job on other labels has written since."""
        if not (page := self._open(tx, last)):
            raise GuardError(self._lost("damaged"))
        entries = page.entries
        for head in heads:
            later = not head["mine"] and head["sequence"] > last["sequence"]
            if later and (other := self._open(tx, head)) and other.has_ids(self._ids):
                entries = entries[~np.isin(entries.handles, other.entries.handles)]
        return entries

    def _open(self, tx: neo4j.Transaction, head: neo4j.Record) -> Page | None:
        found = rows(tx, own.PAGE, {"element": head["element"]})
        return open_page(found[0][0], at_home=found[0][1], mine=head["mine"]) if found else None
