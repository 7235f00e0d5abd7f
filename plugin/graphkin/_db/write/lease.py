"""One writer for a label and property.

A run first commits a claim, then locks all claims that overlap its own and holds its lease if no
other is held. Of any two runs, both see the claim that was committed first, so they lock at least
one node in common and decide one after the other. That needs no constraint, and so no privilege
on the schema.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

import neo4j

from graphkin._db.cypher import own
from graphkin._db.scope import FORMAT
from graphkin._db.session import heartbeat
from graphkin._db.session.database import Database, rows
from graphkin._db.session.faults import Terminated
from graphkin.errors import BusyError, GraphkinError

T = TypeVar("T")
Work = Callable[[neo4j.Transaction], object]

LOADING = ""
"""In place of a property, for the lease of a load. No property has this name."""


class _Brief(BusyError):
    """The run that holds the lease will soon end."""


class Lease:
    def __init__(
        self, db: Database, labels: Sequence[str], write: str, *, brief: bool = False
    ) -> None:
        """A long run waits for a `brief` one, which would otherwise often keep it out."""
        self._db, self.lifetime = db, heartbeat.LIFETIME
        self._values = {
            "format": FORMAT,
            "run": db.tag,
            "label": sorted(labels),
            "write": write,
            "lifetime": self.lifetime,
            "brief": brief or None,
        }
        self._doing = "loading" if write == LOADING else f"writing {write!r} on"
        self._heartbeat: heartbeat.Heartbeat | None = None

    def acquire(
        self, also: Work | None = None, each_beat: Callable[[], None] | None = None
    ) -> None:
        """Take the lease and keep renewing it. `also` is committed with the claim."""
        db = self._db

        def claim(tx: neo4j.Transaction) -> None:
            rows(tx, own.CLAIM, self._values)
            if also:
                also(tx)

        def beat() -> bool:
            held = db.aside(timeout=10).transact(self._renew, timeout=self.lifetime)
            if each_beat:
                each_beat()
            return held

        # A frozen process would keep its locks for ever. So the server ends the short transactions
        # by their time limit, and the run that takes over ends the others.
        deadline = time.monotonic() + 2 * self.lifetime
        while True:
            try:
                db.transact(claim, timeout=self.lifetime)
                for run in self._lapsed(db.write(own.RIVALS, self._values)):
                    db.terminate(run)
                db.transact(self._decide, timeout=2 * self.lifetime)
                break
            except _Brief as busy:
                if self._values["brief"] or time.monotonic() > deadline:
                    raise BusyError(*busy.args) from None
                db.control.sleep(0.1)
        self._heartbeat = heartbeat.Heartbeat(beat, lambda: db.control.stop(self._lost()))

    def is_taken(self) -> bool:
        return any(map(_is_alive, self._db.read(own.RIVALS, self._values)))

    def _decide(self, tx: neo4j.Transaction) -> None:
        rows(tx, own.LOCK_LEASES, self._values)
        rows(tx, own.RELEASE, {"runs": self._lapsed(rows(tx, own.RIVALS, self._values))})
        rows(tx, own.HOLD, self._values)
        self.confirm(tx)

    def _lapsed(self, rivals: list[neo4j.Record]) -> list[str]:
        """The runs whose claims have lapsed. Raises if a living run holds the lease."""
        for rival in rivals:
            if _is_alive(rival):
                raise (_Brief if rival["brief"] else BusyError)(
                    f"Another run ({rival['run']}) is {self._doing} this label. Wait for it to "
                    f"end. If it was killed, its lease lapses within {self.lifetime:g} seconds."
                )
        return [rival["run"] for rival in rivals if rival["lapsed"]]

    def _renew(self, tx: neo4j.Transaction) -> bool:
        """Whether the lease is still ours. If so, no one can take it until `tx` ends."""
        rows(tx, own.RENEW, self._values)
        return bool(rows(tx, own.IS_HELD, self._values)[0][0])

    def confirm(self, tx: neo4j.Transaction) -> None:
        """Call last before a commit: it fails unless the lease is ours until that commit."""
        if not self._renew(tx):
            raise self._lost()

    def transact(self, work: Callable[[neo4j.Transaction], T]) -> T:
        """Commit work that may be done twice, but not beside a commit of its own."""

        def guarded(tx: neo4j.Transaction) -> T:
            outcome = work(tx)
            self.confirm(tx)
            return outcome

        def wait_for_commit(tx: neo4j.Transaction) -> bool:
            self.confirm(tx)
            return False

        return self._db.transact(guarded, committed=wait_for_commit)

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Tell a transaction that a takeover ended from one that an administrator ended."""
        try:
            yield
        except Terminated:
            if self._heartbeat:
                self._db.transact(self.confirm)
            raise

    def _lost(self) -> BusyError:
        return BusyError(
            f"This run lost its lease, so it has stopped {self._doing} this label. "
            "It was stalled, and another run took over: see `graphkin runs`."
        )

    def release(self, also: Work | None = None) -> None:
        """Give up the lease or the claim. Without a server, it lapses itself."""

        def close(tx: neo4j.Transaction) -> None:
            rows(tx, own.RELEASE, {"runs": [self._values["run"]]})
            if also:
                also(tx)

        if self._heartbeat:
            self._heartbeat.stop()
        db = self._db.aside(timeout=5)
        db.tag += "-end"  # not among the transactions that a stopping run terminates
        with suppress(GraphkinError):
            db.transact(close, timeout=self.lifetime)


def _is_alive(rival: neo4j.Record) -> bool:
    return bool(rival["held"]) and rival["lapsed"] is False
