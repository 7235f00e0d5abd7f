"""The nodes that a person should check next: doubtful seeds, likely members, useful seeds."""

from typing import Any

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.arrays import Integers
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import some
from graphkin._db.session.database import Database, log
from graphkin._job.files import JobLike, as_job
from graphkin._methods.assess.suggest import suggest as most_helpful
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.candidates import find_candidates
from graphkin._outputs.table import beside_key, class_column, key_column
from graphkin._outputs.values import values_of
from graphkin._tasks.inspection.study import check_top, study
from graphkin.errors import InputError


def suspects(
    driver: neo4j.Driver, job: JobLike, top: int = 20, *, progress: Progress = silent
) -> pd.DataFrame:
    """The seeds most likely to be wrong.

    The columns are `key`, `given`, `predicted`, that `probability`, and whether it is above a half,
    which makes a `suspect`.
    """
    check_top(top)

    def rank(db: Database, network: Network, prediction: Inference) -> pd.DataFrame:
        classes = network.classes
        seeds = np.flatnonzero(classes.given >= 0)
        rows = seeds[np.argsort(-prediction.suspicion[seeds], kind="stable")[:top]]
        return _table(
            network,
            rows,
            {
                "given": class_column(classes.values, classes.given[rows]),
                "predicted": class_column(classes.values, prediction.probabilities[rows].argmax(1)),
                "probability": prediction.suspicion[rows].astype(float),
                "suspect": prediction.suspicion[rows] > 0.5,
            },
        )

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

    The columns are `key`, `probability` and `reasons`, a list of phrases. The class need not be
    given where the job has just one beside its `rest`.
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
        for warning in found.warnings:
            log.warning("%s", warning)
        reasons = pd.Series(found.reasons, dtype=object)
        return _table(network, found.rows, {"probability": found.probabilities, "reasons": reasons})

    return study(driver, as_job(job), rank, progress)


def suggest(
    driver: neo4j.Driver, job: JobLike, top: int = 20, *, progress: Progress = silent
) -> pd.DataFrame:
    """The unseeded nodes whose class would help most, best first.

    The columns are `key`, `community`, `confidence`, `neighbours`, `reached` (whether any seed
    reaches the node now) and `score`, which only ranks.
    """
    check_top(top)

    def rank(db: Database, network: Network, prediction: Inference) -> pd.DataFrame:
        rows, scores = most_helpful(network.graph, network.given, prediction, top)
        values = values_of(prediction, len(network.nodes.index))
        return _table(
            network,
            rows,
            {
                "community": class_column(network.classes.values, values.community[rows]),
                "confidence": values.confidence[rows],
                "neighbours": network.graph.links.neighbours[rows],
                "reached": prediction.reached[rows],
                "score": np.asarray(scores, float),
            },
        )

    return study(driver, as_job(job), rank, progress)


def _table(network: Network, rows: Integers, columns: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame({"key": key_column(network.nodes.names(rows)), **columns})
    return beside_key(table, network.shown(rows))
