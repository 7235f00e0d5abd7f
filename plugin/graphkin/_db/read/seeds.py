"""Reading the classes that relationships, a user's query, or many properties give."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import neo4j
import numpy as np
from neo4j.graph import Node

from graphkin._base.source import Coded, Source
from graphkin._base.spelling import spelled
from graphkin._base.wording import count, near, shown, some
from graphkin._db.cypher import nodes
from graphkin._db.cypher import seeds as cypher
from graphkin._db.cypher.queries import statement_of
from graphkin._db.read import schema
from graphkin._db.read.rows import Handles, RowIndex, chunks
from graphkin._db.read.values import fields
from graphkin._db.session.database import Database
from graphkin._job import sources
from graphkin._job.parts import Seeding, Selection
from graphkin.errors import DataError, InputError

_QUERY = "--seed-query"
VALUES_AT_ONCE = 250_000
"""The nodes of one answer times their sources."""

Groups = list[tuple[Any, list[Any]]]
"""Values, each with the ids of the nodes that have it."""


@dataclass(frozen=True)
class SeedReader:
    db: Database
    selection: Selection
    seeding: Seeding
    index: RowIndex
    parts: int
    """A statement runs once for each of so many parts of the nodes."""

    def by_properties(self, names: Sequence[str], wanted: Handles) -> dict[str, list[Coded]]:
        """Any number of them in one statement, on the nodes that may have any."""
        statement = nodes.seed_columns(self.index.ids)
        found: dict[str, list[Coded]] = {name: [] for name in names}

        def read(chunk: slice) -> list[neo4j.Record]:
            values = {"ids": wanted[chunk].tolist(), "graphkin_seeds": list(names)}
            return self.db.read(statement, values)

        for records in self.db.map(read, chunks(len(wanted), VALUES_AT_ONCE // len(names))):
            for name, ids, values in records:
                found[name].append(Coded.of(self.index.rows(ids), values))
        return found

    def by_relationships_and_query(self) -> tuple[list[Source], list[str]]:
        """With their warnings."""
        linked = list(map(self._by_relationship, self.seeding.seed_relationship))
        queried = self._by_query() if self.seeding.seed_query else []
        warnings = [warning for _, own in linked for warning in own]
        return [*(source for source, _ in linked), *queried], warnings

    def _by_relationship(self, kind: str) -> tuple[Source, list[str]]:
        """With a warning of the class nodes that have no name."""
        label, naming = self.selection.label, self.seeding.class_property
        groups: Groups = []
        namesakes = _Namesakes(naming, f"nodes at the other end of {shown(kind)}")

        def take(record: list[Any]) -> None:
            name, members, element = record
            groups.append((name, members))
            if (self.index.rows(members) >= 0).any():
                namesakes.note(name, element)

        self._read(cypher.by_relationship(label, kind, naming, self.index.ids), take)
        given, warnings = self._coded(groups), []
        nameless = np.array([value is None for value in given.values], bool)[given.codes]
        if len(nameless) and nameless.all():
            keys = self.db.read(cypher.class_keys(label, kind))[0][0]
            raise DataError(
                f"The nodes at the other end of {shown(kind)} have no property {shown(naming)}. "
                f"Give --class-property the one that names them. {near(naming, keys)}"
            )
        if nameless.any():
            warnings.append(
                f"Left out {count(int(nameless.sum()), 'relationship')} of the type {shown(kind)}, "
                f"to a node that has no {shown(naming)} (--class-property)."
            )
        origin = f"{shown(naming)} at the end of"
        return Source(kind, given, kind in self.seeding.trusted, origin), warnings

    def _by_query(self) -> list[Source]:
        query, seeding = str(self.seeding.seed_query), self.seeding
        sourced = _check_query(self.db, self.selection, query)
        found: dict[str, Groups] = defaultdict(list)

        of_sources, of_classes = (
            _Namesakes(seeding.class_property, f"nodes that {_QUERY} returns as {what}")
            for what in ("sources", "classes")
        )

        def take(record: list[Any]) -> None:
            source, value = self._named(record[0], of_sources), self._named(record[1], of_classes)
            if type(source) not in (str, int, bool) and source is not None:
                raise DataError(
                    f"{_QUERY} returns the source {shown(source)}. Name each source by a string."
                )
            found[sources.QUERY if source is None else spelled(source)].append((value, record[2]))
            sources.check_number(len(found))

        self._read(cypher.by_query(query, self.index.ids, sourced), take, _QUERY)
        if twice := found.keys() & sources.given_by_name(seeding):
            raise InputError(
                f"{_QUERY} returns the source {some(twice)}, and another option names it too. "
                "Give it once, or under another name."
            )
        return [
            Source(name, self._coded(found[name]), name in seeding.trusted, f"{_QUERY}'s source")
            for name in sorted(found) or [sources.QUERY]
        ]

    def _named(self, value: Any, namesakes: "_Namesakes") -> Any:
        """A node stands for its name."""
        if type(value) is list:
            return [self._named(item, namesakes) for item in value]
        if not isinstance(value, Node):
            return value
        if (naming := self.seeding.class_property) not in value:
            raise DataError(
                f"{_QUERY} returns, as a class or a source, a node with no {shown(naming)}. "
                f"Give --class-property the property that names it. {near(naming, value.keys())}"
            )
        namesakes.note(value[naming], value.element_id)
        return value[naming]

    def _read(
        self, statement: str, take: Callable[[list[Any]], None], option: str | None = None
    ) -> None:
        """A retry may give `take` a record again, which changes no node's class."""
        values = {**self.selection.param, "graphkin_parts": self.parts}

        def work(tx: neo4j.Transaction) -> None:
            for part in range(self.parts):
                for record in tx.run(statement, values, graphkin_part=part):
                    take(fields(record))

        self.db.transact(work, write=False, option=option)

    def _coded(self, groups: Groups) -> Coded:
        rows = self.index.rows([node for _, ids in groups for node in ids])
        codes = np.repeat(np.arange(len(groups)), [len(ids) for _, ids in groups])
        used, codes = np.unique(codes[rows >= 0], return_inverse=True)
        return Coded(rows[rows >= 0], codes, [groups[code][0] for code in used.tolist()])


