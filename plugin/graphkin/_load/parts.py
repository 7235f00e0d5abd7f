"""Which files of a load have nodes and which relationships, and which are parts of one table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from graphkin._load import admin, apoc
from graphkin._load.header import expected_of_edges, expected_of_nodes
from graphkin._load.layout import Layout
from graphkin._load.options import Options
from graphkin._load.rows import decode, read_table
from graphkin._load.sniffing import find_header, find_layout
from graphkin._load.table import Table, joined
from graphkin.errors import InputError


@dataclass
class _File:
    """`nodes` and `edges` are the headers that it has of either kind."""

    path: Path
    text: str
    nodes: Layout | None
    edges: Layout | None
    has_edges: bool = True
    header: "_File | None" = None
    """The file that holds its header, if that is another."""

    @property
    def layout(self) -> Layout | None:
        return self.edges or self.nodes


def read_tables(
    paths: Sequence[Path], edge_paths: Sequence[Path], options: Options, warnings: list[str]
) -> tuple[list[Table], list[Table]]:
    """The tables of nodes and of relationships. `paths` may be files of either."""
    expected = expected_of_nodes(options), expected_of_edges(options)
    files = []
    for place, path in enumerate([*paths, *edge_paths]):
        what = expected[place > 0 or not paths].what if len(paths) < 3 else "file"
        text = decode(path, what, options, warnings)
        nodes, edges = (find_header(path, text, kind, options.separator) for kind in expected)
        files.append(_File(path, text, nodes, edges))
    _pair_with_headers(files)
    _choose_kinds(files[: len(paths)], options)
    _refuse_repeats(files)
    tables: tuple[list[Table], list[Table]] = [], []
    for file in files:
        if given := file.header and (file.header.edges if file.has_edges else file.header.nodes):
            layout = replace(given, start=0, header_line=None)
        else:
            kind = expected[file.has_edges]
            layout = find_layout(file.path, file.text, kind, options.separator, warnings)
        tables[file.has_edges].append(read_table(file.path, file.text, layout, options, warnings))
        file.text = ""
    return joined(tables[0]), joined(tables[1])


def _pair_with_headers(files: list[_File]) -> None:
    """A header in a file of its own is that of the files named like it, or else of the next."""
    headers = {_stem(file.path): file for file in files if _is_header(file)}
    for file in files:
        stem, has_own = _stem(file.path), file.layout and file.layout.header_line == 1
        # A row such as `Boise,ID` passes for a header, so a namesake's header outranks it.
        if not _is_header(file) and (stem in headers or not has_own):
            alike = [name for name in headers if name and stem.startswith(name)]
            file.header = headers[max(alike, key=len)] if alike else None
    last = None
    for file in files:
        if file.layout and not file.header:
            unused = _is_header(file) and not any(other.header is file for other in files)
            last = file if unused else None
        elif not file.header:
            file.header = last


def _is_header(file: _File) -> bool:
    if not file.layout or "\n" in file.text[: 2**20].rstrip():
        return False
    return "header" in file.path.name.lower() or bool(admin.kinds(file.layout.names))


def _stem(path: Path) -> str:
    return re.sub(r"(\.(csv|tsv|txt|gz))+$|headers?|[\W_]", "", path.name.lower())


def _choose_kinds(files: list[_File], options: Options) -> None:
    """By their headers. Where those do not tell, the first has nodes and the others have edges."""
    named = options.node_columns is not None or options.edge_columns is not None
    plain: set[str] | None = None
    for place, file in enumerate(files):
        if len(files) == 1 or (named and len(files) == 2):
            file.has_edges = place > 0
        elif not file.nodes or file.header:
            file.has_edges = bool(file.edges) or place > 0
        elif apoc.has_nodes(file.nodes.names) or admin.has_roles(file.nodes.names, "id"):
            file.has_edges = False
        elif file.edges:
            file.has_edges = place > 0 or any(other.nodes and not other.edges for other in files)
        else:
            # Plain files get one label, so one with other columns is no further part of the nodes.
            names = {name.casefold() for name in file.nodes.names}
            plain = plain or names
            file.has_edges = names != plain
    for file in files:
        file.has_edges = file.header.has_edges if file.header else file.has_edges


def _refuse_repeats(files: list[_File]) -> None:
    seen = set()
    for file in files:
        if (key := (file.path.resolve(), file.has_edges)) in seen:
            raise InputError(f"The file {file.path} is given twice. Give it once.")
        seen.add(key)
