"""The graph on the selected nodes, read into this process or onto a cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count
from graphkin._db.ledger import neighbours
from graphkin._db.read.nodes import Nodes
from graphkin._db.read.relationships import LinkReader
from graphkin._db.session.database import Database
from graphkin._graph.assembly import Tally, first_and_last, pairs_of, upper_triangle
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._graph.operator import Operator
from graphkin._job.parts import Selection
from graphkin._network.classes import Classes
from graphkin._network.cluster import Cluster, spread
from graphkin._network.selection import Selected
from graphkin.errors import DataError

Pairs = Callable[[Integers], tuple[Integers, Integers]]
"""For some rows, each of their links as a row and its neighbour."""


@dataclass(frozen=True)
class Network:
    nodes: Nodes
    classes: Classes
    graph: Graph
    pairs: Pairs
    two_neighbours: Callable[[], neighbours.Ends]
    """The short ids by which the ledger knows each node again."""
    tally: Tally
    warnings: tuple[str, ...]

    @cached_property
    def given(self) -> Integers:
        """The class of each of the graph's nodes, or -1."""
        given = self.classes.given.astype(np.int64)
        return np.pad(given, (0, self.graph.links.size - len(given)), constant_values=-1)


@contextmanager
def read_network(
    db: Database,
    selection: Selection,
    selected: Selected,
    cluster: Cluster | None = None,
    progress: Progress = silent,
) -> Iterator[Network]:
    index = selected.nodes.index
    reader = LinkReader(db, selection, index, selected.census)
    ends = partial(neighbours.from_database, db, index)

    def network(links: Operator, pairs: Pairs, tally: Tally) -> Network:
        warnings = selected.classes.warnings + _check_links(selection, len(index), tally)
        graph = Graph(cast(Operator, _Watched(links, db.control.check)))
        return Network(selected.nodes, selected.classes, graph, pairs, ends, tally, warnings)

    progress("Reading relationships", 0, None)
    if cluster:
        with spread(reader, cluster, progress) as held:
            yield network(held, held.pairs, held.tally)
    else:
        upper, tally = upper_triangle(len(index), reader.read(progress=progress))
        matrix = upper + upper.T
        del upper
        links = MatrixOperator(matrix)
        del matrix
        if index.ids.numeric and not selection.relationship_query:
            ends = partial(neighbours.from_rows, index, first_and_last(links.matrix))
        yield network(links, partial(pairs_of, links.matrix), tally)


def _check_links(selection: Selection, size: int, tally: Tally) -> tuple[str, ...]:
    """Refuse a graph with no links. Returns warnings."""
    if tally.pairs == 0:
        option = "--relationship-query" if selection.relationship_query else "--type"
        raise DataError(
            f"No relationship links two of the {count(size, 'selected node')}"
            f"{' with a weight above 0' if tally.zero_weight else ''}. Check {option}, and that "
            "--label covers both ends; for links through other nodes, use --relationship-query."
        )
    if selection.relationship_query and selection.type:
        return ("--type has no effect beside --relationship-query.",)
    return ()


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
