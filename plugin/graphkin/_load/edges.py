"""The rows of an edges file as relationships, and the nodes that only they name."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from graphkin._base.wording import shown
from graphkin._load.columns import Column, EdgeHeader
from graphkin._load.contents import Ends, Nodes, Positions, Relationships
from graphkin._load.names import spelling
from graphkin._load.nodes import (
    Listed,
    are_integers,
    check_keys,
    check_names,
    filled,
    group_labels,
    grouped,
    is_integer,
    warn_of_floats,
)
from graphkin._load.options import Options
from graphkin._load.table import Table, Texts
from graphkin._load.values import is_text, nearly, typed_columns
from graphkin.errors import InputError


def read_edges(
    tables: list[tuple[Table, EdgeHeader]],
    listed: list[Listed],
    options: Options,
    warnings: list[str],
) -> tuple[list[Nodes], list[Relationships]]:
    """All nodes of the load, and its relationships by their type and their ends' labels."""
    known = _Known(listed, [nodes for one in listed for nodes in one.nodes])
    found = [part for pair in tables for part in _relationships(*pair, known, options, warnings)]
    if not known.nodes:
        raise InputError(f"{tables[0][0].path} has no rows. Give a row for each relationship.")
    return known.nodes, found


@dataclass(frozen=True)
class _Known:
    """The nodes so far: those of the `listed` files in their order, and then mere ends.

    `groups` has the id group for which each of the latter was added.
    """

    listed: list[Listed]
    nodes: list[Nodes]
    groups: dict[int, str] = field(default_factory=dict)

    @cached_property
    def rows(self) -> list[tuple[Listed, Texts]]:
        """For each of the former: its file, and its ids."""
        return [(one, ids) for one in self.listed for ids in one.ids]


def _relationships(
    table: Table, header: EdgeHeader, known: _Known, options: Options, warnings: list[str]
) -> list[Relationships]:
    if table.layout.bipartite and options.target_label in (None, options.label):
        raise InputError(
            f"{table.path} says that it is bipartite, so source 1 and target 1 are two nodes. "
            "Give the targets a label of their own with --target-label."
        )
    # neo4j-admin's groups can give the targets a label of their own.
    same = options.target_label == options.label if options.target_label else header.plain
    if options.target_key and same:
        raise InputError("--target-key needs a --target-label other than --label.")
    left_out = [id_ for one in known.listed for id_ in one.left_out]
    if left_out and header.source.group == header.target.group:
        ends = table.cells[:, [header.source.position, header.target.position]]
        table = table.take(~pd.DataFrame(ends).isin(left_out).any(axis=1).to_numpy())
    finder = _Finder(table, header, known, options, warnings)
    starts, sources = finder.find(header.source)
    ends_, targets = finder.find(header.target)
    nodes = known.nodes
    type_codes, types = _types(table, header, options, warnings)
    if not len(table.cells):
        empty = Relationships(
            type=options.type or "",
            start=0,
            end=0,
            sources=sources,
            targets=targets,
            properties={column.name: [] for column in header.properties},
        )
        return [empty] if options.type else []

    relationships = []
    parts = list(grouped((type_codes * len(nodes) + starts) * len(nodes) + ends_))
    for rows in parts:
        part = table if len(parts) == 1 else table.take(rows)
        columns = header.properties if len(parts) == 1 else filled(part, header.properties)
        properties, cells = typed_columns(part, columns, options, warnings)
        relationships.append(
            Relationships(
                type=types[type_codes[rows[0]]],
                start=int(starts[rows[0]]),
                end=int(ends_[rows[0]]),
                sources=sources[rows],
                targets=targets[rows],
                properties=properties,
                cells=cells,
            )
        )
    return relationships


def _types(
    table: Table, header: EdgeHeader, options: Options, warnings: list[str]
) -> tuple[Positions, list[str]]:
    """The types, and which each row has. As in neo4j-admin, a row's own outranks the option."""
    if header.type is None:
        if options.type is None:
            raise InputError(
                f"The relationships of {table.path} need a type. Give one with --type."
            )
        return np.zeros(len(table.cells), np.intp), [options.type]
    cells = table.cells[:, header.type.position].copy()
    for row in np.flatnonzero(cells == "") if options.type is None else ():
        raise table.fault(row, "the relationship has no type. Fill the cell, or give --type.")
    cells[cells == ""] = options.type
    codes, types = pd.factorize(cells)
    check_names(table, types, "type")
    if options.type and len(types) and options.type not in types.tolist():
        warnings.append(f"--type was not used, since each row of {table.path} has its own type.")
    return codes, types.tolist()


