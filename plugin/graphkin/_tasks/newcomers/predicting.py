"""`predict`: the answer of `--only-new` for some nodes, with nothing written."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from uuid import UUID
from weakref import WeakKeyDictionary

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.around import Surroundings
from graphkin._base.spelling import readings
from graphkin._base.wording import shown, some
from graphkin._db.cypher.patterns import Ids
from graphkin._db.read import schema
from graphkin._db.read.around import AroundReader, Found
from graphkin._db.session.database import Database
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import Job
from graphkin._methods.inductive.model import ROUNDS
from graphkin._outputs.table import class_column, confidence_column, key_column
from graphkin._tasks.newcomers.answering import Answerer
from graphkin._tasks.newcomers.stored import (
    StoredModel,
    open_model,
    require_model,
    require_same_options,
)
from graphkin._tasks.supervision import open_database, supervise
from graphkin.errors import DataError, InputError

COMPANY = 1_000
"""The most other new nodes that are classified along with those that were asked for."""


@dataclass(frozen=True)
class _Kept:
    stamp: tuple[str, str]
    ids: Ids
    stored: StoredModel


_KEPT = WeakKeyDictionary[neo4j.Driver, dict[Any, _Kept]]()
"""For as long as a driver lives, the latest model of each job."""


def predict(driver: neo4j.Driver, job: JobLike, nodes: Any) -> pd.DataFrame:
    """Classify some nodes by the job's stored model, as `only_new` would, and write nothing.

    Later calls on the same driver do not read the model again, unless it has changed.

    Args:
        driver: An open driver.
        job: The job that was run with `store_model`.
        nodes: A node's key, or its element id if the job has no key; or a list of them.

    Returns:
        A row for each, in their order: `key`, `community` and `confidence`, of which the last two
        are missing where the node stays unassigned. With `multi`, they hold lists. `attrs` has the
        `basis` and the `warnings`.

    Raises:
        graphkin.errors.GuardError: No sound model of this job is stored.
        graphkin.errors.InputError: No selected node has one of the keys.
    """
    job, wanted = as_job(job), listed(nodes)
    db = open_database(driver, job)
    # Only a time limit needs a second thread, which would cost more than the rest.
    if job.timeout:
        return supervise(db, None, lambda: answer_for(db, job, wanted))
    db.catch_up_if_routed()
    return answer_for(db, job, wanted)


def answer_for(db: Database, job: Job, wanted: Sequence[Any]) -> pd.DataFrame:
    def read(
        tx: neo4j.Transaction,
    ) -> tuple[_Kept, Answerer, list[Found], list[Found], Surroundings]:
        kept = _model(tx, db, job)
        answerer = Answerer(db, job, kept.ids, kept.stored)
        asked = _find(tx, answerer.reader, wanted)
        return kept, answerer, asked, *_with_company(tx, answerer.reader, asked)

    option = job.where and "--where"
    kept, answerer, asked, found, seen = db.transact(read, write=False, option=option)
    community, confidence, _ = answerer.answer(found, seen).values.columns
    rows = np.searchsorted(seen.near.nodes, [node.handle for node in asked])
    table = pd.DataFrame(
        {
            "key": key_column([str(n.name) if type(n.name) is UUID else n.name for n in asked]),
            "community": class_column(kept.stored.classes, community[rows]),
            "confidence": confidence_column(confidence[rows]),
        }
    )
    table.attrs = {"basis": kept.stored.basis, "warnings": answerer.warnings()}
    return table


def listed(nodes: Any) -> list[Any]:
    given = nodes.tolist() if hasattr(nodes, "tolist") else nodes
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    names = (
        [own.item() if isinstance(own, np.generic) else own for own in given]
        if several
        else [given]
    )
    for own in names:
        sound = type(own) in (float, UUID) or (type(own) is int and -(2**63) <= own < 2**63)
        if not (sound or (type(own) is str and own == own.encode(errors="replace").decode())):
            raise InputError(f"{shown(own)} cannot name a node. Give its key, or its element id.")
    return names


def _model(tx: neo4j.Transaction, db: Database, job: Job) -> _Kept:
    head, held = require_model(tx, db, job), _KEPT.setdefault(db.driver, {})
    place = job.database, job.write, frozenset(job.label)
    if (kept := held.get(place)) and kept.stamp == head.stamp:
        require_same_options(kept.stored, job)
        return kept
    held[place] = kept = _Kept(head.stamp, schema.find_ids(db), open_model(tx, head, job))
    return kept


def _find(tx: neo4j.Transaction, reader: AroundReader, wanted: Sequence[Any]) -> list[Found]:
    """A node for each name. A command line gives all of them as text."""
    key = reader.selection.key
    meant = [_meanings(name) if key else [str(name)] for name in wanted]
    sought = [value for own in meant for value in own]
    found = reader.find(tx, sought, "key" if key else "element id", empty=False)
    names = {node.name for node in found if type(node.name) is str}
    # Not every server takes a UUID as a parameter.
    if key and (texts := [v for v in sought if _is_uuid(v) and v not in names]):
        found += reader.find(tx, texts, "key as text", empty=False)
    by_name: dict[Any, list[Found]] = {}
    for node in {node.handle: node for node in found}.values():
        by_name.setdefault(str(node.name) if type(node.name) is UUID else node.name, []).append(
            node
        )
    matches = [next((by_name[value] for value in own if value in by_name), []) for own in meant]
    if missing := [name for name, own in zip(wanted, matches, strict=True) if not own]:
        named_by = f"key {key!r} =" if key else "element id"
        hint = "" if key else " To name nodes by a property, run the job with --key."
        raise InputError(
            f"No selected node has the {named_by} {some(missing)}. "
            f"Check that it is committed, and has the job's label.{hint}"
        )
    if repeated := [own[0].name for own in matches if len(own) > 1]:
        raise DataError(
            f"The key {key!r} is not unique: several nodes have {some(repeated)}. "
            "Give each node a key of its own."
        )
    return [own[0] for own in matches]


def _meanings(name: Any) -> list[Any]:
    if type(name) is not str:
        return [str(name)] if type(name) is UUID else [name, str(name)]
    found = [value for value in readings(name) if type(value) is not bool]
    with suppress(ValueError):
        found.append(float(name))
    return [value for value in found if str(value) == name]


def _is_uuid(value: Any) -> bool:
    with suppress(ValueError):
        return type(value) is str and str(UUID(value)) == value
    return False


def _with_company(
    tx: neo4j.Transaction, reader: AroundReader, asked: Sequence[Found]
) -> tuple[list[Found], Surroundings]:
    """With the new nodes that are linked to these, since their classes count too."""
    found = {node.handle: node for node in asked}
    tried, room = set(found), COMPANY
    for _ in range(ROUNDS):
        ordered = [found[handle] for handle in sorted(found)]
        seen = reader.around(tx, ordered)
        blank = {
            handle
            for around in filter(None, (seen.near, seen.far))
            for handle in around.other[(around.held.sizes == 0) & ~around.linking].tolist()
        }
        others = sorted(blank - tried)[:room]
        if not (more := reader.find(tx, others, "id", empty=True)):
            break
        found |= {node.handle: node for node in more}
        tried, room = tried.union(others), room - len(others)
    return ordered, seen
