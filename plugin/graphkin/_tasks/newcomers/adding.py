"""`--only-new`: classify and write the selected nodes that have no prediction, and no others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import neo4j
import numpy as np

from graphkin._base.around import Surroundings
from graphkin._base.arrays import Integers
from graphkin._base.control import Background
from graphkin._base.progress import Progress
from graphkin._base.wording import count
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import neighbours
from graphkin._db.ledger.additions import Additions
from graphkin._db.ledger.entries import Entries, checksums, in_steps
from graphkin._db.ledger.marks import Listed
from graphkin._db.ledger.refusals import refuse
from graphkin._db.models import Head, replace_model
from graphkin._db.read import nodes, schema
from graphkin._db.read.around import Found, read_unclassified
from graphkin._db.read.rows import Handles, RowIndex, chunks, handles
from graphkin._db.read.selection import resolved
from graphkin._db.read.stored import StoredBuilder
from graphkin._db.scope import FORMAT
from graphkin._db.session.database import Database
from graphkin._db.write.changes import Changes
from graphkin._db.write.writer import Writer
from graphkin._job.job import Job, part, target
from graphkin._job.parts import Outputs, Selection, Target, Writing
from graphkin._methods.assess.lists import Scores
from graphkin._outputs import files as outputs
from graphkin._outputs.result import Result, after_write, describe_communities, recorded_facts
from graphkin._outputs.table import node_table
from graphkin._tasks.newcomers.answering import Answered, Answerer
from graphkin._tasks.newcomers.stored import StoredModel, open_model, require_model
from graphkin._tasks.newcomers.withheld import are_withheld
from graphkin._tasks.stages import stopwatch

BATCH = 20_000
"""The new nodes whose surroundings are held at a time."""
DUE = 0.2
"""A full run is due once the model has added this share of the nodes that its run classified."""


@dataclass(frozen=True)
class _New:
    """The nodes that had no prediction, with their keys or element ids, and the model's answer."""

    handles: Handles
    names: list[Any]
    answered: Answered
    relationships: int


def add_new(db: Database, job: Job, writer: Writer | None, progress: Progress) -> Result:
    aim, ids = schema.with_key(db, target(job)), schema.find_ids(db)
    seconds = dict[str, float]()
    lap = stopwatch(db, seconds)
    progress("Reading nodes", 0, None)
    head = db.transact(lambda tx: require_model(tx, db, job), write=False)
    outputs.spare_full_table(part(job, Outputs), head.nodes)
    selection = resolved(db, part(job, Selection))
    finding = Background(lambda: read_unclassified(db, selection, aim, ids))
    stored = db.transact(lambda tx: open_model(tx, head, job), write=False)
    additions = Additions(db, aim, ids, head.stamp[1])
    refused = [refuse(part(job, Writing), text) for text in filter(None, [additions.refusal()])]
    wanted = finding.result(db.control)
    wanted = wanted[~are_withheld(db, head, RowIndex(ids, wanted))]
    lap("read")
    answerer = Answerer(db, job, ids, stored)
    new = _classify(db, answerer, wanted, progress)
    lap("solve")

    progress("Comparing", 0, None)
    assigned = np.flatnonzero(new.answered.values.community >= 0)
    rows = assigned[: job.transaction_size]
    warnings = [*refused, *answerer.warnings(), *_of_size(head, len(assigned), len(rows))]
    changes = _changes(db, job, aim, ids, stored.classes, new, rows)
    result = _result(job, stored, new, len(rows), seconds, warnings)
    if writer:
        if head.format < FORMAT:
            replace_model(db, head, stored.packed())
        facts = recorded_facts(result, reliable=not stored.unreliable)
        done = writer.add(aim, changes, ids, additions, facts, progress)
        result = after_write(result, db.tag, done.changed, done.warnings)
    lap("write")
    outputs.save(part(job, Outputs), result, None)
    return result


