"""The nodes that a person should check next: suspect seeds, and nodes worth seeding."""

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.progress import Progress, silent
from graphkin._db.session.database import Database
from graphkin._job.files import JobLike, as_job
from graphkin._methods.assess.suggest import suggest as most_helpful
from graphkin._methods.prediction import Prediction
from graphkin._network.reading import Network
from graphkin._outputs.result import class_column, key_column
from graphkin._outputs.values import values_of
from graphkin._tasks.inspection.study import check_top, study


def suspects(
    driver: neo4j.Driver, job: JobLike, top: int = 20, *, progress: Progress = silent
) -> pd.DataFrame:
    """The seeds most likely to be wrong: `key`, `given`, `predicted` and that `probability`."""
    check_top(top)

    def rank(db: Database, network: Network, prediction: Prediction) -> pd.DataFrame:
        classes = network.classes
        seeds = np.flatnonzero(classes.given >= 0)
        rows = seeds[np.argsort(-prediction.suspicion[seeds], kind="stable")[:top]]
        return pd.DataFrame(
            {
                "key": key_column(network.nodes, rows),
                "given": class_column(classes.values, classes.given[rows]),
                "predicted": class_column(classes.values, prediction.probabilities[rows].argmax(1)),
                "probability": prediction.suspicion[rows].astype(float),
            }
        )

    return study(driver, as_job(job), rank, progress)


def suggest(
    driver: neo4j.Driver, job: JobLike, top: int = 20, *, progress: Progress = silent
) -> pd.DataFrame:
    """The unseeded nodes whose class would help most, best first.

    The columns are `key`, `community`, `confidence`, `neighbours`, `reached` (whether any seed
    reaches the node now) and `score`, which only ranks.
    """
    check_top(top)

    def rank(db: Database, network: Network, prediction: Prediction) -> pd.DataFrame:
        graph, given = network.graph.links, network.classes.given
        rows, scores = most_helpful(graph, given, prediction, top)
        values = values_of(prediction)
        return pd.DataFrame(
            {
                "key": key_column(network.nodes, rows),
                "community": class_column(network.classes.values, values.community[rows]),
                "confidence": values.confidence[rows],
                "neighbours": graph.neighbours[rows],
                "reached": np.isin(graph.components[rows], graph.components[given >= 0]),
                "score": np.asarray(scores, float),
            }
        )

    return study(driver, as_job(job), rank, progress)
