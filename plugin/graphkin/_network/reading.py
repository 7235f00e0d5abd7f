"""The graph on the selected nodes, read into this process or onto a cluster."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from graphkin._base.arrays import Typed
from graphkin._base.control import Background
from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count
from graphkin._db.ledger import neighbours
from graphkin._db.read.relationships import LinkReader
from graphkin._db.read.survey import labels_around
from graphkin._db.session.database import Database
from graphkin._graph.assembly import by_type, first_and_last, merged, pairs_of
from graphkin._graph.graph import Graph, Relation
from graphkin._graph.matrix import MatrixOperator, rescale
from graphkin._graph.operator import Operator
from graphkin._graph.relation import MatrixRelation
from graphkin._graph.tally import Tally
from graphkin._job.parts import Selection
from graphkin._network.cluster import Cluster, spread
from graphkin._network.features import read_features
from graphkin._network.network import Network, Pairs
from graphkin._network.selection import Selected
from graphkin.errors import DataError

T = TypeVar("T")


@contextmanager
def read_network(
    db: Database,
    selection: Selection,
    selected: Selected,
    cluster: Cluster | None = None,
    progress: Progress = silent,
    once_read: Callable[[], object] = lambda: None,
) -> Iterator[Network]:
    """`once_read` is called when the server has no more to do, before the matrices are built."""
    index, size = selected.index, len(selected.nodes.index)
    # Features keep this process busy, and relationships the server, so both are read at once.
    features = Background(partial(read_features, db, selection, selected))
    reader = LinkReader(db, selection, index, selected.census)
    ends = partial(neighbours.from_database, db, selected.nodes.index)

    def report(stage: str, done: int, total: int | None) -> None:
        if features.wait(0):
            features.result(db.control)  # a bad value ends the read
        progress(stage, done, total)

    def network(
        links: Operator, relations: Mapping[str, Relation], pairs: Pairs, tally: Tally
    ) -> Network:
        if selected.census.widths:
            progress("Reading features", 0, None)
        described, warnings = features.result(db.control), selected.classes.warnings
        if not links.neighbours[:size].any():
            warnings += _refuse_unlinked(db, selection, size, tally)
        if selection.relationship_query and selection.type:
            warnings += ("--type has no effect beside --relationship-query.",)
        graph = Graph(
            _watched(links, db.control.check),
            {name: _watched(relation, db.control.check) for name, relation in relations.items()},
            described,
            np.arange(len(index)) < size if len(index) > size else None,
        )
        return Network(selected.nodes, index, selected.classes, graph, pairs, ends, tally, warnings)

    progress("Reading relationships", 0, None)
    if cluster:
        with spread(reader, cluster, report) as held:
            once_read()
            yield network(held, held.relations, held.pairs, held.tally)
    else:
        links, relations, tally = _in_process(reader, report, once_read)
        if index.ids.numeric and not selection.relationship_query:
            first, last = first_and_last(links.matrix)
            ends = partial(neighbours.from_rows, index, (first[:size], last[:size]))
        yield network(links, relations, partial(pairs_of, links.matrix), tally)


def _in_process(
    reader: LinkReader, progress: Progress, once_read: Callable[[], object]
) -> tuple[MatrixOperator, dict[str, MatrixRelation], Tally]:
    def chunks() -> Iterator[Typed]:
        yield from reader.read(progress=progress)
        once_read()

    size, census = len(reader.index), reader.census
    typed, tally = by_type(size, chunks())
    links = MatrixOperator(merged(size, typed.values(), census.weighted))
    relations = {}
    for name, matrix in typed.items() if census.types else ():
        if census.weighted:
            matrix.data = rescale(matrix.data, float(matrix.data.max()), links.dtype)
        else:
            matrix.data = links.matrix.data[: matrix.nnz]  # all ones, so they can be shared
        relations[name] = MatrixRelation(matrix)
    return links, relations, tally.with_pairs(links.matrix.nnz // 2)


def _refuse_unlinked(
    db: Database, selection: Selection, size: int, tally: Tally
) -> tuple[str, ...]:
    """With features the nodes can still be classified, and this is only a warning."""
    fault = (
        f"No relationship links two of the {count(size, 'selected node')}"
        f"{' with a weight above 0' if tally.zero_weight else ''}."
    )
    around = [] if selection.relationship_query else labels_around(db, selection.label)
    if around := [label for label in around if label not in selection.through][:5]:
        options = " ".join(f"--through {shlex.quote(label)}" for label in around)
        advice = f" They are linked through other nodes: give {options}"
        advice += ", and check --type." if selection.type else "."
    else:
        option = "--relationship-query" if selection.relationship_query else "--type"
        advice = f" Check {option}, and that --label covers both ends."
    if not (selection.feature or selection.text_feature):
        raise DataError(fault + advice)
    return (f"{fault} Only their features were used.{advice if around else ''}",)


def _watched(thing: T, check: Callable[[], None]) -> T:
    return cast(T, _Watched(thing, check))


class _Watched:
    """An operator or a relation that asks at each use whether the run has been stopped."""

    def __init__(self, thing: object, check: Callable[[], None]) -> None:
        self._thing, self._check = thing, check

    def __getattr__(self, name: str) -> Any:
        self._check()
        return getattr(self._thing, name)
