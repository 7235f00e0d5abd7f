"""A run's life in the database: its record and lease from start to end, and its guarded write."""

import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import neo4j
import numpy as np

from graphkin._base.control import Background
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger.additions import Additions
from graphkin._db.ledger.entries import Entries
from graphkin._db.ledger.reading import Ledger
from graphkin._db.ledger.updates import Updates
from graphkin._db.read.rows import Handles, chunks
from graphkin._db.session.database import Database, WrongGuess
from graphkin._db.session.faults import Full
from graphkin._db.upgrade import upgrade_records
from graphkin._db.write.changes import Changes, send
from graphkin._db.write.id_guard import IdGuard
from graphkin._db.write.lease import Lease
from graphkin._db.write.records import Record
from graphkin._job.parts import Selection, Target, Writing

T = TypeVar("T")
Learned = tuple[Mapping[str, Any] | None, list[str]]
"""The properties of a model's node, if there is one to store, and warnings."""

BATCH = 32_000
"""Nodes in one statement, and in one transaction of a write that is too large for just one."""


@dataclass(frozen=True)
class Outcome:
    """What is stored beside the nodes' values."""

    entries: Entries
    """All the job's predictions, once every change is made."""
    facts: Mapping[str, Any]
    communities: Sequence[Mapping[str, Any]] = ()
    status: str = "written"
    owner: Target | None = None
    """The job that the entries belong to, if it is not the one that writes."""
    model: Background[Learned] | None = None
    """The fit of a model that belongs to these predictions."""


@dataclass(frozen=True)
class Written:
    changed: int
    warnings: list[str]


@dataclass(frozen=True)
class _Sent:
    """What became of one batch."""

    written: Entries
    skipped: Handles
    page: str | None = None


