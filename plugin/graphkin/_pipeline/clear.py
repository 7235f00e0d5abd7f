"""Removing what graphkin wrote."""

import neo4j
import numpy as np

from graphkin._base.progress import Progress, silent
from graphkin._db import nodes, schema
from graphkin._db.changes import Changes
from graphkin._db.ledger import read_ledger
from graphkin._db.rows import RowIndex
from graphkin._db.writer import Outcome, Writer
from graphkin._job import Job, written_properties
from graphkin._jobfile import JobLike, as_job
from graphkin._pipeline.ownership import ours
from graphkin._pipeline.supervision import open_database, supervise


def clear(
    driver: neo4j.Driver, job: JobLike, *, history: bool = False, progress: Progress = silent
) -> int:
    """Remove the predictions that graphkin wrote to the job's `write` property on its labels.

    The communities' nodes and graphkin's index go too, and with `history` the run records. Returns
    the number of nodes cleared, or with `dry_run` the number that would be.
    """
    given = as_job(job)
    kept = ("label", "write", "dry_run", "transaction_size", "timeout", "database")
    job = Job(**{name: getattr(given, name) for name in kept})
    db = open_database(driver, job)
    writer = None if job.dry_run else Writer(db, job, forget=history)

    def attempt() -> int:
        ids = schema.find_ids(db)
        ledger = read_ledger(db, job, ids)
        if not len(ledger.mine):
            schema.check_labels(db, job)
        copies = nodes.having(db, job.label, ids, written_properties(job)[1])
        listed = np.concatenate([ledger.mine.handles, copies])
        index = RowIndex(ids, listed[ledger.others.rows(listed) < 0])
        doomed = index.handles[ours(index, nodes.read_stored(db, job, index), ledger)]
        if not writer:
            return len(doomed)
        schema.drop_indexes(db, {*job.label, *ledger.labels}, job.write)
        outcome = Outcome(RowIndex(ids, doomed[:0]), {"method": "clear"}, status="cleared")
        return writer.write(Changes.removing(ids, doomed), ledger, outcome, progress)

    return supervise(db, writer, attempt)
