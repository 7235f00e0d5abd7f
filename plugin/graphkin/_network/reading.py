"""The graph on the selected nodes, read into this process or onto a cluster."""

import shlex
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.control import Background
from graphkin._base.progress import Progress
from graphkin._base.wording import count
from graphkin._db.ledger import neighbours
from graphkin._db.read.features import own_features, read_values
from graphkin._db.read.relationships import LinkReader
from graphkin._db.read.survey import labels_around
from graphkin._db.session.database import Database
from graphkin._graph.graph import Graph, Relation, hashes_of
from graphkin._graph.operator import Operator
from graphkin._graph.tally import Tally
from graphkin._job.parts import Selection
from graphkin._network.cluster import Cluster, spread
from graphkin._network.network import Network
from graphkin._network.selection import Selected
from graphkin._network.text import Embedder, load
from graphkin.errors import DataError

if TYPE_CHECKING:
    from graphkin._network.features import Described

T = TypeVar("T")


@contextmanager
def read_network(
    db: Database,
    selection: Selection,
    selected: Selected,
    cluster: Cluster | None,
    progress: Progress,
    once_read: Callable[[], object],
    load_mathematics: Callable[[], object],
) -> Iterator[Network]:
    """`once_read` is called when the server has no more to do, before the matrices are built.

    SciPy may still be loading meanwhile, so nothing imports it before `load_mathematics` returns.
    """
    index, size = selected.index, len(selected.nodes.index)
    checks = [db.control.check]

    def describe() -> "Described":
        load_mathematics()
        from graphkin._network.features import read_features

        return read_features(db, selection, selected)

    # Features keep this process busy, and relationships the server, so both are read at once.
    features = Background(describe)
    reader = LinkReader(db, selection, index, selected.census)
    ends: Callable[[], neighbours.Ends] = partial(
        neighbours.from_database, db, selected.nodes.index
    )

    def report(stage: str, done: int, total: int | None) -> None:
        if features.wait(0):
            features.result(db.control)  # a bad value ends the read
        progress(stage, done, total)

    def watched(stage: str, done: int, total: int | None) -> None:
        db.control.check()
        progress(stage, done, total)

    def network(links: Operator, relations: Mapping[str, Relation], tally: Tally) -> Network:
        if selected.census.described:
            progress("Reading features", 0, None)
        described, readings, times, texts = features.result(db.control)
        warnings = selected.classes.warnings + selected.warnings
        if not links.neighbours[:size].any():
            warnings += _refuse_unlinked(db, selection, selected, tally)
        if selection.relationship_query and selection.type:
            warnings += ("--type has no effect beside --relationship-query.",)
        graph = Graph(
            cast(Operator, _Watched(links, checks)),
            {name: cast(Relation, _Watched(own, checks)) for name, own in relations.items()},
            described,
            np.arange(len(index)) < size if len(index) > size else None,
            readings,
            _marks(selected),
            times,
        )
        if selection.text_model:
            graph = Embedder(load(selection.text_model), watched).added_to(graph, texts)
        graph = summaries.added_to(graph) if summaries else graph
        return Network(
            selected.nodes,
            index,
            selected.classes,
            graph,
            ends,
            tally,
            warnings + graph.warnings,
            summary_columns=summaries.columns if summaries else {},
            properties=partial(read_values, db, selected.nodes.index),
            show=selection.show,
            outputs=selected.outputs,
        )

    progress("Reading relationships", 0, None)
    summaries = None
    if selected.census.samples:
        load_mathematics()
        from graphkin._network.summaries import empty_summaries

        summaries = empty_summaries(reader)
    if cluster:
        load_mathematics()
        with spread(reader, cluster, report) as held:
            once_read()
            if summaries:
                held.add_to(summaries)
            yield network(held, held.relations, held.tally)
    else:
        if summaries:
            chunks = deque(summaries.passing(reader.read_valued(progress=report)))
        else:
            chunks = deque(reader.read(progress=report))
        once_read()
        load_mathematics()
        from graphkin._graph.tiles import assemble

        links, relations, tally = assemble(len(index), chunks, typed=bool(selected.census.types))

        def ends_at_hand() -> neighbours.Ends:
            first, last = links.first_and_last()[:, :size]
            return neighbours.from_rows(index, (first, last))

        if index.ids.numeric and not selection.relationship_query:
            ends = ends_at_hand
        try:
            yield network(links, relations, tally)
        finally:
            checks.clear()  # a fit that is kept outlives this run's time limit


def _marks(selected: Selected) -> Integers:
    """Keys go before ids, since a copy of the database keeps them."""
    index, keys = selected.index, selected.nodes.keys
    ids = index.handles if index.ids.numeric else hashes_of(index.handles.tolist())
    # A linking node has no key, and its id must not pass for one.
    return ids if keys is None else np.r_[hashes_of(keys.tolist()), ~ids[len(keys) :]]


def _refuse_unlinked(
    db: Database, selection: Selection, selected: Selected, tally: Tally
) -> tuple[str, ...]:
    """With features the nodes can still be classified, and this is only a warning."""
    size, barred = len(selected.nodes.index), selected.barred
    fault = (
        f"No relationship links two of the {count(size, 'selected node')}"
        f"{' with a weight above 0' if tally.zero_weight else ''}."
    )
    around = [] if selection.relationship_query else labels_around(db, selection.label, barred)
    if around := [label for label in around if label not in selection.through][:5]:
        options = " ".join(f"--through {shlex.quote(label)}" for label in around)
        advice = f" They are linked through other nodes: give {options}"
        advice += ", and check --type." if selection.type else "."
    else:
        option = "--relationship-query" if selection.relationship_query else "--type"
        advice = f" Check {option}, and that --label covers both ends."
    if not own_features(selection):
        raise DataError(fault + advice)
    return (f"{fault} Only their features were used.{advice if around else ''}",)


def unwatched(thing: T) -> T:
    """A network's operator or relation, as plain data."""
    return cast(T, cast(_Watched, thing).thing)


class _Watched:
    """An operator or a relation that asks at each use whether the run has been stopped."""

    def __init__(self, thing: object, checks: list[Callable[[], None]]) -> None:
        self.thing, self._checks = thing, checks

    def __getattr__(self, name: str) -> Any:
        for check in self._checks:
            check()
        return getattr(self.thing, name)