@dataclass(frozen=True)
class _Namesakes:
    """Refuses two nodes with one name, such as Shoes under Men and Shoes under Women."""

    naming: str
    nodes: str
    _first: dict[str, str] = field(default_factory=dict)

    def note(self, name: Any, element: str) -> None:
        if name is not None and (first := self._first.setdefault(repr(name), element)) != element:
            raise DataError(
                f"Two {self.nodes} have the {shown(self.naming)} {shown(name)}: those with the "
                f"element ids {first} and {element}. If they differ, give --class-property a "
                "property that tells them apart. If they mean the same, give a --seed-query that "
                "returns the name and not the node."
            )


def count_classes(db: Database, selection: Selection, seeding: Seeding, most: int) -> int:
    """The most distinct values, up to `most`, that one way of giving seeds has. No node is read."""
    statements: dict[str, str | None] = {
        cypher.count_by_relationship(selection.label, kind, seeding.class_property): None
        for kind in seeding.seed_relationship
    }
    if names := list(sources.properties(seeding)):
        statements[nodes.seed_census(selection)] = selection.where and "--where"
    if seeding.seed_query:
        _check_query(db, selection, seeding.seed_query)
        statements[cypher.count_by_query(seeding.seed_query)] = _QUERY
    given = {**selection.param, "graphkin_most": most, "graphkin_seeds": names}
    found = (db.read(text, given, option=option)[0][0] for text, option in statements.items())
    return max([len(seeding.seed_label), *found])


def _check_query(db: Database, selection: Selection, query: str) -> bool:
    """Refuse a query that cannot give seeds. Return whether it names their sources."""
    columns = schema.columns_of(db, statement_of(query), selection.param, _QUERY)
    if not {"node", "class"} <= set(columns):
        raise InputError(
            f"{_QUERY} returns {some(columns) or 'nothing'}. "
            "End it as in RETURN n AS node, c.name AS class, and optionally a source."
        )
    return "source" in columns
