"""The files of a load, read whole, so that any bad row is found before anything is written."""

from collections.abc import Sequence
from pathlib import Path

from graphkin._base.wording import cut, near, shown
from graphkin._load import apoc
from graphkin._load import header as headers
from graphkin._load.contents import Contents
from graphkin._load.edges import read_edges
from graphkin._load.names import spelling
from graphkin._load.nodes import check_apart, read_nodes
from graphkin._load.options import Options
from graphkin._load.parts import read_tables
from graphkin._load.rows import TOO_LARGE
from graphkin.errors import InputError


def read_files(files: Sequence[Path], edges: Sequence[Path], options: Options) -> Contents:
    """`files` have nodes or relationships, as their headers show. A single one has nodes."""
    if not files and not edges:
        raise InputError("There is nothing to load. Give a nodes file, or --edges FILE, or both.")
    try:
        return _read(files, edges, options.checked())
    except MemoryError:
        pass  # Leaving the handler frees what was read.
    names = cut(" and ".join(map(str, [*files, *edges])))
    raise InputError(f"There is too little memory to read {names}. {TOO_LARGE}")


def _read(paths: Sequence[Path], edge_paths: Sequence[Path], options: Options) -> Contents:
    warnings: list[str] = []
    node_tables, edge_tables = apoc.parted(*read_tables(paths, edge_paths, options, warnings))
    _check_used(options, has_nodes=bool(node_tables), has_edges=bool(edge_tables))

    nodes = [(table, headers.node_header(table, options, warnings)) for table in node_tables]
    edges = [(table, headers.edge_header(table, options, warnings)) for table in edge_tables]
    columns = [column for _, own in nodes for column in (own.key, *own.properties)]
    columns += [column for _, own in edges for column in (own.source, own.target, *own.properties)]
    names = [column.name for column in columns] + ([] if nodes else [options.key or "id"])
    for name in options.text:
        if spelling(name, names) is None:
            raise InputError(f"--text {shown(name)} is not a column. {near(name, names)}")

    listed = [read_nodes(table, header, options, warnings) for table, header in nodes]
    if listed and not any(one.nodes for one in listed):
        path = listed[0].table.path
        raise InputError(f"{path} has only graphkin's own nodes. Give a file with yours.")
    check_apart(listed)
    found, relationships = read_edges(edges, listed, options, warnings)
    return Contents(found, relationships, tuple(dict.fromkeys(warnings)), options.parallel)


def _check_used(options: Options, *, has_nodes: bool, has_edges: bool) -> None:
    for name in () if has_edges else ("type", "target_label", "target_key", "edge_columns"):
        if getattr(options, name) is not None:
            raise InputError(
                f"--{name.replace('_', '-')} needs an edges file. Give one, or leave it out."
            )
    if not has_nodes and options.node_columns is not None:
        raise InputError("--node-columns needs a nodes file. Give one, or leave it out.")
