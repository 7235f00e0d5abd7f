"""The stages that the tasks share: job, selected nodes, network, prediction."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from graphkin._base.arrays import Mask
from graphkin._base.progress import Progress, silent
from graphkin._db.ledger.ownership import recognise
from graphkin._db.ledger.pages import Ledger, read_ledger
from graphkin._db.ledger.refusals import check_ownership
from graphkin._db.session.database import Database
from graphkin._job.job import Job, part, target
from graphkin._job.parts import Limits, Model, Seeding, Selection, Server, Writing
from graphkin._methods.classify import check_seeds, check_settings, predict
from graphkin._methods.prediction import Inference, Settings
from graphkin._network.classes import Classes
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
    settings = settings_of(part(job, Model), selected.classes)
    check_settings(job.method, settings)
    check_seeds(selected.classes.given, settings)
    return selected


def check_stored(
    db: Database, job: Job, selected: Selected
) -> tuple[Ledger, Mask, tuple[str, ...]]:
    """Refuse to replace a user's values. Gives the ledger, graphkin's own nodes, and warnings."""
    nodes = selected.nodes
    ledger = read_ledger(db, target(job), nodes.index.ids)
    ours = recognise(db, target(job), ledger, nodes.seen)
    return ledger, ours, check_ownership(part(job, Writing), nodes, ledger, ours)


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


def classify(network: Network, model: Model) -> Inference:
    settings = settings_of(model, network.classes)
    return predict(network.graph, network.given, model.method, settings, model.min_confidence)


def settings_of(model: Model, classes: Classes) -> Settings:
    return Settings(
        model.noise, model.tau, model.lambda_, model.relaxation, classes.rest, classes.share
    )
