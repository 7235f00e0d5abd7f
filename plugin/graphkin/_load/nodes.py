"""The rows of a nodes file as nodes, by the label under which each is found."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from graphkin._base import limits
from graphkin._base.wording import count, shown
from graphkin._job.job import OWN_LABELS
from graphkin._load.columns import Column, NodeHeader
from graphkin._load.contents import Nodes, Positions
from graphkin._load.names import spelling
from graphkin._load.numbers import integer
from graphkin._load.options import Options
from graphkin._load.table import Table, Texts
from graphkin._load.values import is_text, nearly, typed_columns
from graphkin.errors import InputError

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"}


@dataclass(frozen=True)
class Listed:
    """A nodes file. `ids` has what the edges file calls each of the `nodes`."""

    table: Table
    header: NodeHeader
    nodes: list[Nodes]
    ids: list[Texts]
    left_out: list[str]
    """The ids of graphkin's own nodes, which an export has if graphkin ran on its database."""


def read_nodes(table: Table, header: NodeHeader, options: Options, warnings: list[str]) -> Listed:
    if not len(table.cells):
        raise InputError(f"{table.path} has a header and no rows. Give a row for each node.")
    table = _one_row_an_id(table, header, warnings)
    codes, sets = _label_sets(table, header, options)
    own = np.array([not set(labels).isdisjoint(OWN_LABELS) for labels in sets])[codes]
    left_out = table.cells[own, header.id.position].tolist()
    if left_out:
        warnings.append(
            f"{count(len(left_out), 'node')} in {table.path} with one of graphkin's own labels "
            "had no place in another database, and stayed out with any relationships."
        )
        table, codes = table.take(~own), codes[~own]
    if own.all():
        return Listed(table, header, [], [], left_out)

    stated = [options.label, header.id.settings.get("label"), *group_labels(header.id.group)]
    main = _main_labels(codes, sets, [label for label in stated if label])
    label_codes, labels = pd.factorize(main[codes])
    nodes, ids = [], []
    for label, rows in zip(labels, grouped(label_codes), strict=True):
        part = table if len(labels) == 1 else table.take(rows)
        if header.key != header.id:
            holders = np.array([label in labels for labels in sets])[codes]
            _check_unique(table.take(holders), header.key)
        keys = part.cells[:, header.key.position]
        columns = header.properties if len(labels) == 1 else filled(part, header.properties)
        properties, cells = typed_columns(part, columns, options, warnings)
        nodes.append(
            Nodes(
                label=label,
                key=header.key.name,
                keys=keys.tolist(),
                integer_keys=are_integers(part, header.key, keys, options, warnings),
                properties=properties,
                cells=cells,
                labels=[sets[code] for code in codes[rows]] if len(sets) > 1 or sets[0][1:] else [],
                label_is_guess=spelling(label, [name for name in stated if name]) is None,
            )
        )
        ids.append(part.cells[:, header.id.position])
    return Listed(table, header, nodes, ids, left_out)


def check_apart(listed: list[Listed]) -> None:
    """Refuse an id, or a label's key, that is in two tables of nodes."""
    seen: dict[tuple[str, ...], dict[str, Table]] = {}
    for one in listed if listed[1:] else ():
        for nodes, ids in zip(one.nodes, one.ids, strict=True):
            by_group = (one.header.id.group.casefold(),), ids.tolist()
            for space, texts in (by_group, ((nodes.label, nodes.key), nodes.keys)):
                known = seen.setdefault(space, {})
                for text in (text for text in texts if text in known):
                    raise InputError(
                        f"{known[text].path} and {one.table.path} both have the node "
                        f"{shown(text)}. If it is one node, load the files in turn. If not, give "
                        "each file its own label, and its ids a group, as in `id:ID(Movie)`."
                    )
                known |= dict.fromkeys(texts, one.table)


def group_labels(group: str) -> list[str]:
    """The label that an id group stands for: `Movie` for `Movie` and for `Movie-ID`."""
    return [re.sub(r"(?<=.)[-_ ](?i:id)$|(?<=[a-z])I[Dd]$", "", group), group] if group else []


