"""The stages that the tasks share: job, selected nodes, network, prediction."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

import neo4j

from graphkin._base.progress import Progress, silent
from graphkin._base.seed_table import SeedTable
from graphkin._db.ledger.ownership import HoldIds, Standing, read_standing
from graphkin._db.ledger.refusals import Verdict, check_run
from graphkin._db.read import schema
from graphkin._db.session.database import Database, log
from graphkin._job.job import Job, part, target
from graphkin._job.parts import Limits, Model, Seeding, Selection, Server, Writing
from graphkin._methods.classify import (
    check_seeds,
    check_settings,
    find_method,
    predict,
    with_confusions,
)
from graphkin._methods.core.seeds import Settings
from graphkin._methods.prediction import Inference
from graphkin._network.classes import Classes
from graphkin._network.cluster import Cluster
from graphkin._network.network import Network
from graphkin._network.reading import read_network
from graphkin._network.selection import Selected, read_selection
from graphkin._tasks.last_fit import reused

if TYPE_CHECKING:
    from distributed import Client

_LOADING = threading.Lock()


def select(
    db: Database,
    job: Job,
    client: "Client | None" = None,
    progress: Progress = silent,
    before_scan: Callable[[], object] = lambda: None,
) -> Selected:
    """Read the nodes, and refuse what cannot work before any relationship is read."""
    parts = part(job, Selection), part(job, Seeding), target(job), part(job, Limits)
    cluster = bool(client or job.scheduler)
    selected = read_selection(db, *parts, progress, before_scan, cluster=cluster)
    settings = settings_of(part(job, Model), selected.classes)
    check_settings(job.method, settings, multi=job.multi)
    check_seeds(selected.classes.seed_table, settings)
    return selected


def load_mathematics(method: str) -> None:
    """Import SciPy and what rests on it. Two threads that did so at once could see it half done."""
    with _LOADING:
        import_module("graphkin._graph.tiles")
        find_method(method)
        if method == "auto":
            import_module("scipy.optimize")


def check_stored(
    db: Database, job: Job, selected: Selected, hold_ids: HoldIds | None = None
) -> tuple[Standing, Verdict]:
    """Find whose values the nodes hold, and refuse to replace a user's."""
    standing = read_standing(db, schema.with_key(db, target(job)), selected.nodes, hold_ids)
    return standing, check_run(part(job, Writing), standing)


def link(
    db: Database,
    job: Job,
    selected: Selected,
    client: "Client | None" = None,
    progress: Progress = silent,
    once_read: Callable[[], object] = lambda: None,
) -> AbstractContextManager[Network]:
    """Read the relationships. On a cluster they are held until the block ends."""
    cluster = Cluster(client, job.scheduler, part(job, Server)) if client or job.scheduler else None
    load = partial(load_mathematics, job.method)
    return read_network(db, selected.selection, selected, cluster, progress, once_read, load)


def classify(
    network: Network,
    model: Model,
    seeds: SeedTable | None = None,
    keeper: neo4j.Driver | None = None,
) -> Inference:
    """From some of the network's `seeds`, or else from all. A `keeper` keeps its last fit."""
    seeds = network.seed_table if seeds is None else seeds
    settings = settings_of(model, network.classes, seeds)
    fit = predict if keeper is None else partial(reused, keeper, predict)
    found = fit(network.graph, seeds, model.method, settings, model.min_confidence)
    return with_confusions(found, [network.classes.values[own] for own in found.classes])


def settings_of(model: Model, classes: Classes, seeds: SeedTable | None = None) -> Settings:
    """With only some of the `seeds`, the shares are left out if a class is."""
    whole = seeds is None or all(
        own in seeds.classes for own in set(classes.share) - {classes.rest}
    )
    share = classes.share if whole else {}
    return Settings(model.noise, model.tau, model.lambda_, model.relaxation, classes.rest, share)


def stopwatch(db: Database, seconds: dict[str, float]) -> Callable[[str], None]:
    marks = [time.monotonic()]

    def lap(stage: str) -> None:
        marks.append(time.monotonic())
        seconds[stage] = round(marks[-1] - marks[-2], 3)
        data = {"run": db.tag, "seconds": seconds[stage]}
        log.debug("The %s step is done.", stage, extra={"event": stage, "data": data})

    return lap
