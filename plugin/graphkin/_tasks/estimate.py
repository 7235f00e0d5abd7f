"""Predicting a job's memory and time, and refusing one that will not fit."""

import math
from dataclasses import dataclass, replace

import neo4j
import numpy as np

from graphkin._db.read import census as counting
from graphkin._db.read import schema, seeds
from graphkin._db.read.census import Census
from graphkin._db.read.features import read_values
from graphkin._db.read.rows import RowIndex
from graphkin._db.read.selection import of_evidence
from graphkin._db.session.database import Database
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import Job, part
from graphkin._job.parts import Limits, Seeding, Selection
from graphkin._network import memory, text
from graphkin._network.selection import recount
from graphkin._tasks import stages
from graphkin._tasks.preflight import preflight
from graphkin._tasks.supervision import supervised

# Seconds, fitted to the benchmark on two fast cores, which also run the server.
START = 0.8
READ_NODE, WRITE_NODE = 1e-6, 4e-6
READ_LINK = {False: 0.4e-6, True: 0.65e-6}
SOLVE_LINK_CLASS = 0.12e-6
FEATURE_ITEM = LINK_VALUE = 0.4e-6
FEATURE = 1e-3
EXPERTS_START, EXPERTS_NODE_CLASS, MOST_EXPERTS = 2, 40e-6, 6  # a large graph gets less effort

TEXTS = 100
"""The nodes whose texts are timed."""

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
        through: The linking nodes.
        features: About how many numbers, tags and words describe a node, by its own properties and
            those of its relationships.
        text_seconds: The part of `seconds` that goes to the texts that are not yet embedded.
    """

    nodes: int
    relationships: int
    classes: int
    memory_bytes: int
    max_memory_bytes: int
    fits: bool
    workers: int | None
    seconds: float
    through: int = 0
    features: int = 0
    text_seconds: float = 0.0


def estimate(driver: neo4j.Driver, job: JobLike) -> Estimate:
    """Count a job's selection, and predict its memory and time.

    It changes nothing, and refuses what a run would refuse before it reads the relationships.
    """
    job = as_job(job)
    preflight(job)

    def work(db: Database) -> Estimate:
        selection, seeding = part(job, Selection), part(job, Seeding)
        schema.check_names(db, selection, seeding)
        selection = of_evidence(db, selection, seeding)
        census = counting.take_census(db, selection)
        # What does not fit is this task's answer, and no ground for a refusal.
        unlimited = replace(job, max_memory=2**62)
        if memory.client_bytes(selection, census, 2, cluster=True) > memory.allowed(Limits()):
            classes = seeds.count_classes(db, selection, seeding, _MOST_CLASSES)
            return predict_needs(job, census, classes)
        selected = stages.select(db, unlimited)
        stages.check_stored(db, job, selected)
        if job.where:
            census = recount(db, selection, selected.index, census)
        needs = predict_needs(job, census, len(selected.classes.values))
        embedding = _embedding_seconds(db, selection, selected.nodes.index)
        return replace(needs, seconds=round(needs.seconds + embedding, 1), text_seconds=embedding)

    return supervised(driver, job, work)


def _embedding_seconds(db: Database, selection: Selection, index: RowIndex) -> float:
    """From the time that a sample takes on this machine."""
    if not selection.text_model:
        return 0.0
    rows = np.sort(np.random.default_rng(0).permutation(len(index))[:TEXTS])
    sample = read_values(db, index, selection.text_feature, rows).values()
    embedder = text.Embedder(text.load(selection.text_model))
    return round(sum(map(embedder.seconds, sample)) * len(index) / len(rows), 1)


def predict_needs(job: Job, census: Census, classes: int) -> Estimate:
    selection, limit = part(job, Selection), memory.allowed(part(job, Limits))
    needed = memory.client_bytes(selection, census, max(classes, 2), multi=job.multi)
    workers = memory.workers_needed(selection, census, classes, limit, job.multi)
    seconds = START + census.nodes * (READ_NODE + (0 if job.dry_run else WRITE_NODE))
    seconds += census.relationships * (READ_LINK[census.weighted] + classes * SOLVE_LINK_CLASS)
    seconds += census.relationships * len(census.samples) * LINK_VALUE
    items = sum(census.widths.values()) + memory.summaries(census)
    seconds += census.nodes * items * FEATURE_ITEM + len(census.widths) * FEATURE
    seconds += census.through * (READ_NODE + sum(census.through_widths.values()) * FEATURE_ITEM)
    if memory.has_views(census, multi=job.multi):
        seconds += EXPERTS_START + min(census.nodes * classes * EXPERTS_NODE_CLASS, MOST_EXPERTS)
    return Estimate(
        nodes=census.nodes,
        relationships=census.relationships,
        classes=classes,
        memory_bytes=needed,
        max_memory_bytes=limit,
        fits=needed <= limit,
        workers=0 if needed <= limit else workers,
        seconds=math.ceil(seconds * 10) / 10,
        through=census.through,
        features=items,
    )
