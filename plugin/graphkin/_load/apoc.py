"""The export of APOC: one table with the columns of nodes, and then those of relationships."""

from graphkin._load import admin
from graphkin._load.columns import (
    Column,
    EdgeHeader,
    NodeHeader,
    column_named,
    named_columns,
    without,
)
from graphkin._load.declared import EXPORTED
from graphkin._load.table import Table
from graphkin.errors import InputError

_NODE_ROLES = ("_id", "_labels")
_EDGE_ROLES = ("_start", "_end", "_type")


def has_nodes(names: list[str]) -> bool:
    return set(_NODE_ROLES) <= set(map(_role, names[:2]))


def has_edges(names: list[str]) -> bool:
    return set(_EDGE_ROLES) <= set(map(_role, names))


def parted(nodes: list[Table], edges: list[Table]) -> tuple[list[Table], list[Table]]:
    """The tables as they are, or the two parts of one that has both nodes and relationships."""
    for whole in (*nodes, *edges):
        if has_nodes(whole.layout.names) and has_edges(whole.layout.names):
            break
    else:
        return nodes, edges
    if any(table.path != whole.path for table in (*nodes, *edges)):
        raise InputError(f"{whole.path} has both nodes and relationships. Load it on its own.")
    start = _first_edge_column(whole.layout.names)
    is_node = (whole.cells[:, :start] != "").any(axis=1)
    for row in (is_node & (whole.cells[:, start:] != "").any(axis=1)).nonzero()[0]:
        raise whole.fault(
            row,
            "the row has cells of a node and of a relationship. "
            "Export the file again, with APOC's default quotes.",
        )
    return [whole.take(is_node)] if is_node.any() else [], [whole.take(~is_node)]


def node_header(table: Table) -> NodeHeader:
    columns = _columns(table)[: _first_edge_column(table.layout.names)]
    id_, labels = (column_named(columns, role) for role in _NODE_ROLES)
    return NodeHeader(id_, id_, without(columns, id_, labels), [labels], ":")


def edge_header(table: Table) -> EdgeHeader:
    names = table.layout.names
    columns = _columns(table)[_first_edge_column(names) if has_nodes(names) else 0 :]
    source, target, type_ = (column_named(columns, role) for role in _EDGE_ROLES)
    return EdgeHeader(source, target, without(columns, source, target, type_), type_, plain=False)


def _role(name: str) -> str:
    return name.partition(":")[0].lower()


def _first_edge_column(names: list[str]) -> int:
    return next((i for i, name in enumerate(names) if _role(name) in _EDGE_ROLES), len(names))


def _columns(table: Table) -> list[Column]:
    """With `useTypes`, APOC adds a type to each name."""
    named_columns(table, [])  # It refuses cells in a column with no name.
    names = (
        _role(name)
        if _role(name) in _NODE_ROLES + _EDGE_ROLES
        else admin.untyped(name.removesuffix(":list"))
        for name in table.layout.names
    )
    return [Column(name, position, EXPORTED) for position, name in enumerate(names)]