def grouped(codes: Positions) -> Iterator[Positions]:
    """The rows of each code, from the lowest code up."""
    order = np.argsort(codes, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def filled(table: Table, columns: list[Column]) -> list[Column]:
    """In a file of several labels or types, each has only the columns that it fills."""
    return [column for column in columns if (table.cells[:, column.position] != "").any()]


def are_integers(
    table: Table, column: Column, keys: Texts, options: Options, warnings: list[str]
) -> bool:
    declared = column.settings.get("id-type") or (column.declared and column.declared.kind)
    if is_text(column.name, options) or str(declared).lower() == "string":
        return False
    if all(map(is_integer, keys)):
        return True
    warn_of_floats(table, column, keys, warnings)
    warnings += nearly(table, column.name, table.cells[:, column.position], is_integer)
    return False


def warn_of_floats(table: Table, column: Column, keys: Texts, warnings: list[str]) -> None:
    """pandas saves integers as 1.0 where their column had a gap."""
    if all(re.fullmatch(r"-?[0-9]+\.0", key) for key in keys):
        warnings.append(
            f"Column {shown(column.name)} of {table.path} has keys like {shown(keys[0])}. Those "
            f"that are new stay text, and do not name the node {keys[0][:-2][:20]}. If they "
            "should, save them as integers."
        )


def is_integer(text: str) -> bool:
    return integer(text) is not None


def check_keys(table: Table, column: Column, remedy: str) -> None:
    cells = table.cells[:, column.position]
    lengths = np.fromiter(map(len, cells), np.int64, len(cells))
    for row in np.flatnonzero(lengths == 0):
        raise table.fault(row, f"the {shown(column.name)} cell is empty. {remedy}")
    for row in np.flatnonzero(lengths > limits.KEY_BYTES // 4):
        if len(cells[row].encode()) > limits.KEY_BYTES:
            raise table.fault(row, f"the key is over {limits.KEY_BYTES} bytes. Use a shorter one.")


def check_names(table: Table, names: Collection[str], what: str) -> None:
    """Check the labels or the types that a file has."""
    if len(names) > limits.NAMES:
        raise InputError(
            f"{table.path} has more than {limits.NAMES:,} {what}s, which is the limit. "
            "Make that column a property."
        )
    for name in names:
        if len(name) > limits.NAME_CHARACTERS:
            raise InputError(
                f"The {what} {shown(name)} in {table.path} has more than "
                f"{limits.NAME_CHARACTERS:,} characters, which is the limit. Shorten it."
            )


def _one_row_an_id(table: Table, header: NodeHeader, warnings: list[str]) -> Table:
    check_keys(table, header.id, "Give each node a key.")
    codes = pd.factorize(table.cells[:, header.id.position])[0]
    firsts = np.unique(codes, return_index=True)[1]
    if repeated := len(codes) - len(firsts):
        used = [c.position for c in (header.key, *header.properties, *header.labels)]
        later = np.flatnonzero(firsts[codes] != np.arange(len(codes)))
        differs = table.cells[later][:, used] != table.cells[firsts[codes[later]]][:, used]
        for row in later[differs.any(axis=1)]:
            raise _twice(table, header.id, row, firsts[codes[row]])
        warnings.append(f"{table.path} repeats {count(repeated, 'row')}. Each node is loaded once.")
        table = table.take(firsts)
    last = table.cells[-1, header.id.position]
    if len(table.cells) > 1 and last.casefold().rstrip(":") in _TOTALS:
        raise table.fault(
            -1,
            f"the last row has the key {shown(last)}, and looks like a row of totals. Remove it, "
            "or move it up if it is a node.",
        )
    return table


def _check_unique(table: Table, key: Column) -> None:
    check_keys(table, key, "Give each node a key, or leave out --key.")
    firsts: dict[str, int] = {}
    for row, text in enumerate(table.cells[:, key.position]):
        if firsts.setdefault(text, row) != row:
            raise _twice(table, key, row, firsts[text])


def _twice(table: Table, key: Column, row: int, first: int) -> InputError:
    return table.fault(
        row,
        f"the key {shown(table.cells[row, key.position])} is also on {table.place(first)}, "
        "with other values. Keep one of the rows, or choose another column with --key.",
    )


def _label_sets(
    table: Table, header: NodeHeader, options: Options
) -> tuple[Positions, list[tuple[str, ...]]]:
    """The distinct sets of labels, and which of them each row has."""
    cells = np.full(len(table.cells), "", object)
    for column in header.labels:
        cells = cells + header.label_separator + table.cells[:, column.position]
    codes, texts = pd.factorize(cells)
    for_all = [options.label or "", header.id.settings.get("label", "")]
    sets = []
    for code, text in enumerate(texts):
        names = [*for_all, *map(str.strip, text.split(header.label_separator))]
        labels = tuple(dict.fromkeys(filter(None, names))) or (*group_labels(header.id.group)[:1],)
        if not labels and not header.labels:
            raise InputError(f"The nodes of {table.path} need a label. Give one with --label.")
        if not labels:
            raise table.fault(
                int(np.argmax(codes == code)), "the node has no label. Give all one with --label."
            )
        sets.append(labels)
    check_names(table, {label for labels in sets for label in labels}, "label")
    return codes, sets


def _main_labels(codes: Positions, sets: list[tuple[str, ...]], stated: list[str]) -> Texts:
    """For each set: the label that an option or the header states, or else the commonest."""
    nodes: Counter[str] = Counter()
    for labels, rows in zip(sets, np.bincount(codes, minlength=len(sets)).tolist(), strict=True):
        nodes.update(dict.fromkeys(labels, rows))
    rank = {label: place for place, (label, _) in enumerate(nodes.most_common())}
    main = []
    for labels in sets:
        named = filter(None, (spelling(name, labels) for name in stated))
        main.append(next(named, None) or min(labels, key=rank.__getitem__))
    return np.array(main, object)
