"""What the inspections share: reading a job's graph, and checking their own arguments."""

from collections.abc import Callable
from typing import TypeVar

import neo4j

from graphkin._base.progress import Progress
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import shown
from graphkin._db.session.database import Database, log
from graphkin._job.job import Job, part, require_seeds
from graphkin._job.parts import Model, Seeding
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._tasks import stages
from graphkin._tasks.supervision import supervised
from graphkin.errors import InputError

T = TypeVar("T")


def study(
    driver: neo4j.Driver,
    job: Job,
    question: Callable[[Database, Network, Inference], T],
    progress: Progress,
    seeds: Callable[[Network], SeedTable] | None = None,
) -> T:
    """Read and classify the job's graph as a run would, or from some `seeds`; then ask of it."""
    require_seeds(part(job, Seeding))

    def work(db: Database) -> T:
        selected = stages.select(db, job, progress=progress)
        with stages.link(db, job, selected, progress=progress) as network:
            progress("Classifying", 0, None)
            given, keeper = seeds(network) if seeds else None, None if job.scheduler else driver
            prediction = stages.classify(network, part(job, Model), given, keeper)
            answer = question(db, network, prediction)
            for warning in (*network.warnings, *prediction.warnings):
                log.warning("%s", warning)
            return answer

    return supervised(driver, job, work)


def check_top(top: int, option: str = "top", least: int = 1) -> None:
    if isinstance(top, bool) or not hasattr(top, "__index__") or not least <= top < 2**63:
        raise InputError(
            f"{option} (--{option}) must be a whole number above {least - 1}, not {shown(top)}."
        )
