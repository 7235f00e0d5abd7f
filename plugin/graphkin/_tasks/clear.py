"""Removing what graphkin wrote."""

from dataclasses import asdict, dataclass, replace

import neo4j

from graphkin._base.progress import Progress, silent
from graphkin._db.ledger.ownership import read_listed
from graphkin._db.ledger.reading import Ledger, read_ledger
from graphkin._db.ledger.refusals import check_clear
from graphkin._db.read import nodes, schema
from graphkin._db.read.nodes import Seen
from graphkin._db.read.rows import RowIndex
from graphkin._db.session.database import Database, log
from graphkin._db.write.changes import Changes
from graphkin._db.write.indexes import drop_indexes
from graphkin._db.write.writer import Outcome, Writer
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import part, recorded, target
from graphkin._job.parts import Selection, Target, Writing
from graphkin._tasks.supervision import open_database, supervise


@dataclass(frozen=True)
class Cleared:
    removed: int
    kept: int
    warnings: list[str]


def clear(
    driver: neo4j.Driver, job: JobLike, *, history: bool = False, progress: Progress = silent
) -> int:
    """Remove the predictions that graphkin wrote to the job's `write` property on its labels.

    A node on which someone has changed a value is left as it is, with a warning in the log. The
    communities' nodes, a stored model and graphkin's index go too, and with `history` the run
    records. Returns the number of nodes cleared, or with `dry_run` the number that would be.

    Raises:
        graphkin.errors.GuardError: If another tool has taken the property over, or the ledger is
            lost, unless the job has `keep_others`.
    """
    return clear_counting(driver, job, history, progress).removed


def clear_counting(
    driver: neo4j.Driver, job: JobLike, history: bool, progress: Progress
) -> Cleared:
    job = replace(as_job(job), only_new=False)
    db, aim, writing = open_database(driver, job), target(job), part(job, Writing)
    selection = Selection(label=job.label, key=job.key)
    writer = None if job.dry_run else Writer(db, selection, writing, recorded(job), forget=history)

    def attempt() -> Cleared:
        ledger = read_ledger(db, aim, schema.find_ids(db))
        if not ledger.mine.any() and not ledger.loss:
            schema.check_labels(db, aim.label)
        hold_ids = writer.hold_ids if writer else None
        listed = read_listed(db, aim, ledger, ledger.own.handles, hold_ids)
        verdict = check_clear(writing, ledger, listed, _unlisted(db, aim, ledger))
        removed, warnings = int(listed.ours.sum()), verdict.warnings
        if writer:
            drop_indexes(db, {*aim.label, *ledger.labels}, aim.write)
            facts = {"method": "clear", "removed": removed, **asdict(verdict)}
            # The edited nodes stay in their job's ledger, so that its next run keeps them too.
            kept = listed.entries[:0] if history else listed.kept_entries
            owner = Target(ledger.labels, aim.write, ledger.key)
            outcome = Outcome(kept, facts, status="cleared", owner=owner)
            changes = [Changes.removing(listed.seen[listed.ours])]
            done = writer.write(changes, ledger, outcome, progress)
            removed, warnings = done.changed, warnings + done.warnings
        for warning in warnings:
            log.warning("%s", warning)
        return Cleared(removed, verdict.kept, warnings)

    return supervise(db, writer, attempt)


def _unlisted(db: Database, aim: Target, ledger: Ledger) -> Seen:
    """Where the job has no sound ledger: its nodes that have a confidence, and no entry."""
    found = ledger.entries.handles[:0]
    if ledger.loss or not ledger.mine.any():
        found = nodes.having(db, aim.label, ledger.ids, aim.properties[1:2])
    index = RowIndex(ledger.ids, found[~ledger.entries.at(found).live])
    return nodes.read_again(db, aim, index, aim.label, aim.key)
