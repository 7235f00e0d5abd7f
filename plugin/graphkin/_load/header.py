"""Which form a header has, plain or another program's, and which columns the options choose."""

from collections.abc import Iterable
from dataclasses import replace

from graphkin._base.wording import shown, some
from graphkin._load import admin, apoc
from graphkin._load.columns import (
    Column,
    EdgeHeader,
    NodeHeader,
    check_column_names,
    column_named,
    named_columns,
    without,
)
from graphkin._load.names import spelling
from graphkin._load.options import Options
from graphkin._load.sniffing import Expected
from graphkin._load.table import Table

# The names of the ends in SNAP's files.
_OTHER_ENDS = (
    ("FromNodeId", "ToNodeId"),
    ("SrcNId", "DstNId"),
    ("node_1", "node_2"),
    ("id_1", "id_2"),
    ("numeric_id_1", "numeric_id_2"),
)


def expected_of_nodes(options: Options) -> Expected:
    key = options.key or "id"

    def is_header(names: list[str]) -> bool:
        return _has(names, [key]) or apoc.has_nodes(names) or admin.has_roles(names, "id")

    advice = " If its rows are relationships, give it with --edges."
    columns = "--node-columns", options.node_columns
    return Expected("nodes file", {key: "--key"}, is_header, *columns, advice)


def expected_of_edges(options: Options) -> Expected:
    def is_header(names: list[str]) -> bool:
        return bool(_ends(names, options)) or _is_admin_edges(names) or apoc.has_edges(names)

    required = {options.source or "source": "--source", options.target or "target": "--target"}
    advice = " If its rows are nodes of another label, load it on its own."
    columns = "--edge-columns", options.edge_columns
    return Expected("edges file", required, is_header, *columns, advice)


def node_header(table: Table, options: Options, warnings: list[str]) -> NodeHeader:
    names, name = table.layout.names, options.key or "id"
    if apoc.has_nodes(names):
        return _keyed(table, apoc.node_header(table), options.key)
    if _is_admin_nodes(names, name):
        return _keyed(table, admin.node_header(table, options, warnings), options.key)
    columns = _plain(table, ":ID", warnings)
    key = replace(column_named(columns, name), name=name)
    return NodeHeader(key, key, without(columns, key))


def edge_header(table: Table, options: Options, warnings: list[str]) -> EdgeHeader:
    names = table.layout.names
    if apoc.has_edges(names) and (apoc.has_nodes(names) or not _ends(names, options)):
        header = apoc.edge_header(table)
    elif _is_admin_edges(names) and not _given_whole(names, options.source, options.target):
        header = admin.edge_header(table, options, warnings)
    else:
        columns = _plain(table, ":START_ID and :END_ID", warnings)
        source, target = (column_named(columns, name) for name in _ends(names, options))
        return EdgeHeader(source, target, without(columns, source, target))
    check_column_names(table, header.properties)
    return header


def _plain(table: Table, lacking: str, warnings: list[str]) -> list[Column]:
    columns = named_columns(table, warnings)
    check_column_names(table, columns)
    if roles := [name for name in table.layout.names if name.upper() in (":LABEL", ":TYPE")]:
        warnings.append(
            f"{table.path} has a plain header, so {some(roles)} is stored as a property. For "
            f"neo4j-admin's meaning, the header needs {lacking}."
        )
    return columns


def _keyed(table: Table, header: NodeHeader, given: str | None) -> NodeHeader:
    """`--key` chooses a property in place of the id, or else names an id that has no name."""
    id_, others = header.id, header.properties
    taken, has_name = [column.name for column in others], id_.name not in ("", "_id")
    is_other = given is not None and not _has([id_.name], [given])
    if given and is_other and _has(taken, [given]):
        key = column_named(others, given)
        others = [id_] * has_name + without(others, key)
    elif is_other and has_name:
        raise table.header_fault(
            f"--key {shown(given)} is not a column, and the header has the key "
            f"{shown(id_.name)}. Leave out --key."
        )
    else:
        id_ = key = replace(id_, name=given or id_.name or ("_id" if _has(taken, ["id"]) else "id"))
    check_column_names(table, [key, *others])
    return replace(header, id=id_, key=key, properties=others)


def _has(names: list[str], wanted: Iterable[str]) -> bool:
    return all(spelling(name, names) is not None for name in wanted)


def _ends(names: list[str], options: Options) -> tuple[str, ...]:
    """The names of the two ends in a plain header, if it has them."""
    usual = [("source", "target"), *_OTHER_ENDS]
    if options.label and options.target_label:
        usual.append((options.label, options.target_label))
    pairs = ((options.source or source, options.target or target) for source, target in usual)
    return next((p for p in pairs if p[0].casefold() != p[1].casefold() and _has(names, p)), ())


def _given_whole(names: list[str], *given: str | None) -> bool:
    """Options that name columns with their colons take the header as plain names."""
    return all(name and ":" in name and _has(names, [name]) for name in given)


def _is_admin_nodes(names: list[str], key: str) -> bool:
    """Beside a plain key, a name such as `osm:id` is only a name."""
    if _has(names, [key]):
        return "ID" in admin.kinds(names) and not _given_whole(names, key)
    return admin.has_roles(names, "id")


def _is_admin_edges(names: list[str]) -> bool:
    return admin.has_roles(names, "start_id", "end_id")
