"""Keeping the server from giving a deleted node's id to a new node."""

import threading
from contextlib import suppress

import neo4j

from graphkin._base.control import StartOver
from graphkin._db.cypher import server
from graphkin._db.session import faults
from graphkin._db.session.database import Database


class IdGuard:
    """A transaction that stays open from before a run reads until it has written.

    Neo4j frees a deleted node's id only when all transactions that began before the deletion have
    ended. So as long as this one lives, an id means the node that was read, or no node. It takes
    no locks.
    """

    def __init__(self, db: Database) -> None:
        self._db = db
        self._turn = threading.Lock()
        self._session: neo4j.Session | None = None
        self._tx: neo4j.Transaction | None = None
        db.retry(self._open)

    def _open(self) -> None:
        self.close()
        # In write mode, to be on a cluster's leader. A timeout of 0 lifts the server's own.
        self._session = self._db.session(write=True)
        self._tx = self._session.begin_transaction({"graphkin": self._db.tag}, timeout=0)
        self._tx.run(server.TOUCH).consume()

    def holds(self) -> bool:
        with self._turn:
            if self._tx is not None:
                try:
                    self._tx.run(server.TOUCH).consume()
                except faults.FAULTS:
                    self._tx = None
            return self._tx is not None

    def check(self) -> None:
        if not self.holds():
            raise StartOver(
                "the transaction that keeps node ids from being reused was ended, by a restart or "
                "a time limit (with --key, a run does not need it)"
            )

    def close(self) -> None:
        with self._turn, suppress(*faults.FAULTS):
            session, self._session, self._tx = self._session, None, None
            if session is not None:
                session.close()