class Writer:
    def __init__(
        self,
        db: Database,
        selection: Selection,
        writing: Writing,
        options: Mapping[str, Any],
        *,
        clears: bool = False,
        forget: bool = False,
    ) -> None:
        """`options` go in the record. With `forget`, a run that ends well erases all records.

        One that `clears` can begin on a database that has no room for another node.
        """
        self._db, self._selection, self._clears, self._forget = db, selection, clears, forget
        self._at_once = writing.transaction_size
        self.lease = Lease(db, selection.label, writing.write, brief=writing.only_new)
        self._record = Record(db, Target(selection.label, writing.write), options)
        self._id_guard: IdGuard | None = None
        self._begun = False
        self._earlier = 0
        self._quick = True

    def begin(self) -> None:
        """Open the record and take the lease."""
        self._begun = True
        try:
            self.lease.acquire(self._record.open, self._keep_alive)
        except Full:
            if not self._clears:
                raise
            self._db.transact(self._record.make_room)
            self.lease.acquire(self._record.open, self._keep_alive)
        self._db.transact(self._record.close_orphans, timeout=self.lease.lifetime)
        self._db.transact(upgrade_records, timeout=self.lease.lifetime)

    def _keep_alive(self) -> None:
        if guard := self._id_guard:
            guard.holds()  # so that nothing on the way closes its connection as idle

    def before_reading(self) -> None:
        """Make sure that the ids about to be read still mean the same nodes at the write."""
        self._close_id_guard()
        self._id_guard = None
        if self._selection.key:
            self._catch_up()
        else:
            self.hold_ids()

    def hold_ids(self) -> bool:
        """Keep the server from reusing ids from now on. False if that was so already."""
        if self._id_guard:
            return False
        self._id_guard = IdGuard(self._db)
        self._catch_up()
        return True

    def _catch_up(self) -> None:
        """A write, whose bookmark makes a cluster's readers see all that came before it."""

        def resume(tx: neo4j.Transaction) -> int:
            self.lease.confirm(tx)
            return self._record.changed(tx)

        self._earlier = self._db.transact(resume)

    def note(self, facts: Mapping[str, Any]) -> None:
        self._db.transact(lambda tx: self._record.note(tx, facts))

    def write(
        self,
        target: Target,
        changes: Sequence[Changes],
        ledger: Ledger,
        outcome: Outcome,
        progress: Progress = silent,
    ) -> Written:
        """Apply the changes and finish the record."""
        db, started = self._db, time.monotonic()
        pages = Updates(db, target, ledger, outcome.owner or target)
        size = min(BATCH, self._at_once)
        pieces = [(part, chunk) for part in changes for chunk in chunks(len(part), size)]

        def apply(tx: neo4j.Transaction, piece: tuple[Changes, slice]) -> _Sent:
            part, chunk = piece
            batch = part[chunk]
            passed = send(tx, db, self._selection, target, ledger.ids, batch, quick=self._quick)
            return _Sent(batch.after[passed], batch.after.handles[~passed])

        def finish(tx: neo4j.Transaction, sent: list[_Sent]) -> Written:
            skipped = np.concatenate([outcome.entries.handles[:0], *(s.skipped for s in sent)])
            added = {batch.page: batch.written for batch in sent if batch.page}
            settled = pages.settle(tx, outcome.entries, skipped, added)
            changed = self._earlier + sum(len(batch.written) for batch in sent)
            model, own = outcome.model.result(db.control) if outcome.model else (None, [])
            done, facts = _ending(
                outcome.facts, outcome.status, changed, len(skipped), started, own
            )
            self._check(tx)
            self._record.finish(tx, {**facts, "pages": settled}, outcome.communities, model)
            return done

        def all_at_once(tx: neo4j.Transaction) -> Written:
            sent = []
            for piece in pieces:
                db.control.check()
                sent.append(apply(tx, piece))
                progress("Writing", len(sent), len(pieces))
            return finish(tx, sent)

        def announce(tx: neo4j.Transaction) -> None:
            self._check(tx)
            self._record.begin_batches(tx, outcome.facts)

        def one_batch(piece: tuple[Changes, slice]) -> _Sent:
            page = str(uuid.uuid4())

            def work(tx: neo4j.Transaction) -> _Sent:
                sent = apply(tx, piece)
                pages.add(tx, sent.written, page)
                self._check(tx)
                self._record.count(tx, len(sent.written))
                return replace(sent, page=page)

            def committed(tx: neo4j.Transaction) -> bool:
                self.lease.confirm(tx)  # waits for a commit that is still under way
                return pages.has(tx, page)

            return self._commit(work, committed)

        if sum(map(len, changes)) <= self._at_once:
            return self._commit(all_at_once, self._record.is_finished)
        db.transact(announce)
        sent = []
        for batch in db.map(one_batch, pieces):
            sent.append(batch)
            progress("Writing", len(sent), len(pieces))
        return db.transact(lambda tx: finish(tx, sent), committed=self._record.is_finished)

    def add(
        self,
        target: Target,
        changes: Changes,
        ids: Ids,
        additions: Additions,
        facts: Mapping[str, Any],
        progress: Progress = silent,
    ) -> Written:
        """Write to nodes that were empty, and finish the record, all in one transaction."""
        db, started = self._db, time.monotonic()

        def work(tx: neo4j.Transaction) -> Written:
            passed = np.zeros(len(changes), bool)
            for chunk in chunks(len(changes), BATCH):
                batch = changes[chunk]
                passed[chunk] = send(tx, db, self._selection, target, ids, batch, quick=False)
                progress("Writing", chunk.stop, len(changes))
            self._check(tx)  # first, so that no other run is at the ledger
            pages, changed = additions.add(tx, changes.after[passed]), int(passed.sum())
            done, ending = _ending(facts, "written", changed, len(changes) - changed, started)
            self._record.finish_adding(tx, {**ending, "pages": pages})
            return done

        return db.transact(work, committed=self._record.is_finished)

    def _commit(
        self, work: Callable[[neo4j.Transaction], T], committed: Callable[[neo4j.Transaction], bool]
    ) -> T:
        """The quick statement serves until another client is seen to have changed a node."""
        try:
            return self._db.transact(work, committed=committed)
        except WrongGuess:
            self._quick = False
            return self._db.transact(work, committed=committed)

    def _check(self, tx: neo4j.Transaction) -> None:
        """After a transaction has found its nodes, and before it commits."""
        if self._id_guard:
            self._id_guard.check()
        self.lease.confirm(tx)

    def end(self, failure: Mapping[str, Any] | None = None) -> None:
        """Record any failure and release the lease. Without a server, the lease lapses itself."""

        def close(tx: neo4j.Transaction) -> None:
            if failure:
                self._record.fail(tx, failure)
            elif self._forget:
                self._record.drop_history(tx)
            self._record.prune(tx)

        if self._begun:
            self.lease.release(close)
        self._close_id_guard()

    def _close_id_guard(self) -> None:
        # The closed guard stays in place, so that a straggling batch fails its check.
        if self._id_guard:
            self._id_guard.close()


def _ending(
    facts: Mapping[str, Any],
    status: str,
    changed: int,
    skipped: int,
    started: float,
    also: Sequence[str] = (),
) -> tuple[Written, dict[str, Any]]:
    """What a write came to, for the caller and for the record."""
    warnings = [*also, _SKIPPED.format(count(skipped, "node"))] if skipped else [*also]
    return Written(changed, warnings), {
        **facts,
        "status": status if changed else "unchanged",
        "changed": changed,
        "warnings": [*facts.get("warnings", ()), *warnings],
        "seconds_write": round(time.monotonic() - started, 3),
    }


_SKIPPED = "Someone changed or deleted {} while graphkin was at work, so it wrote nothing there."
