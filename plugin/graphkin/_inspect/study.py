"""What the inspections share: reading a job's graph, and checking their own arguments."""

from collections.abc import Callable
from typing import TypeVar

import neo4j

from graphkin._base.progress import Progress
from graphkin._db.database import Database, log
from graphkin._job import Job, require_seeds
from graphkin._methods.prediction import Prediction
from graphkin._pipeline.network import Network, classify_network, read_network, read_selection
from graphkin._pipeline.supervision import supervised
from graphkin.errors import InputError

T = TypeVar("T")


def study(
    driver: neo4j.Driver,
    job: Job,
    question: Callable[[Database, Network, Prediction], T],
    progress: Progress,
) -> T:
    """Read and classify the job's graph as a run would, and ask a question of it."""
    require_seeds(job)

    def work(db: Database) -> T:
        selection = read_selection(db, job, cluster=bool(job.scheduler), progress=progress)
        with read_network(db, job, selection, progress=progress) as network:
            progress("Classifying", 0, None)
            prediction = classify_network(network, job)
            answer = question(db, network, prediction)
            for warning in (*network.warnings, *prediction.warnings):
                log.warning("%s", warning)
            return answer

    return supervised(driver, job, work)


def check_top(top: int) -> None:
    if isinstance(top, bool) or not hasattr(top, "__index__") or not 1 <= top < 2**63:
        raise InputError(f"top (--top) must be a whole number above 0, not {top!r}.")
