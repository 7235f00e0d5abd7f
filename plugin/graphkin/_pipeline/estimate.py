"""Predicting a job's memory and time, and refusing one that will not fit."""

import math
from dataclasses import dataclass, replace

import neo4j
import numpy as np

from graphkin import _memory as memory
from graphkin._base.wording import count, size
from graphkin._db import census as counting
from graphkin._db import nodes, schema
from graphkin._db.census import Census
from graphkin._db.database import Database
from graphkin._db.relationships import LinkReader
from graphkin._db.rows import RowIndex
from graphkin._job import Job
from graphkin._jobfile import JobLike, as_job
from graphkin._pipeline.supervision import supervised
from graphkin.errors import GuardError

# Seconds, fitted on the benchmark's machine: two cores, which also run the server.
START = 0.8
READ_NODE, WRITE_NODE = 1e-6, 4e-6
READ_LINK = {False: 0.4e-6, True: 0.65e-6}
SOLVE_LINK_CLASS = 0.12e-6

_MOST_CLASSES = 1000


@dataclass(frozen=True)
class Estimate:
    """What a job is expected to need.

    Attributes:
        nodes: The selected nodes.
        relationships: An upper bound on those between the selected nodes.
        classes: The distinct seed values.
        memory_bytes: The peak memory of a run in one process.
        max_memory_bytes: What one process may use.
        fits: Whether a run in one process stays within that.
        workers: The Dask workers of that size that the job needs: 0 if it fits, and `None` if
            no number would do, because the nodes alone are too many.
        seconds: A rough time for a first run in one process.
    """

    nodes: int
    relationships: int
    classes: int
    memory_bytes: int
    max_memory_bytes: int
    fits: bool
    workers: int | None
    seconds: float


def estimate(driver: neo4j.Driver, job: JobLike) -> Estimate:
    """Count a job's selection, and predict its memory and time. It changes nothing."""
    job = as_job(job)

    def work(db: Database) -> Estimate:
        schema.check_names(db, job)
        census = counting.take_census(db, job)
        if job.where:
            index = nodes.select(db, job, schema.find_ids(db), census.nodes)
            census = recount(db, job, index, census)
        seeded = job.seed or job.seed_label
        classes = counting.count_classes(db, job, _MOST_CLASSES) if seeded else 2
        return predict_needs(job, census, classes)

    return supervised(driver, job, work)


def recount(db: Database, job: Job, index: RowIndex, census: Census) -> Census:
    """Replace the share of the label's relationships by the count of the selected nodes' own."""
    if job.relationship_query:
        return census
    degrees = LinkReader(db, job, index, census).degrees(np.arange(len(index)))
    return replace(census, relationships=int(degrees.sum()))


def predict_needs(job: Job, census: Census, classes: int) -> Estimate:
    needed, limit = memory.client_bytes(job, census, max(classes, 2)), memory.allowed(job)
    seconds = START + census.nodes * (READ_NODE + (0 if job.dry_run else WRITE_NODE))
    seconds += census.relationships * (READ_LINK[census.weighted] + classes * SOLVE_LINK_CLASS)
    return Estimate(
        nodes=census.nodes,
        relationships=census.relationships,
        classes=classes,
        memory_bytes=needed,
        max_memory_bytes=limit,
        fits=needed <= limit,
        workers=0 if needed <= limit else memory.workers_needed(job, census, classes, limit),
        seconds=math.ceil(seconds * 10) / 10,
    )


def require_room(job: Job, census: Census, classes: int, *, cluster: bool) -> None:
    needed = memory.client_bytes(job, census, classes, cluster=cluster)
    limit = memory.allowed(job)
    if needed <= limit:
        return
    workers = None if cluster else memory.workers_needed(job, census, classes, limit)
    way_out = f", or use --scheduler with {count(workers, 'Dask worker')}" if workers else ""
    raise GuardError(
        f"The job needs about {size(needed)} of memory for {count(census.nodes, 'node')} and "
        f"{count(census.relationships, 'relationship')}, and may use {size(limit)}. "
        f"Narrow the selection, raise --max-memory{way_out}."
    )
