"""A nodes file and an edges file, checked against each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphkin._base.wording import count, near
from graphkin._load.table import Table, fault, read_table, spelling
from graphkin._load.values import Value, integer, nearly, typed_columns
from graphkin.errors import InputError

_KEY_BYTES = 8000  # Neo4j indexes no text that is much longer.
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DECIMAL_NAMES = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True, kw_only=True)
class Format:
    """How to read the files. What is None is found from each file itself."""

    key: str = "id"
    source: str = "source"
    target: str = "target"
    text: Sequence[str] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Network:
    """Nodes and relationships in columns. `sources` and `targets` are positions in `keys`."""

    key: str
    keys: list[str]
    integer_keys: bool
    """Whether the keys are stored as integers, unless the database already has another kind."""
    node_properties: dict[str, list[Value]]
    sources: NDArray[np.intp]
    targets: NDArray[np.intp]
    relationship_properties: dict[str, list[Value]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def read_network(nodes_path: Path, edges_path: Path | None, form: Format) -> Network:
    """Read both files whole, so that any bad row is found before anything is written."""
    separator, decimal = _marks(form)
    nodes = read_table(nodes_path, "nodes file", {form.key: "--key"}, form.encoding, separator)
    tables = [nodes]
    if edges_path is not None:
        ends = {form.source: "--source", form.target: "--target"}
        tables.append(read_table(edges_path, "edges file", ends, form.encoding, separator))
    warnings = [warning for table in tables for warning in table.warnings]
    as_text = _text_columns(form.text, tables)

    nodes = _one_row_a_key(nodes, form.key, warnings)
    keys = nodes.cells[form.key].tolist()
    integer_keys = form.key not in as_text and all(map(_is_integer, keys))
    if not integer_keys and form.key not in as_text:
        warnings += nearly(nodes, form.key, _is_integer)

    def properties(table: Table, *besides: str) -> dict[str, list[Value]]:
        names = [name for name in table.cells if name not in besides]
        return typed_columns(table, list(map(str, names)), decimal, as_text, warnings)

    node_properties = properties(nodes, form.key)
    sources = targets = np.empty(0, np.intp)
    edge_properties = {}
    for edges in tables[1:]:
        sources, targets = _ends(edges, form, nodes)
        edge_properties = properties(edges, form.source, form.target)
    return Network(
        key=form.key,
        keys=keys,
        integer_keys=integer_keys,
        node_properties=node_properties,
        sources=sources,
        targets=targets,
        relationship_properties=edge_properties,
        warnings=tuple(warnings),
    )


def _is_integer(text: str) -> bool:
    return integer(text) is not None


def _marks(form: Format) -> tuple[str | None, str | None]:
    """Check the options, and give the separator and the decimal mark."""
    if not all(name.strip() for name in (form.key, form.source, form.target)):
        raise InputError("--key, --source and --target cannot be empty. Give a column's name.")
    if form.source.casefold() == form.target.casefold():
        raise InputError("--source and --target name the same column. Give two columns.")
    separator = _SEPARATOR_NAMES.get((form.separator or "").lower(), form.separator)
    if separator is not None and not (
        len(separator) == 1 and separator.isascii() and separator not in '"\r\n\0'
    ):
        raise InputError(f"--separator cannot be {separator!r}. Give one character, tab or space.")
    if form.decimal is not None and form.decimal.lower() not in _DECIMAL_NAMES:
        raise InputError(f"--decimal cannot be {form.decimal!r}. Give point or comma.")
    return separator, _DECIMAL_NAMES.get((form.decimal or "").lower())


def _text_columns(wanted: Sequence[str], tables: list[Table]) -> set[str]:
    columns = [str(name) for table in tables for name in table.cells]
    for name in wanted:
        if spelling(name, columns) is None:
            raise InputError(f"--text {name!r} is not a column. {near(name, columns)}")
    return {column for column in columns if spelling(column, wanted) is not None}


def _one_row_a_key(nodes: Table, key: str, warnings: list[str]) -> Table:
    cells = nodes.cells.drop_duplicates()
    keys = cells[key]
    if cells.empty:
        raise InputError(f"{nodes.path} has a header and no rows. Give a row for each node.")
    for line in keys.index[keys == ""]:
        raise fault(nodes.path, line, f"the {key!r} cell is empty. Give each node a key.")
    for line in keys.index[keys.str.len() > _KEY_BYTES // 4]:
        if len(keys[line].encode()) > _KEY_BYTES:
            raise fault(nodes.path, line, f"the key is over {_KEY_BYTES} bytes. Use a shorter one.")
    for line in keys.index[keys.duplicated()]:
        first = keys.index[keys == keys[line]][0]
        raise fault(
            nodes.path,
            line,
            f"the key {keys[line]!r} is also on line {first}, with other values. "
            "Keep one of the rows, or choose another column with --key.",
        )
    if keys.iloc[-1].casefold().rstrip(":") in _TOTALS:
        warnings.append(
            f"Line {keys.index[-1]} of {nodes.path} looks like a row of totals, but is loaded as "
            f"the node {keys.iloc[-1]!r}. If it is none, remove the row and delete that node."
        )
    if repeated := len(nodes.cells) - len(cells):
        warnings.append(f"{nodes.path} repeats {count(repeated, 'row')}. Each node is loaded once.")
    return Table(nodes.path, cells, nodes.separator, nodes.warnings)


def _ends(edges: Table, form: Format, nodes: Table) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    keys = pd.Index(nodes.cells[form.key])
    sources, targets = (keys.get_indexer(edges.cells[end]) for end in (form.source, form.target))
    bad = np.flatnonzero((sources < 0) | (targets < 0))
    if not len(bad):
        return sources, targets
    end = form.source if sources[bad[0]] < 0 else form.target
    text = edges.cells[end].iloc[bad[0]]
    message = (
        f"the {end} {text!r} is not a key in {nodes.path}. Add the node there, or correct the row."
        if text
        else f"the {end!r} cell is empty. Fill it, or remove the row."
    )
    if len(bad) > 1:
        message += (
            f" Both ends must be keys, which fails in {count(len(bad) - 1, 'later row')} too."
        )
    raise fault(edges.path, edges.cells.index[bad[0]], message)
