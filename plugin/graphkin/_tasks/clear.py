"""Removing what graphkin wrote."""

import neo4j

from graphkin._base.progress import Progress, silent
from graphkin._db.ledger.ownership import leftovers
from graphkin._db.ledger.pages import read_ledger
from graphkin._db.ledger.refusals import describe_doubts
from graphkin._db.read import schema
from graphkin._db.session.database import log
from graphkin._db.write.changes import Changes
from graphkin._db.write.indexes import drop_indexes
from graphkin._db.write.writer import Outcome, Writer
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import part, recorded, target
from graphkin._job.parts import Selection, Writing
from graphkin._tasks.supervision import open_database, supervise


def clear(
    driver: neo4j.Driver, job: JobLike, *, history: bool = False, progress: Progress = silent
) -> int:
    """Remove the predictions that graphkin wrote to the job's `write` property on its labels.

    The communities' nodes and graphkin's index go too, and with `history` the run records. Returns
    the number of nodes cleared, or with `dry_run` the number that would be.
    """
    job = as_job(job)
    db, aim, writing = open_database(driver, job), target(job), part(job, Writing)
    selection = Selection(label=job.label, key=job.key)
    writer = None if job.dry_run else Writer(db, selection, writing, recorded(job), forget=history)

    def attempt() -> int:
        ids = schema.find_ids(db)
        ledger = read_ledger(db, aim, ids)
        if not ledger.mine.any():
            schema.check_labels(db, aim.label)
        left = leftovers(db, aim, ledger, ledger.own.handles, writer.hold_ids if writer else None)
        cleared, warnings = len(left.ours.handles), list(describe_doubts(writing, ledger, left))
        if writer:
            drop_indexes(db, {*aim.label, *ledger.labels}, aim.write)
            facts = {"method": "clear", "warnings": warnings}
            outcome = Outcome(ledger.entries[:0], facts, status="cleared")
            done = writer.write([Changes.removing(left.ours)], ledger, outcome, progress)
            cleared, warnings = done.changed, warnings + done.warnings
        for warning in warnings:
            log.warning("%s", warning)
        return cleared

    return supervise(db, writer, attempt)
