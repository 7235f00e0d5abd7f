"""Removing what graphkin wrote."""

from dataclasses import asdict, dataclass, replace

import neo4j
import numpy as np

from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count
from graphkin._db.ledger.ownership import Ownership, read_listed
from graphkin._db.ledger.reading import Ledger, read_ledger
from graphkin._db.ledger.refusals import check_clear, refuse
from graphkin._db.read import nodes, schema
from graphkin._db.read.nodes import Seen
from graphkin._db.read.rows import RowIndex
from graphkin._db.session.database import Database, log
from graphkin._db.write.changes import Changes
from graphkin._db.write.indexes import drop_indexes
from graphkin._db.write.writer import Outcome, Writer
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import Job, part, recorded, target
from graphkin._job.parts import Model, Selection, Target, Writing
from graphkin._job.sources import has_seeds
from graphkin._tasks.guards import differences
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
            lost, unless the job has `keep_others`; or if its `where` is not the last run's.
    """
    return clear_counting(driver, job, history, progress).removed


def clear_counting(
    driver: neo4j.Driver, job: JobLike, history: bool, progress: Progress
) -> Cleared:
    job = replace(as_job(job), only_new=False)
    db, writing = open_database(driver, job), part(job, Writing)
    selection = Selection(label=job.label, key=job.key)
    writer = None
    if not job.dry_run:
        writer = Writer(db, selection, writing, recorded(job), clears=True, forget=history)

    def attempt() -> Cleared:
        aim = schema.with_key(db, target(job))
        ledger = read_ledger(db, aim, schema.find_ids(db))
        if not ledger.mine.any() and not ledger.loss:
            schema.check_labels(db, aim.label)
        hold_ids = writer.hold_ids if writer else None
        listed = read_listed(db, aim, ledger, ledger.own.handles, hold_ids)
        refusals = _of_another_selection(job, ledger, listed)
        if listed.unconfirmed.any():
            listed, unknown = _confirmed(db, job, listed)
            refusals += unknown
        verdict = check_clear(writing, ledger, listed, _unlisted(db, aim, ledger))
        removed, warnings = int(listed.ours.sum()), refusals + verdict.warnings
        if writer:
            drop_indexes(db, {*aim.label, *ledger.labels}, aim.write)
            facts = {"method": "clear", "removed": removed, **asdict(verdict)}
            # The edited nodes stay in their job's ledger, so that its next run keeps them too.
            kept = listed.entries[:0] if history else listed.kept_entries
            owner = Target(ledger.labels, aim.write, ledger.key)
            outcome = Outcome(kept, facts, status="cleared", owner=owner)
            changes = [Changes.removing(listed.seen[listed.ours])]
            done = writer.write(aim, changes, ledger, outcome, progress)
            removed, warnings = done.changed, warnings + done.warnings
        for warning in warnings:
            log.warning("%s", warning)
        return Cleared(removed, verdict.kept, warnings)

    return supervise(db, writer, attempt)


def _of_another_selection(job: Job, ledger: Ledger, listed: Ownership) -> list[str]:
    """`where` narrows nothing here, so it must not seem to spare another job's predictions."""
    if not (job.where and ledger.last and ledger.last.job and listed.ours.any()):
        return []
    if not differences(recorded(job), ledger.last.job, ["where"]):
        return []
    refusal = (
        f"The last run had another --where, and clear would remove all its predictions, on "
        f"{count(int(listed.ours.sum()), 'node')}. If they may go, give only --label and --write."
    )
    return [refuse(part(job, Writing), refusal)]


def _confirmed(db: Database, job: Job, listed: Ownership) -> tuple[Ownership, list[str]]:
    """Classify anew, to tell graphkin's classes from corrections. With any warning."""
    agreeing, warnings = np.zeros_like(listed.ours), []
    if has_seeds(job):
        from graphkin._outputs.values import values_of
        from graphkin._tasks import comparison, stages

        selected = stages.select(db, job)
        with stages.link(db, job, selected) as network:
            prediction = stages.classify(network, part(job, Model))
        index, classes = selected.nodes.index, selected.classes.values
        stored = nodes.read_stored(db, target(job), selected.nodes, index.handles)
        values = values_of(prediction, len(index))
        moved = comparison.compare(stored, stored.occupied, classes, values).moved
        agreeing = np.isin(listed.seen.handles, index.handles[~moved])
    elif not job.keep_others:
        refusal = (
            f"After a copy or an upgrade, only a new result tells graphkin's classes from "
            f"corrections on {count(int(listed.unconfirmed.sum()), 'node')}. Give clear the whole "
            "job, with its seeds; or --keep-others, which leaves those nodes."
        )
        warnings.append(refuse(part(job, Writing), refusal))
    return listed.confirmed_by(agreeing), warnings


def _unlisted(db: Database, aim: Target, ledger: Ledger) -> Seen:
    """Where the job has no sound ledger: its nodes that have a confidence, and no entry."""
    found = ledger.entries.handles[:0]
    if ledger.loss or not ledger.mine.any():
        found = nodes.having(db, aim.label, ledger.ids, aim.properties[1:2])
    index = RowIndex(ledger.ids, found[~ledger.entries.at(found).live])
    return nodes.read_again(db, aim, index, aim.label, aim.key)
