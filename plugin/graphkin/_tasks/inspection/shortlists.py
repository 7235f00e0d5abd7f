"""The nodes that a person should check next: suspect seeds, and nodes worth seeding."""

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.progress import Progress, silent
from graphkin._db.session.database import Database
from graphkin._job.files import JobLike, as_job
from graphkin._methods.assess.suggest import suggest as most_helpful
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.table import class_column, key_column
from graphkin._outputs.values import values_of
from graphkin._tasks.inspection.study import check_top, study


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
        return pd.DataFrame(
            {
                "key": key_column(network.nodes.names(rows)),
                "given": class_column(classes.values, classes.given[rows]),
                "predicted": class_column(classes.values, prediction.probabilities[rows].argmax(1)),
                "probability": prediction.suspicion[rows].astype(float),
                "suspect": prediction.suspicion[rows] > 0.5,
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

    def rank(db: Database, network: Network, prediction: Inference) -> pd.DataFrame:
        rows, scores = most_helpful(network.graph, network.given, prediction, top)
        values = values_of(prediction, len(network.nodes.index))
        return pd.DataFrame(
            {
                "key": key_column(network.nodes.names(rows)),
                "community": class_column(network.classes.values, values.community[rows]),
                "confidence": values.confidence[rows],
                "neighbours": network.graph.links.neighbours[rows],
                "reached": prediction.reached[rows],
                "score": np.asarray(scores, float),
            }
        )

    return study(driver, as_job(job), rank, progress)
