"""What each column of a table is for: in a plain header, in neo4j-admin's, or in APOC's."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from graphkin._base import limits
from graphkin._base.wording import near, shown
from graphkin._load.declared import KINDS, Declaration, settings_of
from graphkin._load.layout import Expected
from graphkin._load.names import spelling
from graphkin._load.options import Options
from graphkin._load.table import Table

_FIELD = re.compile(
    r"(?P<name>[^{]*):(?P<kind>[A-Za-z_]+)\s*(?P<array>\[\])?"
    r"(?:\((?P<group>[^()]*)\))?\s*(?P<settings>\{[^{}]*\})?(?:\((?P<late_group>[^()]*)\))?"
)
_ROLES = ("id", "start_id", "end_id", "label", "type", "ignore")
_EXPORTED_ROLES = ("_id", "_labels", "_start", "_end", "_type")
# The names of the ends in SNAP's files.
_OTHER_ENDS = (
    ("FromNodeId", "ToNodeId"),
    ("SrcNId", "DstNId"),
    ("node_1", "node_2"),
    ("id_1", "id_2"),
    ("numeric_id_1", "numeric_id_2"),
)


@dataclass(frozen=True)
class Column:
    name: str
    position: int
    declared: Declaration | None = None
    """Its type. With none, the cells show it."""
    group: str = ""
    """For an id or an end of neo4j-admin: the group within which ids are unique."""
    settings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class NodeHeader:
    id: Column
    """The column to which the ends of relationships refer."""
    key: Column
    properties: list[Column]
    labels: list[Column] = field(default_factory=list)
    label_separator: str = ";"


@dataclass(frozen=True)
class EdgeHeader:
    source: Column
    target: Column
    properties: list[Column]
    type: Column | None = None
    plain: bool = True


def expected_of_nodes(options: Options) -> Expected:
    key = options.key or "id"

    def is_header(names: list[str]) -> bool:
        return _has(names, [key]) or _is_export(names) or "id" in _roles(names)

    return Expected("nodes file", {key: "--key"}, is_header, "--node-columns", options.node_columns)


def expected_of_edges(options: Options) -> Expected:
    def is_header(names: list[str]) -> bool:
        return bool(_ends(names, options)) or _is_admin_edges(names) or _exports_edges(names)

    required = {options.source or "source": "--source", options.target or "target": "--target"}
    return Expected("edges file", required, is_header, "--edge-columns", options.edge_columns)


def is_whole_export(table: Table) -> bool:
    """Whether APOC wrote nodes and relationships into this one file."""
    return _is_export(table.layout.names) and _exports_edges(table.layout.names)


def first_edge_column(names: list[str]) -> int:
    """APOC puts the columns of the nodes first, and then those of the relationships."""
    starts = (name.partition(":")[0].lower() in _EXPORTED_ROLES[2:] for name in names)
    return next((position for position, found in enumerate(starts) if found), len(names))


def node_header(table: Table, options: Options, warnings: list[str]) -> NodeHeader:
    names = table.layout.names
    if _is_export(names):
        columns = _exported(table)[: first_edge_column(names)]
        id_, labels = _one(columns, "_id"), [_one(columns, "_labels")]
        others, separator = _without(columns, id_, *labels), ":"
    elif _is_admin_nodes(names, options.key or "id"):
        roles, others = _declared(table, options, warnings)
        id_, labels, separator = _only(table, roles, "id"), roles["label"], options.array_separator
        _refuse_roles(table, roles, "nodes", "start_id", "end_id", "type")
    else:
        columns = _named(table, warnings)
        id_ = _one(columns, options.key or "id")
        _check_names(table, columns)
        key = replace(id_, name=options.key or "id")
        return NodeHeader(key, key, _without(columns, id_))

    taken = [column.name for column in others]
    if options.key and not _has([id_.name], [options.key]) and _has(taken, [options.key]):
        key = _one(others, options.key)
        kept = [id_] if id_.name not in ("", "_id") else []
        others = [*kept, *_without(others, key)]
    elif options.key and id_.name not in ("", "_id") and not _has([id_.name], [options.key]):
        raise table.header_fault(
            f"--key {shown(options.key)} is not a column, and the header has the key "
            f"{shown(id_.name)}. Leave out --key."
        )
    else:
        name = options.key or id_.name or ("_id" if _has(taken, ["id"]) else "id")
        id_ = key = replace(id_, name=name)
    _check_names(table, [key, *others])
    return NodeHeader(id_, key, others, labels, separator)


def edge_header(table: Table, options: Options, warnings: list[str]) -> EdgeHeader:
    names = table.layout.names
    if _exports_edges(names) and (_is_export(names) or not _ends(names, options)):
        columns = _exported(table)
        if _is_export(names):
            columns = columns[first_edge_column(names) :]
        source, target, type_ = (_one(columns, name) for name in ("_start", "_end", "_type"))
        header = EdgeHeader(source, target, _without(columns, source, target, type_), type_, False)
    elif _is_admin_edges(names) and not _given_whole(names, options.source):
        roles, others = _declared(table, options, warnings)
        source = replace(_only(table, roles, "start_id"), name=":START_ID")
        target = replace(_only(table, roles, "end_id"), name=":END_ID")
        _refuse_roles(table, roles, "edges", "id", "label")
        typed = _only(table, roles, "type") if roles["type"] else None
        header = EdgeHeader(source, target, others, typed, False)
    else:
        columns = _named(table, warnings)
        _check_names(table, columns)
        source, target = (_one(columns, name) for name in _ends(names, options))
        header = EdgeHeader(source, target, _without(columns, source, target))
    _check_names(table, header.properties)
    return header


def _has(names: list[str], wanted: Iterable[str]) -> bool:
    return all(spelling(name, names) is not None for name in wanted)


def _ends(names: list[str], options: Options) -> tuple[str, ...]:
    """The names of the two ends in a plain header, if it has them."""
    pairs = [(options.source or "source", options.target or "target")]
    if not options.source and not options.target:
        pairs += _OTHER_ENDS
        if options.label and options.target_label:
            pairs.append((options.label, options.target_label))
    return next((p for p in pairs if p[0].casefold() != p[1].casefold() and _has(names, p)), ())


def _parsed(name: str) -> re.Match[str] | None:
    fits = ":" in name and len(name) <= limits.NAME_CHARACTERS
    return _FIELD.fullmatch(name) if fits else None


def _roles(names: list[str]) -> set[str]:
    return {found["kind"].lower() for found in map(_parsed, names) if found}


def _given_whole(names: list[str], option: str | None) -> bool:
    """An option that names a column with its colon takes the header as plain names."""
    return option is not None and ":" in option and _has(names, [option])


def _is_admin_nodes(names: list[str], key: str) -> bool:
    """Beside a plain key, a name such as `osm:id` is only a name."""
    if _has(names, [key]):
        kinds = {found["kind"] for found in map(_parsed, names) if found}
        return "ID" in kinds and not _given_whole(names, key)
    return "id" in _roles(names)


def _is_admin_edges(names: list[str]) -> bool:
    return {"start_id", "end_id"} <= _roles(names)


def _is_export(names: list[str]) -> bool:
    return {"_id", "_labels"} <= {name.partition(":")[0].lower() for name in names[:2]}


def _exports_edges(names: list[str]) -> bool:
    return {"_start", "_end", "_type"} <= {name.partition(":")[0].lower() for name in names}


def _one(columns: list[Column], name: str) -> Column:
    found = spelling(name, [column.name for column in columns])
    return next(column for column in columns if column.name == found)


def _without(columns: list[Column], *taken: Column) -> list[Column]:
    positions = {column.position for column in taken}
    return [column for column in columns if column.name and column.position not in positions]


def _named(table: Table, warnings: list[str]) -> list[Column]:
    """The columns that have a name. Another must be empty, or hold row numbers."""
    columns = []
    for position, name in enumerate(table.layout.names):
        if name:
            columns.append(Column(name, position))
        elif len(rows := np.flatnonzero(table.cells[:, position] != "")):
            cells = table.cells[rows, position].tolist()
            if position or not all(map(str.isdecimal, cells)) or len(set(cells)) < len(cells):
                raise table.fault(
                    rows[0],
                    f"{shown(cells[0])} stands in column {position + 1}, which has no name. "
                    "Name the column in the header, or remove it.",
                )
            warnings.append(
                f"The first column of {table.path} has no name. It was taken for row numbers."
            )
    return columns


def _exported(table: Table) -> list[Column]:
    """All of APOC's columns. With `useTypes`, it adds a type to their names."""
    _named(table, [])
    columns = []
    for position, name in enumerate(table.layout.names):
        if (found := _parsed(name)) and found["kind"].lower() in (*KINDS, *_ROLES, "list"):
            name = found["name"]
        if (role := name.partition(":")[0].lower()) in _EXPORTED_ROLES:
            name = role
        columns.append(Column(name, position, Declaration("exported")))
    return columns


