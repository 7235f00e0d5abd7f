"""Removing what graphkin wrote."""

import neo4j

from graphkin._base.progress import Progress, silent
from graphkin._db import schema
from graphkin._db.changes import Changes
from graphkin._db.database import log
from graphkin._db.ledger.ownership import leftovers
from graphkin._db.ledger.pages import read_ledger
from graphkin._db.writer import Outcome, Writer
from graphkin._job import Job
from graphkin._jobfile import JobLike, as_job
from graphkin._pipeline.ownership import describe_doubts
from graphkin._pipeline.supervision import open_database, supervise


def clear(
    driver: neo4j.Driver, job: JobLike, *, history: bool = False, progress: Progress = silent
) -> int:
    """Remove the predictions that graphkin wrote to the job's `write` property on its labels.

    The communities' nodes and graphkin's index go too, and with `history` the run records. Returns
    the number of nodes cleared, or with `dry_run` the number that would be.
    """
    given = as_job(job)
    kept = ("label", "write", "key", "dry_run", "transaction_size", "timeout", "database")
    job = Job(**{name: getattr(given, name) for name in kept})
    db = open_database(driver, job)
    writer = None if job.dry_run else Writer(db, job, forget=history)

    def attempt() -> int:
        ids = schema.find_ids(db)
        ledger = read_ledger(db, job, ids)
        if not ledger.mine.any():
            schema.check_labels(db, job)
        left = leftovers(db, job, ledger, ledger.own.handles, writer.hold_ids if writer else None)
        cleared, warnings = len(left.ours.handles), list(describe_doubts(job, ledger, left))
        if writer:
            schema.drop_indexes(db, {*job.label, *ledger.labels}, job.write)
            facts = {"method": "clear", "warnings": warnings}
            outcome = Outcome(ledger.entries[:0], facts, status="cleared")
            done = writer.write([Changes.removing(left.ours)], ledger, outcome, progress)
            cleared, warnings = done.changed, warnings + done.warnings
        for warning in warnings:
            log.warning("%s", warning)
        return cleared

    return supervise(db, writer, attempt)