def _classify(db: Database, answerer: Answerer, wanted: Handles, progress: Progress) -> _New:
    reader, ids, names, parts, links = answerer.reader, [], [], [], 0

    def read(chunk: slice, tx: neo4j.Transaction) -> tuple[list[Found], Surroundings]:
        found = reader.find(tx, wanted[chunk].tolist(), "id", empty=True)
        found.sort(key=lambda node: node.handle)
        return found, reader.around(tx, found)

    for chunk in chunks(max(len(wanted), 1), BATCH):
        progress("Classifying", chunk.start, len(wanted))
        option = reader.selection.where and "--where"
        found, seen = db.transact(partial(read, chunk), write=False, option=option)
        parts.append(answerer.answer(found, seen))
        ids += [node.handle for node in found]
        names += [node.name for node in found]
        # A relationship between two new nodes was read from both.
        links += len(seen.near.own) - int(np.sum(seen.near.rows(seen.near.other) >= 0)) // 2
    return _New(handles(reader.ids, ids), names, Answered.joined(parts), links)


def _changes(
    db: Database, job: Job, aim: Target, ids: Ids, classes: Sequence[Any], new: _New, rows: Integers
) -> Changes:
    index, values = RowIndex(ids, new.handles[rows]), new.answered.values
    keys = None
    if job.key:
        keys = nodes.sound_keys(db, part(job, Selection), index, [new.names[row] for row in rows])
    elif aim.key:
        keys = nodes.read_keys(db, index, aim.key)
    first, last = neighbours.from_database(db, index)
    community, confidence, listed = values.community[rows], in_steps(values.confidence[rows]), None
    if values.lists is not None and values.confidences is not None:
        listed = Listed(classes, values.lists[rows], values.confidences[rows])
        classes, (community, confidence) = (), listed.marks()
    entries = Entries.removals(index.handles).but(
        classes,
        community=community,
        confidence=confidence,
        suspect=values.suspect[rows],
        key=0 if keys is None else checksums(keys),
        first=first,
        last=last,
    )
    empty = StoredBuilder(len(rows)).build()
    seen = nodes.Seen(index.handles, empty, keys, np.ones(len(rows), bool))
    return Changes(seen, entries, listed=listed)


def _of_size(head: Head, assigned: int, taken: int) -> list[str]:
    found = []
    if (added := head.added + assigned) > DUE * head.nodes:
        found.append(
            f"{count(added, 'node is', 'nodes are')} new since the full run, which classified "
            f"{head.nodes:,}. A full run with --store-model is due."
        )
    if taken < assigned:
        found.append(
            f"One run writes up to --transaction-size new nodes, so {assigned - taken:,} are left "
            "for the next."
        )
    return found


def _result(
    job: Job,
    stored: StoredModel,
    new: _New,
    pending: int,
    seconds: dict[str, float],
    warnings: list[str],
) -> Result:
    """The counts are those of the new nodes, before anything is written."""
    answered, values = new.answered, new.answered.values
    inferred = (values.community >= 0) & ~answered.seeded
    vouched = inferred.any() and job.method == "auto" and stored.basis != "ranking"
    accuracy = micro_f1 = None
    if vouched and values.lists is None:
        accuracy = round(float(values.confidence[inferred].mean()), 4)
    elif vouched and values.lists is not None:
        chosen = values.lists[inferred].table(len(stored.classes))
        micro_f1 = round(Scores.of(answered.probabilities[inferred], chosen).micro_f1, 4)

    def table(probabilities: bool) -> Any:
        names = nodes.as_names(np.fromiter(new.names, object, len(new.names)))
        chances = answered.probabilities if probabilities else None
        return node_table(names, stored.classes, answered.given, values.columns, chances)

    return Result(
        status="dry-run",
        run=None,
        label=list(job.label),
        write=job.write,
        nodes=len(new.handles),
        relationships=new.relationships,
        pairs=0,
        parallel=0,
        self_loops=0,
        zero_weight=0,
        seeds=int(answered.seeded.sum()),
        suspects=int(np.sum(values.suspect == 1)),
        unassigned=int(np.sum(values.community < 0)),
        changed=0,
        pending=pending,
        moved=0,
        kept=0,
        removed=0,
        communities=describe_communities(stored.classes, answered.given, values, None),
        method=job.method,
        noise=stored.noise,
        parameters={},
        seconds=seconds,
        warnings=warnings,
        through=0,
        unreached=int(np.sum(~answered.reached & ~answered.unfamiliar)),
        unfamiliar=int(answered.unfamiliar.sum()),
        expected_accuracy=accuracy,
        expected_micro_f1=micro_f1,
        multi=job.multi,
        evidence=[],
        basis=stored.basis,
        rare=[],
        sources=[],
        only_new=True,
        _table=table,
    )
