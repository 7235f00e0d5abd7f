"""How good a job's prediction is."""

from dataclasses import dataclass, replace
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.arrays import Floats, Integers
from graphkin._base.choices import METHODS
from graphkin._base.progress import Progress, silent
from graphkin._db.read import schema
from graphkin._db.read.nodes import read_property
from graphkin._db.session.database import Database
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import part
from graphkin._job.parts import Model
from graphkin._methods.assess.validation import Validation, cross_validate
from graphkin._methods.prediction import Prediction
from graphkin._network.classes import identity
from graphkin._network.reading import Network
from graphkin._outputs.result import class_column
from graphkin._tasks import stages
from graphkin._tasks.inspection.study import study
from graphkin.errors import DataError


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Cross-validation on the seeds. All figures are shares from 0 to 1.

    Attributes:
        summary: `method`, `seeds`, `noise`, `agreement` with the held-out seeds,
            `estimated_accuracy` with its 95% `interval`, and `majority_baseline`. With a truth,
            also `accuracy` and `balanced_accuracy` on the `truth_nodes` that are no seeds.
        classes: For each `community`: `seeds`, and `precision` and `recall` on the held-out seeds.
            With a truth, also `truth_precision` and `truth_recall`.
        methods: A row a method, best first; only the job's own unless they were compared.
    """

    summary: "pd.Series[Any]"
    classes: pd.DataFrame
    methods: pd.DataFrame


def evaluate(
    driver: neo4j.Driver,
    job: JobLike,
    *,
    truth: str | None = None,
    compare: bool = False,
    progress: Progress = silent,
) -> Evaluation:
    """Estimate a job's accuracy; score it against the property `truth`; `compare` all methods."""
    checked = as_job(job)

    def answer(db: Database, network: Network, prediction: Prediction) -> Evaluation:
        known = _read_truth(db, network, truth) if truth else None
        return _evaluate(part(checked, Model), network, prediction, known, compare, progress)

    return study(driver, checked, answer, progress)


def _evaluate(
    model: Model,
    network: Network,
    prediction: Prediction,
    truth: Integers | None,
    compare: bool,
    progress: Progress,
) -> Evaluation:
    given, count = network.classes.given, len(network.classes.values)
    plain = replace(model, tau=None, lambda_=None, relaxation="normalized")
    models = [model, *(replace(plain, method=m) for m in METHODS if compare and m != model.method)]
    validations, rows = [], []
    for done, each in enumerate(models):
        progress("Cross-validating", done, len(models))
        validations.append(
            cross_validate(network.graph.links, given, each.method, stages.settings_of(each))
        )
        rows.append({"method": each.method, **_figures(validations[-1])})
        if truth is not None:
            labels = (prediction if each is model else stages.classify(network, each)).labels
            rows[-1] |= _score(truth, labels)

    own = validations[0]
    summary = {"seeds": int(np.sum(given >= 0)), "noise": float(own.noise)}
    summary |= {"majority_baseline": float(own.majority)}
    precision, recall = _precision_recall(given, own.held_out, count)
    classes = {
        "community": class_column(network.classes.values, np.arange(count)),
        "seeds": np.bincount(given[given >= 0], minlength=count),
        "precision": precision,
        "recall": recall,
    }
    if truth is not None:
        summary["truth_nodes"] = int(np.sum(truth >= 0))
        precision, recall = _precision_recall(truth, prediction.labels, count)
        classes |= {"truth_precision": precision, "truth_recall": recall}
    ranking = ["accuracy"] if truth is not None else ["estimated_accuracy", "agreement"]
    methods = pd.DataFrame(rows).sort_values(
        ranking, ascending=False, kind="stable", ignore_index=True
    )
    return Evaluation(pd.Series(rows[0] | summary, dtype=object), pd.DataFrame(classes), methods)


def _figures(validation: Validation) -> dict[str, Any]:
    return {
        "agreement": float(validation.agreement),
        "estimated_accuracy": float(validation.estimated_accuracy),
        "interval": [float(end) for end in validation.interval],
    }


def _read_truth(db: Database, network: Network, name: str) -> Integers:
    """The true class of the nodes that are no seeds, or -1. Unseeded classes get new numbers."""
    schema.check_properties(db, {"--truth": name})
    rows, values = read_property(db, network.nodes.index, name)
    numbers = {identity(value, name): k for k, value in enumerate(network.classes.values)}
    keys = [identity(value, name) for value in values]
    truth = np.full(network.graph.links.size, -1)
    truth[rows] = [-1 if key is None else numbers.setdefault(key, len(numbers)) for key in keys]
    truth[network.classes.given >= 0] = -1
    if not np.any((truth >= 0) & (truth < len(network.classes.values))):
        raise DataError(
            f"No selected node besides the seeds has one of the seeds' classes in {name!r}. "
            "Give --truth a property with the same values, in the same type, as the seeds."
        )
    return truth


def _score(truth: Integers, labels: Integers) -> dict[str, float]:
    """An unassigned node counts as wrong."""
    recall = _precision_recall(truth, labels, int(max(truth.max(), labels.max())) + 1)[1]
    return {
        "accuracy": float(np.mean((labels == truth)[truth >= 0])),
        "balanced_accuracy": float(np.nanmean(recall)),
    }


def _precision_recall(known: Integers, found: Integers, count: int) -> tuple[Floats, Floats]:
    """By class, over the nodes whose class is known. NaN where there is nothing to divide by."""
    known, found = known[known >= 0], found[known >= 0]
    right, claimed, present = (
        np.bincount(classes[classes >= 0], minlength=count)[:count]
        for classes in (known[known == found], found, known)
    )
    with np.errstate(invalid="ignore"):
        return right / claimed, right / present