def _declared(
    table: Table, options: Options, warnings: list[str]
) -> tuple[dict[str, list[Column]], list[Column]]:
    """neo4j-admin's columns by their role, and its properties, which are text unless declared."""
    roles: dict[str, list[Column]] = {role: [] for role in _ROLES}
    properties = []
    for column in _named(table, warnings):
        if not (found := _parsed(column.name)):
            if ":" in column.name:
                raise table.header_fault(
                    f"the column {shown(column.name)} is not of the form name:type. Correct it."
                )
            properties.append(replace(column, declared=Declaration("string")))
            continue
        name, kind = found["name"].strip(), found["kind"].lower()
        settings = settings_of(found["settings"] or "") | {"decimal": options.decimal or "."}
        if kind in roles:
            group = (found["group"] or found["late_group"] or "").strip()
            roles[kind].append(Column(name, column.position, None, group, settings))
        elif kind in KINDS and name:
            separator = options.array_separator if found["array"] else None
            properties.append(Column(name, column.position, Declaration(kind, separator, settings)))
        else:
            raise table.header_fault(
                f"the column {shown(column.name)} needs a name and a known type. "
                + near(kind, KINDS)
            )
    return roles, properties


def _only(table: Table, roles: dict[str, list[Column]], role: str) -> Column:
    if len(roles[role]) > 1:
        raise table.header_fault(f"several columns are :{role.upper()}. Join them in one.")
    return roles[role][0]


def _refuse_roles(table: Table, roles: dict[str, list[Column]], what: str, *wrong: str) -> None:
    for role in wrong:
        if roles[role]:
            raise table.header_fault(
                f"a :{role.upper()} column has no place in the {what} file. Remove it, or make "
                "it :IGNORE."
            )


def _check_names(table: Table, columns: list[Column]) -> None:
    seen = set()
    for column in columns:
        if len(column.name) > limits.NAME_CHARACTERS:
            raise table.header_fault(
                f"the name {shown(column.name)} has more than {limits.NAME_CHARACTERS:,} "
                "characters, which is the limit. Shorten it."
            )
        if column.name in seen:
            raise table.header_fault(f"two columns are named {shown(column.name)}. Rename one.")
        seen.add(column.name)
