"""What would keep a job from running, or from giving a good result."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count, some
from graphkin._db.read import schema, survey
from graphkin._db.read.census import take_census
from graphkin._db.read.selection import resolved
from graphkin._db.session.database import Database
from graphkin._db.write import records
from graphkin._db.write.lease import Lease
from graphkin._graph.readings import Reading
from graphkin._job import sources
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import Job, part
from graphkin._job.parts import Model, Seeding, Selection
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._network.selection import Selected
from graphkin._tasks import stages
from graphkin._tasks.supervision import supervised
from graphkin.errors import GraphkinError

FEW_SEEDS = 3
"""With fewer seeds than this in a class, the others cannot outvote a wrong one."""
LISTED_FEATURES = 100


class Findings:
    def __init__(self) -> None:
        self.rows: list[tuple[str, str, str, int]] = []

    def add(self, check: str, message: str, *, ok: bool = True) -> None:
        self.rows.append((check, "ok" if ok else "warning", message, 0))

    @contextmanager
    def checking(self, check: str) -> Iterator[None]:
        """An error ends only this check, and becomes its finding."""
        try:
            yield
        except GraphkinError as error:
            self.rows.append((check, "error", str(error), error.exit_status))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["check", "status", "message", "exit_status"])


def doctor(
    driver: neo4j.Driver, job: JobLike | None = None, *, progress: Progress = silent
) -> pd.DataFrame:
    """Check the server and, where given, a job. A problem is a row, not an exception.

    The columns are `check`, `status` (`ok`, `warning` or `error`), `message`, and the `exit_status`
    with which a run would end because of it.
    """
    checked, findings = as_job(job or Job()), Findings()

    def examine(db: Database) -> None:
        findings.rows.clear()
        findings.add("connection", f"Connected to the database {db.name!r}.")
        with findings.checking("server"):
            _server(db, findings)
        if sources.has_seeds(checked):
            with findings.checking("selection"):
                _job(db, checked, findings, progress)
        elif checked.label or checked.type or checked.where:
            with findings.checking("selection"):
                selection = part(checked, Selection)
                schema.check_names(db, selection, part(checked, Seeding))
                findings.add(
                    "selection", f"{count(take_census(db, resolved(db, selection)).nodes, 'node')}."
                )
                findings.add("seeds", "The job names no seeds: give --seed.", ok=False)

    with findings.checking("connection"):
        supervised(driver, checked, examine)
    return findings.table()


def _server(db: Database, findings: Findings) -> None:
    version, edition = survey.release(db)
    supported = tuple(map(int, re.findall(r"\d+", version)[:2])) >= (5, 26)
    advice = "" if supported else " graphkin needs 5.26 or later."
    findings.add("server", f"Neo4j {version}, {edition} edition.{advice}", ok=supported)
    if survey.is_read_only(db):
        findings.add("permissions", "The database is read-only: use --dry-run.", ok=False)
    elif edition != "community" and not survey.is_granted_writing(db):
        findings.add("permissions", "No role lets this user write: use --dry-run.", ok=False)
    else:
        findings.add("permissions", "The user may read and write.")


def _job(db: Database, job: Job, findings: Findings, progress: Progress) -> None:
    selected = stages.select(db, job, progress=progress)
    findings.add("selection", f"{count(len(selected.nodes.index), 'node')}.")
    for warning in selected.warnings:
        findings.add("selection", warning, ok=False)
    _seeds(selected, findings)
    with findings.checking("write"):
        _write(db, job, selected, findings)
    with findings.checking("graph"), stages.link(db, job, selected, progress=progress) as network:
        _features(network.graph.readings, findings)
        prediction = stages.classify(network, part(job, Model))
        _graph(network, prediction, findings)
        suspects = count(int(np.sum(prediction.suspicion > 0.5)), "doubtful seed")
        findings.add("model", f"Noise {prediction.noise:.0%} ({prediction.method}); {suspects}.")
        for warning in prediction.warnings:
            findings.add("model", warning, ok=False)


def _seeds(selected: Selected, findings: Findings) -> None:
    classes = selected.classes
    given = classes.given[classes.given >= 0]
    sizes = np.bincount(classes.seed_table.classes if classes.seed_table.multi else given)
    each = f", with {sizes.sum() / len(given):.1f} a seed on average" * classes.seed_table.multi
    findings.add("seeds", f"{count(len(given), 'seed')} in {len(sizes)} classes{each}.")
    for warning in classes.warnings:
        findings.add("seeds", warning, ok=False)
    if thin := [classes.values[k] for k in np.flatnonzero(sizes < FEW_SEEDS) if k != classes.rest]:
        advice = "Check the spelling, or add seeds."
        findings.add("seeds", f"Under {FEW_SEEDS} seeds for {some(thin)}. {advice}", ok=False)


def _write(db: Database, job: Job, selected: Selected, findings: Findings) -> None:
    warnings = stages.check_stored(db, replace(job, dry_run=False), selected)[1].warnings
    if Lease(db, job.label, job.write).is_taken():
        warnings.append(f"A run is writing {job.write!r} now.")
    elif any(r["unfinished"] for r in records.history(db, job.label, job.write, records.HISTORY)):
        warnings.append(f"A write of {job.write!r} is unfinished. The next run completes it.")
    for warning in warnings:
        findings.add("write", warning, ok=False)
    if not warnings:
        findings.add("write", f"{job.write!r} can be written.")


def _features(readings: Mapping[str, Reading], findings: Findings) -> None:
    """A row for each feature, those in doubt first. Of very many, the others are counted."""
    names = sorted(readings, key=lambda name: not readings[name].doubts)
    for name in names[:LISTED_FEATURES]:
        findings.add("features", f"{name!r}: {readings[name]}.")
        for doubt in readings[name].doubts:
            findings.add("features", doubt, ok=False)
    if others := Counter(readings[name].kind for name in names[LISTED_FEATURES:]):
        kinds = ", ".join(f"{times:,} as {kind}" for kind, times in others.most_common())
        findings.add("features", f"Read {count(others.total(), 'more feature')}: {kinds}.")


def _graph(network: Network, prediction: Inference, findings: Findings) -> None:
    tally, components = network.tally, network.graph.links.components
    pieces = count(int(components.max()) + 1, "component")
    findings.add(
        "graph",
        f"{count(tally.relationships, 'relationship')} ({tally.parallel:,} parallel, "
        f"{count(tally.self_loops, 'self-loop')}) in {pieces}.",
    )
    if unreached := int(np.sum(prediction.unreached[: len(network.nodes.index)])):
        advice = "`graphkin suggest` says where seeds would help."
        findings.add("graph", f"No seed reaches {count(unreached, 'node')}. {advice}", ok=False)
    alone = int(np.sum(network.graph.links.neighbours[network.given >= 0] == 0))
    if alone and not network.graph.features:
        findings.add("graph", f"{count(alone, 'seed')} with no link: they tell nothing.", ok=False)
