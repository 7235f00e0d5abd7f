"""The files of a load, read whole, so that any bad row is found before anything is written."""

from pathlib import Path

from graphkin._base.wording import near, shown
from graphkin._load import apoc
from graphkin._load import header as headers
from graphkin._load.contents import Contents, Relationships
from graphkin._load.edges import read_edges
from graphkin._load.names import spelling
from graphkin._load.nodes import read_nodes
from graphkin._load.options import Options
from graphkin._load.rows import TOO_LARGE, read_table
from graphkin.errors import InputError


def read_files(nodes: Path | None, edges: Path | None, options: Options) -> Contents:
    if nodes is None and edges is None:
        raise InputError("There is nothing to load. Give a nodes file, or --edges FILE, or both.")
    try:
        return _read(nodes, edges, options.checked())
    except MemoryError:
        pass  # Leaving the handler frees what was read.
    names = " and ".join(str(path) for path in (nodes, edges) if path)
    raise InputError(f"There is too little memory to read {names}. {TOO_LARGE}")


def _read(nodes_path: Path | None, edges_path: Path | None, options: Options) -> Contents:
    warnings: list[str] = []
    nodes = edges = None
    if nodes_path:
        nodes = read_table(nodes_path, headers.expected_of_nodes(options), options, warnings)
    if edges_path:
        edges = read_table(edges_path, headers.expected_of_edges(options), options, warnings)
    nodes, edges = apoc.parted(nodes, edges)
    _check_used(options, has_nodes=nodes is not None, has_edges=edges is not None)

    node_header = nodes and headers.node_header(nodes, options, warnings)
    edge_header = edges and headers.edge_header(edges, options, warnings)
    columns = [node_header.key, *node_header.properties] if node_header else []
    if edge_header:
        columns += [edge_header.source, edge_header.target, *edge_header.properties]
    names = [column.name for column in columns] + ([] if nodes else [options.key or "id"])
    for name in options.text:
        if spelling(name, names) is None:
            raise InputError(f"--text {shown(name)} is not a column. {near(name, names)}")

    listed = read_nodes(nodes, node_header, options, warnings) if nodes and node_header else None
    found = listed.nodes if listed else []
    relationships: list[Relationships] = []
    if edges and edge_header:
        found, relationships = read_edges(edges, edge_header, listed, options, warnings)
    return Contents(found, relationships, tuple(dict.fromkeys(warnings)))


def _check_used(options: Options, *, has_nodes: bool, has_edges: bool) -> None:
    for name in () if has_edges else ("type", "target_label", "target_key", "edge_columns"):
        if getattr(options, name) is not None:
            raise InputError(
                f"--{name.replace('_', '-')} needs an edges file. Give one, or leave it out."
            )
    if not has_nodes and options.node_columns is not None:
        raise InputError("--node-columns needs a nodes file. Give one, or leave it out.")
