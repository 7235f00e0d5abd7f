"""The nodes that a person should check next: doubtful seeds, likely members, useful seeds."""

from typing import Any

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.arrays import Integers
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import some
from graphkin._db.session.database import Database
from graphkin._job.files import JobLike, as_job
from graphkin._methods.assess.expectation import judged_nodes
from graphkin._methods.assess.sampling import FEWEST_CHECKS, draw
from graphkin._methods.assess.suggest import suggest as most_helpful
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.candidates import find_candidates
from graphkin._outputs.doubts import doubts_of
from graphkin._outputs.table import beside_key, class_column, confidence_column, key_column
from graphkin._outputs.values import values_of
from graphkin._tasks.inspection.study import check_top, study
from graphkin.errors import InputError


def suspects(
    driver: neo4j.Driver, job: JobLike, top: int = 20, *, progress: Progress = silent
) -> pd.DataFrame:
    """The seeds most likely to be wrong.

    The columns are `key`, `given`, `predicted`, that `probability`, and whether it is above a half,
    which makes a `suspect`. With several sources a row is one source's seed, and also has its
    `source` and the `others` on its node, each a `source` and what it `said`.

    With `multi`, `given` and `predicted` are lists, and a row is one `mistake` that a list may
    have: its `community` is "wrong", or is "lacking".
    """
    check_top(top)

    def rank(db: Database, network: Network, prediction: Inference) -> pd.DataFrame:
        values = network.classes.values
        found = doubts_of(prediction, values, top)
        columns: dict[str, Any]
        if found.lacking is None:
            columns = {
                "given": class_column(values, found.classes),
                "predicted": class_column(values, prediction.probabilities[found.rows].argmax(1)),
            }
        else:
            predicted = values_of(prediction, len(network.nodes.index)).columns[0]
            columns = {
                "given": class_column(values, network.classes.seeds[found.rows]),
                "predicted": class_column(values, predicted[found.rows]),
                "community": class_column(values, found.classes),
                "mistake": pd.Series(np.where(found.lacking, "lacking", "wrong"), dtype=object),
            }
        columns |= {"probability": found.probabilities, "suspect": found.probabilities > 0.5}
        if len(network.seed_table.names) > 1:
            columns["source"] = pd.Series(found.sources, dtype=object)
            columns["others"] = pd.Series(found.others, dtype=object)
        return _table(network, prediction, found.rows, columns)

    return study(driver, as_job(job), rank, progress)


def candidates(
    driver: neo4j.Driver,
    job: JobLike,
    class_: Any = None,
    top: int = 20,
    *,
    progress: Progress = silent,
) -> pd.DataFrame:
    """The nodes with no seed that are likeliest to be in a class.

    The columns are `key`, `probability`, `reasons`, a list of phrases, and `basis`. Where that is
    "ranking", the probability is only a score. The class need not be given where the job has just
    one beside its `rest`.
    """
    check_top(top)

    def rank(db: Database, network: Network, prediction: Inference) -> pd.DataFrame:
        classes = network.classes
        if class_ is not None:
            wanted = classes.number(class_, "--class")
        elif classes.rest is not None and len(classes.values) == 2:
            wanted = 1 - classes.rest
        else:
            raise InputError(f"Name one of the classes with --class: {some(classes.values, 12)}.")
        found = find_candidates(network, prediction, [wanted], top)
        columns = {
            "probability": found.probabilities,
            "reasons": pd.Series(found.reasons, dtype=object),
            "basis": pd.Series([prediction.basis] * len(found.rows), dtype=object),
        }
        return _table(network, prediction, found.rows, columns)

    return study(driver, as_job(job), rank, progress)


def suggest(
    driver: neo4j.Driver,
    job: JobLike,
    top: int = 20,
    *,
    audit: int | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """The nodes whose class would help most, best first; or a random sample of `audit` nodes.

    They have no seed or, where most nodes have one, no trusted seed. The columns are `key`,
    `community`, `confidence`, `neighbours`, `reached` (whether any seed reaches the node now) and
    `score`, which only ranks. A sample has only `key`, so that the result cannot sway its checks.
    With `multi`, `community` and `confidence` are lists.
    """
    check_top(top)
    checked = as_job(job)
    if audit is not None:
        check_top(audit, "audit", FEWEST_CHECKS)

    def rank(db: Database, network: Network, prediction: Inference) -> pd.DataFrame:
        open_ = judged_nodes(network.seed_table, network.graph.targets)
        if audit is not None:
            # A list has no one class to be sampled by.
            strata = np.zeros(open_.sum(), int) if checked.multi else prediction.labels[open_]
            sample = np.flatnonzero(open_)[draw(strata, audit)]
            return _table(network, prediction, sample, {})
        rows, scores = most_helpful(prediction.graph, open_, prediction, top)
        community, confidence, _ = values_of(prediction, len(network.nodes.index)).columns
        columns = {
            "community": class_column(network.classes.values, community[rows]),
            "confidence": confidence_column(confidence[rows]),
            "neighbours": network.graph.links.neighbours[rows],
            "reached": prediction.reached[rows],
            "score": np.asarray(scores, float),
        }
        return _table(network, prediction, rows, columns)

    return study(driver, checked, rank, progress)


def _table(
    network: Network, prediction: Inference, rows: Integers, columns: dict[str, Any]
) -> pd.DataFrame:
    """Its `attrs` hold the `basis`."""
    table = pd.DataFrame({"key": key_column(network.nodes.names(rows)), **columns})
    table.attrs["basis"] = prediction.basis
    return beside_key(table, network.shown(rows))
