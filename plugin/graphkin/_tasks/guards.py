"""Refusing a run that would destroy a good result. An explicit `max_change` decides instead."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from graphkin._base.privacy import digest
from graphkin._base.wording import count
from graphkin._db.ledger.ownership import Standing
from graphkin._db.ledger.refusals import refuse
from graphkin._db.read import nodes
from graphkin._db.read.rows import RowIndex
from graphkin._db.session.database import Database
from graphkin._job.job import Job, part, recorded, target
from graphkin._job.option import flag
from graphkin._job.parts import Writing
from graphkin._tasks.plan import Plan

_SELECTING = ("label", "where", "param", "type", "through", "relationship_query")
"""The options that decide which nodes are selected, and which of them a seed can reach."""


def check_replacement(
    db: Database, job: Job, standing: Standing, plan: Plan, unreliable: Sequence[str]
) -> list[str]:
    """Returns warnings. `unreliable` has the reasons why the new result is not to be used."""
    if job.max_change is None:
        way = "To go on even so, run once with --max-change 1."
        refusals = [f"{loss} {way}" for loss in _losses(db, job, standing, plan, unreliable)]
    else:
        refusals = list(_excess(job.max_change, plan))
    return [refuse(part(job, Writing), refusal) for refusal in refusals]


def differences(
    now: Mapping[str, Any], last: Mapping[str, Any], names: Sequence[str] = _SELECTING
) -> str:
    """The flags in which two jobs differ, both as they are recorded."""

    def unordered(value: Any) -> str:
        return digest(sorted(value) if isinstance(value, list | tuple) else value)

    return ", ".join(flag(n) for n in names if unordered(now.get(n)) != unordered(last.get(n)))


def _losses(
    db: Database, job: Job, standing: Standing, plan: Plan, unreliable: Sequence[str]
) -> Iterator[str]:
    last = standing.ledger.last
    if plan.removed and last and last.job and (flags := differences(recorded(job), last.job)):
        yield (
            f"The selection differs from the last run's, in {flags}, and the prediction would be "
            f"removed from {count(plan.removed, 'node')}. If these are two jobs, give each a "
            "--write of its own."
        )
    if taken := _taken_from_other_jobs(db, job, standing, plan):
        yield (
            f"A job on other labels has written {job.write!r} on {count(taken, 'node')} that it "
            "still selects, and this one would change their class. Give each job a --write of its "
            "own."
        )
    if unreliable and plan.classified and plan.pending and (not last or last.reliable):
        yield (
            f"A result that is not to be relied on would replace a better one, on "
            f"{count(plan.classified, 'node')}. {' '.join(unreliable)}"
        )


def _taken_from_other_jobs(db: Database, job: Job, standing: Standing, plan: Plan) -> int:
    """A node that has left such a job's labels for this one's is handed over freely."""
    ledger = standing.ledger
    taken = standing.selected.seen.handles[standing.of_other_jobs & plan.moving]
    if not len(taken):
        return 0
    seen = nodes.read_again(db, target(job), RowIndex(ledger.ids, taken), ledger.other_labels, None)
    return int(np.sum(seen.labelled))


def _excess(max_change: float, plan: Plan) -> Iterator[str]:
    if plan.moved <= max_change * plan.classified + 1e-9:
        return
    change = "change or lose their class"
    if plan.previous.ndim > 1:
        change = "gain or lose a class (a new order does not count)"
    yield (
        f"{plan.moved:,} of the {plan.classified:,} classified nodes "
        f"({plan.moved / plan.classified:.1%}) would {change}, and "
        f"--max-change allows {max_change * 100:g}%. Look at the result with --dry-run and "
        "--report; if it is right, run once with a higher --max-change."
    )
