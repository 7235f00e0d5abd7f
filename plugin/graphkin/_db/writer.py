"""A run's life in the database: its record and lease from start to end, and its guarded write."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np

from graphkin._base.progress import Progress, silent
from graphkin._db.changes import Changes, send
from graphkin._db.database import Database
from graphkin._db.heartbeat import Heartbeat
from graphkin._db.lease import Lease
from graphkin._db.ledger import Ledger, save_ledger
from graphkin._db.nodes import exact
from graphkin._db.pin import Pin
from graphkin._db.records import Record
from graphkin._db.rows import RowIndex
from graphkin._job import Job
from graphkin.errors import GraphkinError

BATCH = 20_000
"""Nodes in one statement, and in one transaction of a write that is too large for just one."""


@dataclass(frozen=True)
class Outcome:
    """What is stored beside the nodes' values."""

    written: RowIndex
    """All nodes that hold a prediction afterwards."""
    facts: Mapping[str, Any]
    communities: Sequence[Mapping[str, Any]] = ()
    status: str = "written"


class Writer:
    def __init__(self, db: Database, job: Job, *, forget: bool = False) -> None:
        """With `forget`, a run that ends well takes the job's whole history with it."""
        self._db, self._job, self._forget = db, job, forget
        self._lease, self._record = Lease(db, job), Record(db, job)
        self._heartbeat: Heartbeat | None = None
        self._pin: Pin | None = None
        self._begun = False
        self._earlier = 0

    def begin(self) -> None:
        """Open the record and take the lease."""

        def announce(tx: neo4j.Transaction) -> None:
            self._lease.claim(tx)
            self._record.open(tx)

        self._begun = True
        self._db.transact(announce)
        self._lease.acquire()
        self._heartbeat = Heartbeat(self._renew, lambda: self._db.control.stop(self._lease.lost()))
        self._db.transact(self._record.close_orphans)

    def _renew(self) -> bool:
        held = self._db.aside(timeout=10).transact(self._lease.renew)
        if pin := self._pin:
            pin.holds()  # so that nothing on the way closes its connection as idle
        return held

    def before_reading(self) -> None:
        """Make sure that the ids about to be read still mean the same nodes at the write."""
        self._unpin()
        if not self._job.key:
            self._pin = Pin(self._db)
        # A write after the pin also makes a cluster's readers catch up with it.
        self._earlier = self._db.transact(self._resume)

    def _resume(self, tx: neo4j.Transaction) -> int:
        self._lease.fence(tx)
        return self._record.changed(tx)

    def note(self, facts: Mapping[str, Any]) -> None:
        self._db.transact(lambda tx: self._record.note(tx, facts))

    def write(
        self, changes: Changes, ledger: Ledger, outcome: Outcome, progress: Progress = silent
    ) -> int:
        """Apply the changes and finish the record. Returns the number of nodes written."""
        db, job, started = self._db, self._job, time.monotonic()
        pieces = list(changes.pieces(min(BATCH, job.transaction_size)))

        def finish(tx: neo4j.Transaction, changed: int, keep_ledger: bool) -> int:
            if not keep_ledger:
                save_ledger(tx, db, job, outcome.written, changes.values)
            changed += self._earlier
            ending = {
                "status": outcome.status if changed else "unchanged",
                "changed": changed,
                "seconds_write": round(time.monotonic() - started, 3),
            }
            self._guard(tx)
            self._record.finish(tx, {**outcome.facts, **ending}, outcome.communities)
            return changed

        def all_at_once(tx: neo4j.Transaction) -> int:
            changed = 0
            for done, piece in enumerate(pieces, 1):
                db.control.check()
                changed += send(tx, changes.batch(db, job, piece))
                progress("Writing", done, len(pieces))
            same = np.array_equal(ledger.mine.handles, outcome.written.handles)
            return finish(tx, changed, keep_ledger=ledger.is_current and same and not pieces)

        def announce(tx: neo4j.Transaction) -> None:
            # Until the last batch is in, a node may hold an old value or a new one.
            both = np.concatenate([ledger.mine.handles, outcome.written.handles])
            classes = {exact(value): value for value in (*ledger.classes, *changes.values)}
            save_ledger(tx, db, job, RowIndex(changes.ids, both), list(classes.values()))
            self._guard(tx)
            self._record.begin_batches(tx, outcome.facts)

        def one_batch(piece: tuple[bool, slice]) -> int:
            batch = changes.batch(db, job, piece)

            def work(tx: neo4j.Transaction) -> int:
                changed = send(tx, batch)
                self._guard(tx)
                self._record.count(tx, changed)
                return changed

            return db.transact(work)

        if len(changes) <= job.transaction_size:
            return db.transact(all_at_once)
        db.transact(announce)
        total = 0
        for done, changed in enumerate(db.map(one_batch, pieces), 1):
            total += changed
            progress("Writing", done, len(pieces))
        return db.transact(lambda tx: finish(tx, total, keep_ledger=False))

    def _guard(self, tx: neo4j.Transaction) -> None:
        """After a transaction has found its nodes, and before it commits."""
        if self._pin:
            self._pin.check()
        self._lease.fence(tx)

    def end(self, failure: Mapping[str, Any] | None = None) -> None:
        """Record any failure and release the lease. Without a server, the lease lapses itself."""

        def close(tx: neo4j.Transaction) -> None:
            self._lease.release(tx)
            if failure:
                self._record.fail(tx, failure)
            elif self._forget:
                self._record.drop_history(tx)
            self._record.prune(tx)

        if self._heartbeat:
            self._heartbeat.stop()
        if self._begun:
            with suppress(GraphkinError):
                self._db.aside(timeout=5).transact(close)
        self._unpin()

    def _unpin(self) -> None:
        # The closed pin stays in place, so that a straggling batch fails its guard.
        if self._pin:
            self._pin.close()
