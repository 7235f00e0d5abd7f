"""What earlier runs left, and Cypher to look at it."""

from collections.abc import Sequence

import neo4j
import pandas as pd

from graphkin._db.cypher import browser, modelled
from graphkin._db.write import records
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import Job, target
from graphkin._tasks.inspection.study import check_top
from graphkin._tasks.supervision import supervised

_COLUMNS = (
    *("id", "started", "finished", "status", "exit_status", "error", "unfinished", "label"),
    *("write", "nodes", "relationships", "seeds", "suspects", "unassigned", "changed", "moved"),
    *("method", "noise", "parameters", "warnings", "job"),
    *("through", "unfamiliar", "expected_accuracy", "evidence", "kept", "removed"),
    *("basis", "rare", "sources", "only_new", "expected_micro_f1", "noise_interval"),
    "track_record",
)


def runs(
    driver: neo4j.Driver,
    job: JobLike | None = None,
    top: int = 20,
) -> pd.DataFrame:
    """The latest run records, newest first: those of a job's labels and property, or all."""
    if job is None:
        return list_runs(driver, Job(), (), None, top)
    job = as_job(job)
    return list_runs(driver, job, job.label, job.write, top)


def list_runs(
    driver: neo4j.Driver, job: Job, labels: Sequence[str], write: str | None, top: int
) -> pd.DataFrame:
    check_top(top)
    found = supervised(driver, job, lambda db: records.history(db, labels, write, top))
    table = [[run.get(name) for name in _COLUMNS] for run in found]
    return pd.DataFrame(table, columns=list(_COLUMNS), dtype=object)


def queries(job: JobLike) -> pd.DataFrame:
    """Cypher about a job's result, to paste into Neo4j Browser: `name`, `title` and `cypher`.

    The last ones write: they turn confident predictions into labels or relationships, and undo it.
    """
    job = as_job(job)
    checked = modelled.is_checked(target(job), job)
    found = browser.for_job(target(job), job.type, multi=job.multi, checked=checked)
    found += modelled.for_job(target(job), job)
    return pd.DataFrame(found, columns=["name", "title", "cypher"])
