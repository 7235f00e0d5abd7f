"""From a job to its graph and seeds, and on to a prediction."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from graphkin import _memory as memory
from graphkin._base.arrays import Floats, Integers
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count
from graphkin._cluster import spread
from graphkin._db import nodes as reading
from graphkin._db import schema
from graphkin._db.census import Census, take_census
from graphkin._db.database import Database
from graphkin._db.ledger import neighbours
from graphkin._db.nodes import Nodes
from graphkin._db.relationships import LinkReader
from graphkin._graph.assembly import Tally, first_and_last, pairs_of, upper_triangle
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._graph.operator import Operator
from graphkin._job import Job
from graphkin._methods.classify import check_seeds, predict
from graphkin._methods.prediction import Prediction, Settings
from graphkin._pipeline.classes import Classes, number_classes
from graphkin._pipeline.estimate import recount, require_room
from graphkin.errors import DataError

if TYPE_CHECKING:
    from distributed import Client

Pairs = Callable[[Integers], tuple[Integers, Integers]]
"""For some rows, each of their links as a row and its neighbour."""


@dataclass(frozen=True)
class Selection:
    nodes: Nodes
    classes: Classes
    census: Census


@dataclass(frozen=True)
class Network:
    nodes: Nodes
    classes: Classes
    graph: Operator
    pairs: Pairs
    two_neighbours: Callable[[], neighbours.Ends]
    """The short ids by which the ledger knows each node again."""
    tally: Tally
    warnings: tuple[str, ...]


def settings_of(job: Job) -> Settings:
    return Settings(job.noise, job.tau, job.lambda_, job.relaxation)


def read_selection(
    db: Database, job: Job, *, cluster: bool = False, progress: Progress = silent
) -> Selection:
    """Read the nodes, and refuse what cannot work before any relationship is read."""
    progress("Reading nodes", 0, None)
    schema.check_names(db, job)
    census = take_census(db, job)
    # With `where`, the relationships are a guess so far, and no ground for a refusal.
    require_room(job, census, 2, cluster=cluster or bool(job.where))
    nodes = reading.read_nodes(db, job, schema.find_ids(db), census.nodes, progress)
    index = nodes.index
    classes = number_classes(len(index), nodes.seeds, job.seed)
    _check_classes(job, classes)
    if job.where and 4 * memory.client_bytes(job, census, 2) > memory.allowed(job):
        census = recount(db, job, index, census)
    require_room(job, census, len(classes.values), cluster=cluster)
    return Selection(nodes, classes, census)


def _check_classes(job: Job, classes: Classes) -> None:
    source = f"a value in {job.seed!r}" if job.seed else "just one of the seed labels"
    if not classes.values:
        raise DataError(
            f"There are no seeds: none of the {count(len(classes.given), 'selected node')} has "
            f"{source}. Give a few nodes of each class their class, or check the selection."
        )
    if len(classes.values) == 1:
        raise DataError(
            f"All seeds have one class, {classes.values[0]!r}, so there is nothing to tell apart. "
            "Add seeds of at least one other class."
        )
    check_seeds(classes.given, settings_of(job))


@contextmanager
def read_network(
    db: Database,
    job: Job,
    selection: Selection,
    client: "Client | None" = None,
    progress: Progress = silent,
) -> Iterator[Network]:
    """Read the relationships, into this process or onto a cluster."""
    reader = LinkReader(db, job, selection.nodes.index, selection.census)
    progress("Reading relationships", 0, None)
    index = reader.index
    ends = partial(neighbours.from_database, db, index)
    if client or job.scheduler:
        with spread(reader, client, progress) as held:
            yield _network(db, job, selection, held, held.pairs, ends, held.tally)
    else:
        upper, tally = upper_triangle(len(reader.index), reader.read(progress=progress))
        matrix = upper + upper.T
        del upper
        graph = MatrixOperator(matrix)
        del matrix
        if index.ids.numeric and not job.relationship_query:
            ends = partial(neighbours.from_rows, index, first_and_last(graph.matrix))
        yield _network(db, job, selection, graph, partial(pairs_of, graph.matrix), ends, tally)


def _network(
    db: Database,
    job: Job,
    selection: Selection,
    graph: Operator,
    pairs: Pairs,
    ends: Callable[[], neighbours.Ends],
    tally: Tally,
) -> Network:
    if tally.pairs == 0:
        option = "--relationship-query" if job.relationship_query else "--type"
        raise DataError(
            f"No relationship links two of the {count(graph.size, 'selected node')}"
            f"{' with a weight above 0' if tally.zero_weight else ''}. Check {option}, and that "
            "--label covers both ends; for links through other nodes, use --relationship-query."
        )
    warnings = selection.classes.warnings
    if job.relationship_query and job.type:
        warnings += ("--type has no effect beside --relationship-query.",)
    watched = cast(Operator, _Watched(graph, db.control.check))
    return Network(selection.nodes, selection.classes, watched, pairs, ends, tally, warnings)


def classify_network(network: Network, job: Job) -> Prediction:
    given = network.classes.given.astype(np.int64)
    return predict(Graph(network.graph), given, job.method, settings_of(job), job.min_confidence)


class _Watched:
    """An operator that asks before each product whether the run has been stopped."""

    def __init__(self, graph: Operator, check: Callable[[], None]) -> None:
        self._graph, self._check = graph, check

    def __getattr__(self, name: str) -> Any:
        return getattr(self._graph, name)

    def product(self, x: Floats) -> Floats:
        self._check()
        return self._graph.product(x)

    def unweighted_product(self, x: Floats) -> Floats:
        self._check()
        return self._graph.unweighted_product(x)
