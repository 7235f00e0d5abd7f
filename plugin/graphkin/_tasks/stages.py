"""The stages that the tasks share: job, selected nodes, network, prediction."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numpy as np

from graphkin._base.progress import Progress, silent
from graphkin._db.session.database import Database
from graphkin._job.job import Job, part, target
from graphkin._job.parts import Limits, Model, Seeding, Selection, Server
from graphkin._methods.classify import check_seeds, predict
from graphkin._methods.prediction import Prediction, Settings
from graphkin._network.cluster import Cluster
from graphkin._network.reading import Network, read_network
from graphkin._network.selection import Selected, read_selection

if TYPE_CHECKING:
    from distributed import Client


def select(
    db: Database, job: Job, client: "Client | None" = None, progress: Progress = silent
) -> Selected:
    """Read the nodes, and refuse what cannot work before any relationship is read."""
    parts = part(job, Selection), part(job, Seeding), target(job), part(job, Limits)
    selected = read_selection(db, *parts, cluster=bool(client or job.scheduler), progress=progress)
    check_seeds(selected.classes.given, settings_of(part(job, Model)))
    return selected


def link(
    db: Database,
    job: Job,
    selected: Selected,
    client: "Client | None" = None,
    progress: Progress = silent,
) -> AbstractContextManager[Network]:
    """Read the relationships. On a cluster they are held until the block ends."""
    cluster = Cluster(client, job.scheduler, part(job, Server)) if client or job.scheduler else None
    return read_network(db, part(job, Selection), selected, cluster, progress)


def classify(network: Network, model: Model) -> Prediction:
    given = network.classes.given.astype(np.int64)
    return predict(network.graph, given, model.method, settings_of(model), model.min_confidence)


def settings_of(model: Model) -> Settings:
    return Settings(model.noise, model.tau, model.lambda_, model.relaxation)