class _Finder:
    """Finds the ends among the nodes files' rows, and adds the others to the known nodes."""

    def __init__(
        self,
        table: Table,
        header: EdgeHeader,
        known: _Known,
        options: Options,
        warnings: list[str],
    ) -> None:
        self._table, self._header, self._known = table, header, known
        self._options, self._warnings = options, warnings
        self._listed, self.nodes = known.listed, known.nodes

    def find(self, end: Column) -> tuple[Positions, Positions]:
        """For each row: which of `nodes` has this end, and at which position."""
        check_keys(self._table, end, "Fill it, or remove the row.")
        codes, texts = pd.factorize(self._table.cells[:, end.position])
        homes, places = np.full(len(texts), -1), np.full(len(texts), -1)
        among, first = [], 0
        for listed in self._listed:
            among += [first + home for home in self._among(end, listed)]
            first += len(listed.nodes)
        if among:
            ids = [self._known.rows[home][1] for home in among]
            if len({self._known.rows[home][0].header.id.group for home in among}) > 1:
                self._require_distinct(end, ids)
            found = _positions(texts, np.concatenate(ids))
            known, sizes = found >= 0, list(map(len, ids))
            homes[known] = np.repeat(among, sizes)[found[known]]
            places[known] = np.concatenate([np.arange(size) for size in sizes])[found[known]]
        if (rest := homes < 0).any():
            rows = np.unique(codes, return_index=True)[1][rest]
            home = self._home(end, among, none_listed=bool(rest.all()))
            homes[rest], places[rest] = home, self._add(home, end, texts[rest], rows)
        return homes[codes], places[codes]

    def _require_distinct(self, end: Column, ids: list[Texts]) -> None:
        every = pd.Index(np.concatenate(ids), dtype=object)
        if not every.is_unique:
            raise self._table.header_fault(
                f"{end.name} has no id group, and several nodes files have the id "
                f"{shown(every[every.duplicated()][0])}. Name the group, as in :START_ID(Person)."
            )

    def _among(self, end: Column, listed: Listed) -> list[int]:
        """The nodes of a nodes file among which this end may be."""
        source, target = self._header.source, self._header.target
        labels = [nodes.label for nodes in listed.nodes]
        if end is target and (label := self._options.target_label):
            for nodes in listed.nodes:
                if nodes.label != label and any(label in names for names in set(nodes.labels)):
                    raise InputError(
                        f"In {listed.table.path}, nodes with the label {shown(label)} are found "
                        f"as {shown(nodes.label)}. Leave out --target-label."
                    )
            return [home for home, name in enumerate(labels) if name == label]
        if end.group and listed.header.id.group:
            shares = end.group.casefold() == listed.header.id.group.casefold()
        elif source.group == target.group:
            shares = True
        else:
            named = [
                any(spelling(n, labels) for n in group_labels(c.group)) for c in (source, target)
            ]
            shares = named[1] if end is target else named[0] or not named[1]
        return list(range(len(labels))) if shares else []

    def _home(self, end: Column, among: list[int], *, none_listed: bool) -> int:
        """The nodes that take the ends which have no row."""
        options, header = self._options, self._header
        is_target = end is header.target
        label = options.target_label if is_target else None
        # Ids in no group are unique over all files, so they may be another file's.
        elsewhere = not (header.plain or end.group or options.label or label) and none_listed
        alike = len({(self.nodes[home].label, self.nodes[home].key) for home in among}) == 1
        if alike and (not elsewhere or options.create_ends):
            return among[0]
        if not label and not self._listed and (not is_target or end.group == header.source.group):
            label = options.label
        if not label and header.plain and not self._listed:
            raise InputError(
                f"The nodes of {self._table.path} need a label. Give one with --label."
            )
        name = label or next(iter(group_labels(end.group)), "")
        for home, nodes in enumerate(self.nodes):
            same_ids = label or self._known.groups.get(home) == end.group
            if name and nodes.label == name and same_ids:
                return home
        given = options.target_key if is_target else options.key if not self._listed else None
        self._known.groups[len(self.nodes)] = end.group
        self.nodes.append(
            Nodes(
                label=name,
                key=given or options.key or "id",
                keys=[],
                integer_keys=not is_text(given or options.key or "id", options),
                label_is_guess=not label,
                key_is_guess=not given,
            )
        )
        return len(self.nodes) - 1

    def _add(self, home: int, end: Column, texts: Texts, rows: Positions) -> Positions:
        """The positions of these ends, of which those that are new are appended."""
        table, options, nodes = self._table, self._options, self.nodes[home]
        listed = self._known.rows[home][0] if nodes.rows else None
        if listed and listed.header.id != listed.header.key:
            raise table.fault(
                rows[0],
                f"the {end.name} {shown(texts[0])} is not an id in {listed.table.path}. "
                "Add the node there, or leave out --key.",
            )
        places = _positions(texts, np.array(nodes.keys, object))
        new = places < 0
        places[new] = len(nodes.keys) + np.arange(new.sum())
        create = options.create_ends or not self._listed
        if not nodes.rows:
            integers = are_integers(table, end, texts, options, self._warnings)
        elif not (integers := all(map(is_integer, texts))) and create and nodes.integer_keys:
            warn_of_floats(table, end, texts, self._warnings)
            self._warnings += nearly(table, end.name, table.cells[:, end.position], is_integer)
        option = "--label" if end is self._header.source else "--target-label"
        before = nodes.ends or Ends(files=[], lines=[], columns=[], create=create, option=option)
        self.nodes[home] = replace(
            nodes,
            keys=nodes.keys + texts[new].tolist(),
            integer_keys=nodes.integer_keys and integers,
            ends=replace(
                before,
                files=[*before.files, *map(table.file, rows[new])],
                lines=before.lines + table.lines[rows[new]].tolist(),
                columns=before.columns + [end.name] * int(new.sum()),
            ),
        )
        return places


def _positions(texts: Texts, known: Texts) -> Positions:
    """Where each text is among distinct known ones, or -1."""
    return pd.Index(known, dtype=object).get_indexer(pd.Index(texts, dtype=object))
