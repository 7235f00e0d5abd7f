"""Transactions on the caller's driver: retried within bounds, tagged, and run side by side."""

import logging
import random
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from copy import copy
from functools import partial
from typing import Any, TypeVar

import neo4j

from graphkin._base.control import Control
from graphkin._db.cypher import server
from graphkin._db.session import faults
from graphkin._db.session.watchdog import watching
from graphkin.errors import AccessError, GraphkinError

T = TypeVar("T")
Item = TypeVar("Item")
Values = Mapping[str, Any]

log = logging.getLogger("graphkin")

PATIENCE = 120.0
"""Seconds to wait for a server that has answered before: enough for a restart."""
TRIES = 8
"""Tries of a transaction that meets a passing fault."""
DEADLOCK_TRIES = 30
"""Beside a busy writer, a long transaction may well lose most of its deadlocks."""
SESSIONS = 4
"""Parallel sessions: enough to decode while the server works, few enough to leave it usable."""


class Database:
    """One database. Every error that leaves it is a `GraphkinError`."""

    def __init__(
        self, driver: neo4j.Driver, name: str | None = None, control: Control | None = None
    ) -> None:
        self.driver, self.name = driver, name
        self.control = control or Control()
        self.tag = str(uuid.uuid4())
        """Marks each transaction in `SHOW TRANSACTIONS`, and is the id of a run's record."""
        # A server that has never answered is more likely misnamed than restarting.
        self._patience = 0.0
        self.bookmarks = driver.execute_query_bookmark_manager
        """Shared with the caller, so that on a cluster each side reads what the other wrote."""

    def aside(self, timeout: float | None = None) -> "Database":
        """The same database for housekeeping, which must go on when the main work is stopped."""
        other = copy(self)  # with the same tag, by which a takeover finds its transactions
        other.control = Control(timeout)
        return other

    @property
    def answered(self) -> bool:
        return self._patience > 0

    def read(
        self, statement: str, values: Values | None = None, *, option: str | None = None
    ) -> list[neo4j.Record]:
        """Run one statement in a read transaction, where the server refuses any write."""
        return self.transact(lambda tx: rows(tx, statement, values), write=False, option=option)

    def write(self, statement: str, values: Values | None = None) -> list[neo4j.Record]:
        return self.transact(lambda tx: rows(tx, statement, values))

    def catch_up(self) -> None:
        """Make later reads, on any member of a cluster, see all that has been committed so far.

        A transaction on the leader ends with a bookmark of its latest commit, whoever made that.
        """
        self.write(server.TOUCH)

    def catch_up_if_routed(self) -> None:
        """For work that only reads. A driver with no routing may have no leader to ask."""
        if isinstance(self.driver, neo4j.Neo4jDriver):
            self.catch_up()

    def session(self, *, write: bool) -> neo4j.Session:
        return self.driver.session(
            # With no name, the driver's own default stands.
            **({"database": self.name} if self.name else {}),  # type: ignore[arg-type]
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self.bookmarks,
            notifications_min_severity="OFF",
        )

    def transact(
        self,
        work: Callable[[neo4j.Transaction], T],
        *,
        write: bool = True,
        option: str | None = None,
        timeout: float | None = None,
        committed: Callable[[neo4j.Transaction], bool] | None = None,
    ) -> T:
        """Run `work` in one transaction and commit it. It may be called more than once.

        A commit that ends in an error may have gone through. Work that must not be done twice gives
        `committed`, which finds that out. `timeout` is a limit that the server enforces.
        """
        uncertain: list[T] = []

        def once() -> T:
            # Closing the session rolls back. `with tx` would too, but also after a server's error,
            # when the driver has put the connection back and another thread may be using it.
            with faults.time_limited(timeout), self.session(write=write) as session:
                begin = partial(session.begin_transaction, {"graphkin": self.tag}, timeout)
                if uncertain and committed:
                    went_through = committed(tx := begin())
                    tx.commit()
                    if went_through:
                        return uncertain[0]
                outcome = work(tx := begin())
                self.control.check()
                uncertain[:] = [outcome]
                tx.commit()
                return outcome

        return self.retry(once, lambda error: faults.translate(error, option, write=write))

    def retry(
        self,
        action: Callable[[], T],
        translate: Callable[[faults.Fault], GraphkinError] = faults.translate,
    ) -> T:
        """Outages are bounded by time, and passing faults by their number."""
        tries, pause, away_since = 0, 0.05, None
        with self.watching():
            while True:
                self.control.check()
                try:
                    outcome = action()
                except faults.FAULTS as error:
                    self.control.check()
                    if self._is_away(error):
                        away_since = away_since or time.monotonic()
                        again = time.monotonic() - away_since < self._patience
                    else:
                        tries += 1
                        most = DEADLOCK_TRIES if faults.kind(error) == "DeadlockDetected" else TRIES
                        again = faults.is_passing(error) and tries < most
                    if not again:
                        raise translate(error) from error
                    cause = faults.kind(error) or type(error).__name__
                    log.info("Trying again after %s.", cause, extra={"event": "retry"})
                    pause = min(2 * pause, 2.0)
                    self.control.sleep(pause * random.uniform(0.5, 1))
                else:
                    self._patience = PATIENCE
                    return outcome

    def _is_away(self, error: faults.Fault) -> bool:
        # A server that shuts down ends transactions just as an administrator does.
        return faults.is_outage(error) or (faults.is_terminated(error) and not self._answers())

    def _answers(self) -> bool:
        try:
            with self.session(write=False) as session:
                session.run(server.IDENTITY).consume()
        except faults.FAULTS as error:
            return not (faults.is_outage(error) or faults.is_terminated(error))
        return True

    def watching(self) -> AbstractContextManager[None]:
        """Stop all work on this database if it is silent for `PATIENCE` within the block."""
        silence = (
            f"Neo4j has not answered for {PATIENCE:g} seconds. "
            "Check that the server is running, and look at its log."
        )
        return watching(self._answers, PATIENCE, lambda: self.control.stop(AccessError(silence)))

    def map(self, work: Callable[[Item], T], items: Iterable[Item]) -> Iterator[T]:
        """Apply `work` on parallel sessions, and yield in order. Few results wait at a time."""
        pool = ThreadPoolExecutor(SESSIONS, thread_name_prefix="graphkin-session")
        waiting: deque[Future[T]] = deque()
        try:
            for item in items:
                waiting.append(pool.submit(work, item))
                if len(waiting) > 2 * SESSIONS:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def terminate(self, tag: str) -> None:
        """Roll back the open transactions with this tag, where the server permits it."""
        with suppress(GraphkinError):
            found = self.write(server.TAGGED_TRANSACTIONS, {"tag": tag})
            if found:
                self.write(server.TERMINATE, {"ids": [row["transactionId"] for row in found]})


def rows(tx: neo4j.Transaction, statement: str, values: Values | None = None) -> list[neo4j.Record]:
    return list(tx.run(statement, dict(values or {})))


class WrongGuess(Exception):
    """A quick statement met data that it is not made for. Its transaction must not be committed."""


def guess(tx: neo4j.Transaction, statement: str, values: Values) -> list[neo4j.Record]:
    """Run a quick statement, which ends in an arithmetic error where it does not apply."""
    try:
        return rows(tx, statement, values)
    except neo4j.exceptions.ClientError as error:
        if faults.kind(error) == "ArithmeticError":
            raise WrongGuess from error
        raise
