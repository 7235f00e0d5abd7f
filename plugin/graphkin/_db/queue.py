"""Claiming the jobs that were created in Cypher."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import neo4j

from graphkin._db.cypher import queue as cypher
from graphkin._db.redaction import redacted
from graphkin._db.scope import FORMAT
from graphkin._db.session import heartbeat
from graphkin._db.session.database import Database, rows

BOOKKEEPING = ("status", "claim", "expires", "attempts", "started", "format")
"""The properties that a claimed job has beside its options."""


@dataclass(frozen=True)
class Claim:
    job: str
    """The node's element id. The claim's token tells it from a later node with the same one."""
    token: str
    properties: Mapping[str, Any]

    def renew(self, db: Database) -> bool:
        return bool(_transact(db, cypher.RENEW, self.job, self.token, {})[0][0])

    def settle(self, db: Database, run: str | None, fields: Mapping[str, Any]) -> None:
        """Set the job's status and link it to its run, unless another worker has taken it."""
        stored = db.transact(lambda tx: redacted(tx, fields, self.properties), write=False)
        _transact(db, cypher.SETTLE, self.job, self.token, {"run": run, "fields": stored})


def claim_next(db: Database) -> Claim | None:
    """A job that waits, or whose worker has died. No other worker gets the same one."""
    while waiting := db.write(cypher.NEXT):
        job, token = waiting[0][0], str(uuid.uuid4())
        if won := _transact(db, cypher.CLAIM, job, token, {"format": FORMAT}):
            return Claim(job, token, won[0][0])
    return None


def _transact(
    db: Database, statement: str, job: str, token: str, values: Mapping[str, Any]
) -> list[neo4j.Record]:
    """Under the job's lock. Each statement may run twice, after a commit of unknown outcome."""
    lifetime = heartbeat.LIFETIME

    def work(tx: neo4j.Transaction) -> list[neo4j.Record]:
        rows(tx, cypher.LOCK, {"job": job})
        return rows(tx, statement, {**values, "job": job, "claim": token, "lifetime": lifetime})

    # The time limit frees the lock of a worker that freezes in here.
    return db.transact(work, timeout=lifetime)
