"""How good a job's prediction is."""

from dataclasses import dataclass, field
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.arrays import Integers
from graphkin._base.progress import Progress, silent
from graphkin._db.ledger.outputs import among_properties
from graphkin._db.read import schema
from graphkin._db.session.database import Database
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import part
from graphkin._job.parts import Model
from graphkin._methods.assess.estimates import Estimate
from graphkin._methods.assess.expectation import judged_nodes, rare_classes
from graphkin._methods.assess.metrics import mean_f1, precision_and_recall
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.table import class_column
from graphkin._tasks.inspection import auditing
from graphkin._tasks.inspection.assessment import Assessment, contenders
from graphkin._tasks.inspection.backtest import Backtest, on_all_classes
from graphkin._tasks.inspection.cross_validation import cross_validate, unchecked
from graphkin._tasks.inspection.known import check_truth, read_known
from graphkin._tasks.inspection.list_evaluation import evaluate_lists
from graphkin._tasks.inspection.study import study
from graphkin.errors import InputError

_SOURCES = ["source", "checks", "accuracy", "interval"]
_PERIODS = ["start", "checks", "agreement", "claimed"]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Cross-validation, an audit or a backtest. A figure is a share, or missing if unknowable.

    With `multi` there is no accuracy. The summary and the methods have `micro_f1`, its
    `micro_f1_interval` and `macro_f1` against the held-out seeds, and with a truth `truth_micro_f1`
    and `truth_macro_f1`. The summary also has `expected_micro_f1`, by the result's own
    probabilities, and the commonest classes' `baseline_micro_f1`.

    Attributes:
        summary: `method`, `basis`, `seeds`, `noise`; what it was `measured_on`, and on how many
            `checks`; `agreement` with the held-out seeds; `estimated_accuracy` with its 95%
            `interval`, `estimated_f1`, the `reason` why those are missing, and a `caveat`;
            `majority_baseline`, the `rare` classes, and for a ranking the `median_rank`.
            With a truth, also `accuracy`,
            `balanced_accuracy` and `f1` on the `truth_nodes`. With an audit, also the
            `audited_nodes` that the sample stands for, and the `share` to give. In a backtest, also
            the mean confidence that was `claimed`.
        classes: For each `community`: `seeds`, and the `precision` and `recall` expected on the
            whole graph. Without an audit, `seed_precision` and `seed_recall` against the held-out
            seeds as given. With one, `precision_interval`, `recall_interval`, `checks`, and the
            true `size`, `size_interval` and `share`. With a truth, `truth_precision` and
            `truth_recall`.
        methods: A row a method, best F1 first; only the job's own unless they were compared.
        sources: With an audit, each `source` of seeds: its `checks`, `accuracy` and `interval`.
        calibration: With `multi`, `against` the "seeds", the "audit" or the "truth": the `pairs` of
            a node and a class with a probability from `low` to `high`, and the share of them that
            is `expected` and that is `observed` to hold.
        periods: In a backtest, from each `start` on: the `checks`, their `agreement`, and the mean
            confidence that was `claimed`.
    """

    summary: "pd.Series[Any]"
    classes: pd.DataFrame
    methods: pd.DataFrame
    sources: pd.DataFrame
    calibration: pd.DataFrame = field(default_factory=pd.DataFrame)
    periods: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_PERIODS))


def evaluate(
    driver: neo4j.Driver,
    job: JobLike,
    *,
    truth: str | None = None,
    compare: bool = False,
    audit: str | None = None,
    after: object = None,
    progress: Progress = silent,
) -> Evaluation:
    """Estimate a job's accuracy from its seeds, or measure it by the property `audit`.

    Also score it against the property `truth`, and `compare` all methods. With `after`, a date or
    a number, hide the seeds from that time on and score on them.
    """
    checked = as_job(job)
    if audit is not None:
        auditing.check_apart(checked, audit)
    if after is not None and not checked.time:
        raise InputError("--after needs --time, the property that says when each node came to be.")
    if after is not None and audit is not None:
        raise InputError("--after and --audit are two tests. Give one at a time.")

    def answer(db: Database, network: Network, prediction: Inference) -> Evaluation:
        named = [("--truth", truth), ("--audit", audit)]
        schema.check_properties(db, named, checked.label)
        for output in among_properties(db, checked.label, named):
            raise InputError(
                f"{output}, and to agree with those is no check. Name the property in which a "
                "person recorded the true classes."
            )
        circular = network.circularity(checked)
        if circular and audit is None and (checked.multi or after is not None):
            raise InputError(circular)
        test = None if after is None else Backtest.of(network, after)
        prediction = on_all_classes(prediction, len(network.classes.values))
        tried = list(contenders(part(checked, Model), network, prediction, compare=compare))
        if checked.multi:
            least = checked.min_confidence
            summary, classes, methods, bands, periods = evaluate_lists(
                db, network, tried, truth, audit or test, least, progress, compare=compare
            )
            none = pd.DataFrame(columns=_SOURCES)
            by_period = pd.DataFrame(periods, columns=_PERIODS)
            return Evaluation(summary, classes, methods, none, bands, by_period)
        known = _read_truth(db, network, truth) if truth else None
        if test:
            found = test.assess(network, tried, progress)
        elif audit is None and circular:
            found = unchecked(network, tried, circular)
        elif audit is None:
            found = cross_validate(network, tried, progress)
        else:
            checks = read_known(db, network, audit)
            found = auditing.audit(network, prediction, tried, checks, progress)
        return _evaluation(network, prediction, found, known)

    earlier = None if after is None else lambda network: Backtest.of(network, after).kept
    return study(driver, checked, answer, progress, earlier)


def _evaluation(
    network: Network, prediction: Inference, found: Assessment, truth: Integers | None
) -> Evaluation:
    rows = [
        {"method": name, **_figures(estimate), **_score(truth, found.labels[name])}
        for name, estimate in found.estimates.items()
    ]
    rare = [] if found.sizes is None else rare_classes(found.sizes)
    facts = {
        **rows[0],
        "basis": prediction.basis,
        "seeds": int(np.sum(network.given >= 0)),
        **found.facts,
        "rare": [network.classes.values[number] for number in rare],
    }
    if truth is not None:
        facts["truth_nodes"] = int(np.sum(truth >= 0))
    ranking = ["f1"] if truth is not None else ["estimated_f1", "agreement"]
    return Evaluation(
        pd.Series(facts, dtype=object),
        _classes(network, prediction, found, truth),
        pd.DataFrame(rows).sort_values(ranking, ascending=False, kind="stable", ignore_index=True),
        pd.DataFrame(found.sources, columns=_SOURCES),
        periods=pd.DataFrame(found.periods, columns=_PERIODS),
    )


def _figures(estimate: Estimate) -> dict[str, Any]:
    return {
        "agreement": estimate.agreement,
        "estimated_accuracy": estimate.estimated_accuracy,
        "interval": estimate.interval and list(estimate.interval),
        "estimated_f1": estimate.f1,
    }


def _classes(
    network: Network, prediction: Inference, found: Assessment, truth: Integers | None
) -> pd.DataFrame:
    given, count = network.given, len(network.classes.values)
    estimate, unknown = found.estimates[prediction.method], np.full(count, np.nan)
    columns = {
        "community": class_column(network.classes.values, np.arange(count)),
        "seeds": np.bincount(given[given >= 0], minlength=count),
        "precision": unknown if estimate.precision is None else estimate.precision,
        "recall": unknown if estimate.recall is None else estimate.recall,
        **found.columns,
    }
    if truth is not None:
        precision, recall = precision_and_recall(truth, prediction.labels, count)
        columns |= {"truth_precision": precision, "truth_recall": recall}
    return pd.DataFrame(columns)


def _read_truth(db: Database, network: Network, name: str) -> Integers:
    """The true class of the nodes that are no seeds, or -1.

    Seeds that are not trusted count too where they are on most nodes, and either have several
    sources or leave no other node.
    """
    seed_table, known = network.seed_table, read_known(db, network, name).classes
    truth = np.where(network.given < 0, known, -1)
    if len(seed_table.names) > 1 or not np.any(truth >= 0):
        truth = np.where(judged_nodes(seed_table, network.graph.targets), known, -1)
    check_truth(name, usable=bool(np.any((truth >= 0) & (truth < len(network.classes.values)))))
    return truth


def _score(truth: Integers | None, labels: Integers) -> dict[str, float]:
    """An unassigned node counts as wrong."""
    if truth is None:
        return {}
    precision, recall = precision_and_recall(truth, labels, int(max(truth.max(), labels.max())) + 1)
    return {
        "accuracy": float(np.mean((labels == truth)[truth >= 0])),
        "balanced_accuracy": float(np.nanmean(recall)),
        "f1": mean_f1(precision, recall),
    }
