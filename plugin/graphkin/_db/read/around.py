"""Reading a few nodes and what is around them, for a model's fit and for its answers alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

import neo4j
import numpy as np

from graphkin._base.around import STRANGE, Around, Surroundings, Way, held_lists
from graphkin._base.limits import FAR_LINKS, NEAR_LINKS
from graphkin._base.lists import Lists
from graphkin._base.source import Coded, Source
from graphkin._db.cypher import around as cypher
from graphkin._db.cypher.patterns import Ids
from graphkin._db.read.features import own_features
from graphkin._db.read.rows import Handles, chunks, handles
from graphkin._db.read.stored import exact, numbers
from graphkin._db.read.values import native
from graphkin._db.session.database import Database, rows
from graphkin._job import sources
from graphkin._job.job import OWN_TYPES
from graphkin._job.parts import Seeding, Selection, Target

NODES_AT_ONCE = 500
"""In one answer, each with its features or with up to `NEAR_LINKS` relationships."""


def read_unclassified(db: Database, selection: Selection, target: Target, ids: Ids) -> Handles:
    """The selected nodes that have none of the three properties."""
    statement, option = cypher.unclassified(selection, target, ids), selection.where and "--where"
    return np.sort(handles(ids, db.read(statement, selection.param, option=option)[0][0]))


@dataclass(frozen=True)
class Found:
    """A selected node. `seeds` has, for each source that is on or beside it, what that says."""

    handle: Any
    name: Any
    features: Sequence[Any]
    seeds: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class AroundReader:
    """With `classes`, it also reads which of them each neighbour holds."""

    selection: Selection
    seeding: Seeding
    target: Target
    ids: Ids
    classes: Sequence[Any] | None = None

    def find(
        self, tx: neo4j.Transaction, wanted: Sequence[Any], by: cypher.By, *, empty: bool
    ) -> list[Found]:
        """The selected nodes among the `wanted`, or only those that are `empty`."""
        features, seeding = own_features(self.selection), self.seeding
        only = self.target if empty else None
        statement = cypher.selected(self.selection, seeding, self.ids, by, only)
        values = {
            **self.selection.param,
            "graphkin_names": [*features, *sources.properties(seeding)],
            "graphkin_seed_labels": list(seeding.seed_label),
        }
        found, width = [], len(features)
        for chunk in chunks(len(wanted), NODES_AT_ONCE):
            answer = rows(tx, statement, {**values, "graphkin_wanted": wanted[chunk]})
            for handle, name, own, labels, *linked in answer[0][0]:
                seeds = [*([value] for value in own[width:]), labels, *linked]
                found.append(Found(handle, name, own[:width], seeds))
        return found

    def sources_of(self, found: Sequence[Found]) -> list[Source]:
        """Those that say anything of these nodes, but for a query's.

        A relationship type is always among them, as several may together give a node one list.
        """
        seeding, given = self.seeding, list[Source]()
        names = *sources.properties(seeding), sources.of_labels(seeding), *seeding.seed_relationship
        for place, name in enumerate(names):
            said = [(row, v) for row, node in enumerate(found) for v in node.seeds[place]]
            said = [pair for pair in said if pair[1] is not None]
            if said or name in seeding.seed_relationship:
                at, values = np.array([row for row, _ in said], np.intp), [v for _, v in said]
                given.append(Source(name, Coded.of(at, values), name in seeding.trusted))
        return given

    def around(self, tx: neo4j.Transaction, found: Sequence[Found]) -> Surroundings:
        """The nodes must be in the order of their ids."""
        nodes = handles(self.ids, [node.handle for node in found])
        values = _columns(own_features(self.selection), [node.features for node in found])
        return self._surroundings(tx, nodes, values)

    def around_ids(self, tx: neo4j.Transaction, nodes: Handles) -> Surroundings:
        return self._surroundings(tx, nodes, self._values(tx, nodes, own_features(self.selection)))

    def _surroundings(
        self, tx: neo4j.Transaction, nodes: Handles, values: Mapping[str, Sequence[Any]]
    ) -> Surroundings:
        near = self._links(tx, self.selection, nodes, values, far=False)
        if not self.selection.through:
            return Surroundings(near)
        linking = np.unique(near.other[near.linking])
        values = self._values(tx, linking, self.selection.through_feature)
        bare = replace(self.selection, relationship_feature=())
        return Surroundings(near, self._links(tx, bare, linking, values, far=True))

    def _values(
        self, tx: neo4j.Transaction, nodes: Handles, names: Sequence[str]
    ) -> dict[str, list[Any]]:
        """A node that has been deleted has none."""
        if not names:
            return {}
        found: dict[Any, list[Any]] = {}
        for chunk in chunks(len(nodes), NODES_AT_ONCE):
            values = {"graphkin_wanted": nodes[chunk].tolist(), "graphkin_names": list(names)}
            found |= zip(*rows(tx, cypher.properties(self.ids), values)[0], strict=True)
        nothing = [None] * len(names)
        return _columns(names, [found.get(node, nothing) for node in nodes.tolist()])

    def _links(
        self,
        tx: neo4j.Transaction,
        selection: Selection,
        nodes: Handles,
        values: Mapping[str, Sequence[Any]],
        *,
        far: bool,
    ) -> Around:
        held = None if self.classes is None else self.target
        statement = cypher.links(selection, self.ids, held, far=far)
        barred = [*sources.class_types(self.seeding), *OWN_TYPES]
        shared = {"most": FAR_LINKS if far else NEAR_LINKS, "barred": barred}
        records = [
            record
            for chunk in chunks(len(nodes), NODES_AT_ONCE)
            for record in rows(tx, statement, {**shared, "ids": nodes[chunk].tolist()})
        ]
        each = [Way(record[0], record[1], record[2]) for record in records]
        ways, lengths = sorted(set(each)), [len(record[3]) for record in records]
        way = np.repeat(np.array(list(map(ways.index, each)), np.intp), lengths)
        lists = _lists(records)
        own, other = np.searchsorted(nodes, handles(self.ids, next(lists))), next(lists)
        classes = held_lists(np.full(len(own), -1), np.zeros(len(own)))
        if self.classes is not None:
            classes = _held(self.classes, next(lists), next(lists), multi=self.seeding.multi)
        # A link with no weight above 0 is none.
        weight = numbers(next(lists)) if selection.weight else np.ones(len(own))
        kept = np.flatnonzero((weight > 0) & np.isfinite(weight))
        link_values = {
            name: [None if given[i] != given[i] else native(given[i]) for i in kept.tolist()]
            for name, given in zip(selection.relationship_feature, lists, strict=False)
        }
        ends = own[kept], way[kept], handles(self.ids, other)[kept]
        weights = weight[kept] if selection.weight else None
        return Around(nodes, values, ways, *ends, classes[kept], weights, link_values)


def _lists(records: Sequence[neo4j.Record]) -> Iterator[list[Any]]:
    """Each of the lists that follow the way, of all the records together."""
    for place in count(3):
        yield list(chain.from_iterable(record[place] for record in records))


def _columns(names: Sequence[str], nodes: Sequence[Sequence[Any]]) -> dict[str, list[Any]]:
    return {name: [native(own[place]) for own in nodes] for place, name in enumerate(names)}


def _held(classes: Sequence[Any], values: list[Any], sure: list[Any], *, multi: bool) -> Lists:
    """A class with no confidence is someone's own word, and counts as certain."""
    places = {exact(value): place for place, value in enumerate(classes)}
    sizes, codes, given = [], [], list[Any]()
    for value, confidence in zip(values, sure, strict=True):
        own = value if multi and type(value) is list else [value] if value == value else []
        found = [places.get(exact(item), STRANGE) for item in own]
        found = [STRANGE] if STRANGE in found else found
        beside = confidence if multi and type(confidence) is list else [confidence]
        sizes.append(len(found))
        codes += found
        given += beside if len(beside) == len(found) else [1] * len(found)
    lists = Lists.of_sizes(np.array(sizes, np.intp), np.array(codes, np.intp))
    return held_lists(lists, lists.holding(np.nan_to_num(numbers(given), nan=1).clip(0, 1)))
