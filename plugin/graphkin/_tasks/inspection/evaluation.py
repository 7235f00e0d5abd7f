"""How good a job's prediction is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.arrays import Floats, Integers
from graphkin._base.choices import METHODS
from graphkin._base.progress import Progress, silent
from graphkin._base.spelling import identity
from graphkin._db.read import schema
from graphkin._db.read.nodes import read_property
from graphkin._db.session.database import Database, log
from graphkin._graph.graph import Graph
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import part
from graphkin._job.parts import Model
from graphkin._methods.assess.validation import (
    Reference,
    Validation,
    held_out_by,
    hold_out,
    mean_f1,
)
from graphkin._methods.classify import predict
from graphkin._methods.core.problem import Settings
from graphkin._methods.prediction import Inference
from graphkin._network.classes import identities
from graphkin._network.network import Network
from graphkin._outputs.table import class_column
from graphkin._tasks import stages
from graphkin._tasks.inspection.study import study
from graphkin.errors import DataError


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Cross-validation on the seeds. A figure is a share from 0 to 1, or missing if unknowable.

    Attributes:
        summary: `method`, `seeds`, `noise`, `agreement` with the held-out seeds,
            `estimated_accuracy` with its 95% `interval`, `estimated_f1`, the `reason` why those are
            missing, and `majority_baseline`. With a truth, also `accuracy`, `balanced_accuracy` and
            `f1` on the `truth_nodes` that are no seeds.
        classes: For each `community`: `seeds`, the `precision` and `recall` expected on the whole
            graph, and `seed_precision` and `seed_recall` against the held-out seeds as given. With
            a truth, also `truth_precision` and `truth_recall`.
        methods: A row a method, best F1 first; only the job's own unless they were compared.
    """

    summary: "pd.Series[Any]"
    classes: pd.DataFrame
    methods: pd.DataFrame


@dataclass(frozen=True)
class _Candidate:
    name: str
    graph: Graph
    method: str
    settings: Settings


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

    def answer(db: Database, network: Network, prediction: Inference) -> Evaluation:
        known = _read_truth(db, network, truth) if truth else None
        candidates = list(_candidates(part(checked, Model), network, compare))
        return _evaluate(candidates, network, prediction, known, compare, progress)

    return study(driver, checked, answer, progress)


def _candidates(model: Model, network: Network, compare: bool) -> Iterator[_Candidate]:
    """The job's own method first. `auto` is always among them, as it is the reference."""
    graph, own = network.graph, stages.settings_of(model, network.classes)
    yield _Candidate(model.method, graph, model.method, own)
    bare = Settings(own.noise)
    if model.method != "auto":
        yield _Candidate("auto", graph, "auto", bare)
    if not compare:
        return
    if graph.relations or graph.features:
        yield _Candidate(
            "plain",
            replace(graph, relations={}, features={}),
            "auto",
            replace(bare, rest=own.rest, share=own.share),
        )
    if own.rest is not None and own.rest not in network.given:
        log.warning("Only auto can find a rest that has no seeds, so no other method is compared.")
        return
    others = [method for method in METHODS if method not in ("auto", model.method)]
    yield from (_Candidate(method, graph, method, bare) for method in others)


def _evaluate(
    candidates: list[_Candidate],
    network: Network,
    prediction: Inference,
    truth: Integers | None,
    compare: bool,
    progress: Progress,
) -> Evaluation:
    given, outcomes = network.given, {}
    # The other methods are held out in `auto`'s folds, so that all see the same seeds.
    for done, each in enumerate(sorted(candidates, key=lambda each: each.name != "auto")):
        progress("Cross-validating", done, len(candidates))
        problem = each.graph, given, each.method, each.settings
        full = prediction if each is candidates[0] else predict(*problem)
        if full.fitted:
            held_out = held_out_by(each.graph, given, full)
        if each.name == "auto":
            assert full.fitted
            folds = full.fitted.folds
            reference = Reference(given, full, held_out, network.graph.targets)
        outcomes[each.name] = full.labels, held_out if full.fitted else hold_out(*problem, folds)
    listed = [each.name for each in candidates][: None if compare else 1]
    validations = [reference.assess(*outcomes[name]) for name in listed]
    rows = [
        {"method": name, **_figures(validation), **_score(truth, outcomes[name][0])}
        for name, validation in zip(listed, validations, strict=True)
    ]
    summary = {"seeds": int(np.sum(given >= 0)), "noise": float(reference.noise)}
    facts = (
        rows[0] | summary | {"reason": reference.reason, "majority_baseline": reference.majority}
    )
    if truth is not None:
        facts["truth_nodes"] = int(np.sum(truth >= 0))
    ranking = ["f1"] if truth is not None else ["estimated_f1", "agreement"]
    methods = pd.DataFrame(rows).sort_values(
        ranking, ascending=False, kind="stable", ignore_index=True
    )
    classes = _classes(network, prediction, validations[0], truth)
    return Evaluation(pd.Series(facts, dtype=object), classes, methods)


def _figures(validation: Validation) -> dict[str, Any]:
    return {
        "agreement": validation.agreement,
        "estimated_accuracy": validation.estimated_accuracy,
        "interval": validation.interval and list(validation.interval),
        "estimated_f1": validation.f1,
    }


def _classes(
    network: Network, prediction: Inference, validation: Validation, truth: Integers | None
) -> pd.DataFrame:
    given, count = network.given, len(network.classes.values)
    sizes, unknown = np.bincount(given[given >= 0], minlength=count), np.full(count, np.nan)
    # A class's only seed cannot be predicted, so it says nothing of the method.
    judged = np.where(sizes[given] > 1, given, -1)
    columns = {
        "community": class_column(network.classes.values, np.arange(count)),
        "seeds": sizes,
        "precision": unknown if validation.precision is None else validation.precision,
        "recall": unknown if validation.recall is None else validation.recall,
    }
    for name, known, found in (
        ("seed", judged, validation.held_out),
        ("truth", truth, prediction.labels),
    ):
        if known is not None:
            precision, recall = _precision_recall(known, found, count)
            columns |= {f"{name}_precision": precision, f"{name}_recall": recall}
    return pd.DataFrame(columns)


def _read_truth(db: Database, network: Network, name: str) -> Integers:
    """The true class of the nodes that are no seeds, or -1.

    A class that no seed has is the rest, if there is one, and else gets a new number.
    """
    schema.check_properties(db, [("--truth", name)])
    classes = network.classes
    rows, values = read_property(db, network.nodes.index, name)
    numbers = {identity(value): k for k, value in enumerate(classes.values)}
    truth = np.full(len(network.given), -1)
    for row, key in zip(rows, identities(rows, values, name, network.nodes.name), strict=True):
        key = classes.meaning.get(key, key)
        if key in numbers or (key is not None and key not in classes.unknown):
            truth[row] = numbers.setdefault(
                key, len(numbers) if classes.rest is None else classes.rest
            )
    truth[network.given >= 0] = -1
    if not np.any((truth >= 0) & (truth < len(classes.values))):
        raise DataError(
            f"No selected node besides the seeds has one of the seeds' classes in {name!r}. "
            "Give --truth a property with the same values, in the same type, as the seeds."
        )
    return truth


def _score(truth: Integers | None, labels: Integers) -> dict[str, float]:
    """An unassigned node counts as wrong."""
    if truth is None:
        return {}
    precision, recall = _precision_recall(truth, labels, int(max(truth.max(), labels.max())) + 1)
    return {
        "accuracy": float(np.mean((labels == truth)[truth >= 0])),
        "balanced_accuracy": float(np.nanmean(recall)),
        "f1": mean_f1(precision, recall),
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
