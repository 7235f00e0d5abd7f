"""The main job: selection, graph and seeds, prediction, written result."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import neo4j
import numpy as np

from graphkin._base.control import Background
from graphkin._base.progress import Progress, silent
from graphkin._db.ledger.ownership import Standing
from graphkin._db.ledger.refusals import Verdict, check_run, refuse
from graphkin._db.models import find_model
from graphkin._db.session.database import Database
from graphkin._db.write.indexes import create_indexes
from graphkin._db.write.records import HISTORY, history
from graphkin._db.write.writer import Outcome, Writer
from graphkin._graph.communities import links_between
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import Job, part, recorded, target
from graphkin._job.parts import Model, Outputs, Selection, Target, Writing
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs import files as outputs
from graphkin._outputs.metrics import Measurement, measured
from graphkin._outputs.result import (
    Result,
    after_write,
    communities_of,
    describe_rare,
    expected_accuracy,
    expected_micro_f1,
    recorded_facts,
    table_of,
)
from graphkin._outputs.values import Values, values_of
from graphkin._tasks import stages
from graphkin._tasks.guards import check_replacement
from graphkin._tasks.plan import Plan, confirmed, make_plan
from graphkin._tasks.preflight import preflight
from graphkin._tasks.supervision import open_database, supervise
from graphkin._tasks.track_record import TrackRecord
from graphkin.errors import GuardError

if TYPE_CHECKING:
    from distributed import Client


def run(
    driver: neo4j.Driver,
    job: JobLike,
    *,
    client: "Client | None" = None,
    progress: Progress = silent,
) -> Result:
    """Run a whole job on the caller's driver, which stays open.

    Args:
        driver: An open driver.
        job: A `Job`, a mapping of its options, or the path of a job file.
        client: A Dask client whose workers are to hold the relationships.
        progress: Called with a stage's name, the units done, and their total or `None`.

    Raises:
        graphkin.errors.GraphkinError: With the cause and the remedy.
    """
    job = as_job(job)
    with measured(job) as measurement:
        return run_measured(driver, job, measurement, client, progress)


def run_measured(
    driver: neo4j.Driver,
    job: Job,
    measurement: Measurement,
    client: "Client | None" = None,
    progress: Progress = silent,
) -> Result:
    db = open_database(driver, job)
    try:
        measurement.result = execute(db, job, client, progress)
    finally:
        measurement.database = db.name
    return measurement.result


def execute(
    db: Database,
    job: Job,
    client: "Client | None" = None,
    progress: Progress = silent,
    *,
    keep: bool = False,
) -> Result:
    """With `keep`, the fit stays in memory for the next job on the same driver."""
    preflight(job)
    writer = (
        None if job.dry_run else Writer(db, part(job, Selection), part(job, Writing), recorded(job))
    )
    if job.only_new:
        from graphkin._tasks.newcomers.adding import add_new

        return supervise(db, writer, partial(add_new, db, job, writer, progress))
    return supervise(db, writer, _Attempt(db, job, writer, client, progress, keep))


@dataclass(frozen=True)
class _Attempt:
    db: Database
    job: Job
    writer: Writer | None
    client: "Client | None"
    progress: Progress
    keep: bool

    def __call__(self) -> Result:
        db, job, seconds = self.db, self.job, dict[str, float]()
        lap = stages.stopwatch(db, seconds)
        result, plan, standing, outcome, report = self._prepare(lap, seconds)
        if self.writer:
            if job.index:
                create_indexes(db, target(job))
            aim, ledger = standing.target, standing.ledger
            done = self.writer.write(aim, plan.changes, ledger, outcome, self.progress)
            result = after_write(result, db.tag, done.changed, done.warnings)
        lap("write")
        outputs.save(part(job, Outputs), result, report)
        return result

    def _prepare(
        self, lap: Callable[[str], None], seconds: dict[str, float]
    ) -> tuple[Result, Plan, Standing, Outcome, str | None]:
        """All that needs the graph, whose memory is then free for the write."""
        db, job = self.db, self.job
        aim, writing = target(job), part(job, Writing)
        learns, of_model = self._learns()
        loading = Background(partial(stages.load_mathematics, job.method), start=False)
        selected = stages.select(db, job, self.client, self.progress, loading.start)
        index, hold_ids = selected.nodes.index, self.writer.hold_ids if self.writer else None
        checking = Background(lambda: stages.check_stored(db, job, selected, hold_ids), start=False)
        # A first run that meets a user's values can tell at once. Any other run reads what it
        # needs beside the assembly and the solve, when the server is idle.
        if (occupied := selected.nodes.occupied) is not None and len(occupied):
            checking.result(db.control)
        with stages.link(db, job, selected, self.client, self.progress, checking.start) as network:
            lap("read")
            self.progress("Classifying", 0, None)
            prediction = stages.classify(
                network, part(job, Model), None, db.driver if self.keep else None
            )
            values, count = values_of(prediction, len(index)), len(network.classes.values)
            links = links_between(network.graph.links, prediction.everyones, count)
            lap("solve")

            standing, verdict = checking.result(db.control)
            self.progress("Comparing", 0, None)
            if standing.selected.unconfirmed.any() or standing.departed.unconfirmed.any():
                standing = confirmed(standing, network, values)
                verdict = check_run(writing, standing)
            track = TrackRecord.of(network, standing)
            plan = make_plan(
                writing, network, values, track.marked(standing) if track else standing
            )
            communities = communities_of(network, values, links)
            result = _result(aim, network, prediction, values, plan, communities, verdict, seconds)
            if network.circularity(job):
                result = replace(result, expected_accuracy=None)
            if track:
                result = replace(result, track_record=track.facts)
                if prediction.method == "auto" and prediction.basis != "ranking":
                    result.warnings.extend(track.warnings(prediction.noise))
            facts = recorded_facts(result, reliable=not prediction.unreliable)
            try:
                refusals = check_replacement(db, job, standing, plan, prediction.unreliable)
            except GuardError:
                if self.writer:
                    # A refusal's record has the counts. The next run will count the new seeds.
                    self.writer.note(facts | {"track_record": None})
                raise
            result.warnings.extend([*of_model, *refusals])
            model = None
            if learns and self.writer:
                from graphkin._tasks.newcomers.learning import learn

                model = learn(
                    db, job, network, prediction, values, plan.unassigned, standing.target
                )
            outcome = Outcome(plan.entries, facts, communities, model=model)
            report, previous = None, plan.previous if plan.classified else None
            if job.report:
                shown = network, prediction, values, previous, plan.departed, links, result
                report = outputs.prepare_report(
                    writing, *shown, history(db, aim.label, aim.write, HISTORY)
                )
        return result, plan, standing, outcome, report

    def _learns(self) -> tuple[bool, list[str]]:
        """Whether to store a model, with any warning. A job that has one keeps having one."""
        db, job = self.db, self.job
        if job.store_model or not db.transact(
            lambda tx: find_model(tx, db, target(job)), write=False
        ):
            return job.store_model, []
        if not job.relationship_query:
            return True, []
        refusal = (
            "This job has a stored model, which --only-new and `predict` need, and a run with "
            "--relationship-query cannot fit one. Choose another --write, or remove the "
            "predictions and their model with `graphkin clear`."
        )
        return False, [refuse(part(job, Writing), refusal)]


def _result(
    aim: Target,
    network: Network,
    prediction: Inference,
    values: Values,
    plan: Plan,
    communities: list[dict[str, Any]],
    verdict: Verdict,
    seconds: dict[str, float],
) -> Result:
    """The result as it stands before anything is written."""
    size = len(values.community)
    chances = prediction.probabilities[:size]
    return Result(
        status="dry-run",
        run=None,
        label=list(aim.label),
        write=aim.write,
        nodes=size,
        relationships=network.tally.relationships,
        **asdict(network.tally),
        seeds=int(np.sum(network.classes.given >= 0)),
        suspects=int(np.sum(values.suspect == 1)),
        unassigned=int(np.sum(values.community < 0)),
        changed=0,
        pending=plan.pending,
        moved=plan.moved,
        kept=verdict.kept,
        removed=plan.removed,
        communities=communities,
        method=prediction.method,
        noise=float(prediction.noise),
        noise_interval=list(prediction.noise_interval or ()) or None,
        parameters=dict(prediction.parameters),
        seconds=seconds,
        warnings=[*network.warnings, *prediction.warnings, *verdict.warnings],
        through=len(network.given) - size,
        unreached=int(np.sum(prediction.unreached[:size])),
        unfamiliar=int(np.sum(prediction.unfamiliar[:size])),
        expected_accuracy=expected_accuracy(prediction),
        expected_micro_f1=expected_micro_f1(prediction),
        multi=network.seed_table.multi,
        evidence=prediction.evidence,
        basis=prediction.basis,
        rare=describe_rare(network.classes, prediction),
        sources=prediction.sources,
        _table=partial(table_of, network.nodes, network.classes, values, chances),
    )
