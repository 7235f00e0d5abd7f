"""Reading a feature's values, in chunks whose size follows the size of a value."""

import math
import struct
from array import array
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import compress, starmap
from operator import itemgetter
from typing import Any

import numpy as np
from neo4j.spatial import Point
from neo4j.vector import Vector

from graphkin._base.arrays import Floats, Integers
from graphkin._base.limits import check_width
from graphkin._db.cypher import features as statements
from graphkin._db.cypher import nodes as cypher
from graphkin._db.read.nodes import read_columns
from graphkin._db.read.rows import CHUNK, RowIndex, chunks
from graphkin._db.read.values import as_text, native
from graphkin._db.session.database import Database
from graphkin._job.parts import Selection

NUMBERS_AT_ONCE = 400_000
"""List items or words in one answer: some 20 MB of the server's heap, and of objects here."""

APART = 16
"""Up to so many features are read one by one, so that only one is held as text at a time."""
SAMPLE = 100

Part = tuple[Integers, list[Any] | Floats]


def own_features(selection: Selection) -> list[str]:
    """The selected nodes'. A code of the linking nodes or the relationships is none of them."""
    others = {*selection.through_feature, *selection.relationship_feature}
    codes = [name for name in selection.category_feature if name not in others]
    return list(dict.fromkeys([*selection.feature, *selection.text_feature, *codes]))


def widths(db: Database, labels: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """The mean number of items or words in a few of each property's values."""
    found: Iterable[Iterable[Any]]
    if len(names) <= APART:
        found = [
            db.read(statements.sizes(labels, name), {"sample": SAMPLE})[0][0] for name in names
        ]
    else:
        values = {"names": list(names), "sample": min(NUMBERS_AT_ONCE // len(names) + 1, SAMPLE)}
        nodes = [record[0] for record in db.read(statements.sizes_of_many(labels), values)]
        found = zip(*nodes, strict=True) if nodes else [()] * len(names)
    return {name: _width(name, sizes) for name, sizes in zip(names, found, strict=True)}


def _width(name: str, found: Iterable[Any]) -> int:
    sizes = [size for size in found if size is not None]
    check_width(name, max((size for size in sizes if type(size) is int), default=0))
    sizes = [_length(size[0]) if type(size) is list else size for size in sizes]
    return max(round(sum(sizes) / max(len(sizes), 1)), 1)


def _length(value: Any) -> int:
    own = value.to_native() if isinstance(value, Vector) else value
    return len(own) if isinstance(own, list | Point) else 1


def read_features(
    db: Database, index: RowIndex, wide: Mapping[str, int], exact: Container[str]
) -> Iterator[tuple[str, Part]]:
    """For each property, the rows that have it and its values: one array, if they are numbers.

    `wide` has the properties' widths. The values of the `exact` ones stay as they are stored.
    """
    if len(wide) <= APART:
        for name, width in wide.items():
            columns = read_columns(db, index, [cypher.value(name)], size=_chunk(width))
            own = _Values(name in exact)
            for _, ((rows, values),) in columns:
                own.add(rows.astype(np.intc).tobytes(), values)
            yield name, own.whole()
        return
    names, statement = list(wide), statements.many(index.ids, len(wide))
    gathered = {name: _Values(name in exact) for name in names}

    def read(chunk: slice) -> Any:
        return db.read(statement, {"ids": index.handles[chunk].tolist(), "names": names})[0]

    for ids, lists in db.map(read, chunks(len(index), _chunk(sum(wide.values())))):
        rows = index.rows(ids).astype(np.intc)
        every = rows.tobytes()
        for own, column in zip(gathered.values(), zip(*lists, strict=True), strict=bool(ids)):
            if all(kept := [value is not None for value in column]):
                own.add(every, column)
            else:
                own.add(rows[kept].tobytes(), list(compress(column, kept)))
    for name in names:
        yield name, gathered.pop(name).whole()


def _chunk(width: int) -> int:
    return min(max(NUMBERS_AT_ONCE // width, 1), CHUNK)


class _Values:
    """One property's values as they arrive, with no Python object for a number."""

    def __init__(self, exact: bool) -> None:
        self._exact, self._parts = exact, list[Part]()
        self._rows, self._numbers = array("i"), array("d")

    def add(self, rows: bytes, values: Sequence[Any]) -> None:
        if not self._exact and set(map(type, values)) <= {int, float}:
            self._rows.frombytes(rows)
            self._numbers.extend(values)
        elif values:
            at = np.frombuffer(rows, np.intc)
            part = (at, [*map(native, values)]) if self._exact else _compact(at, list(values))
            self._parts.append(part)

    def whole(self) -> Part:
        parts = [*self._parts, (np.asarray(self._rows), np.asarray(self._numbers))]
        return _joined([part for part in parts if len(part[0])])


def _joined(parts: list[Part]) -> Part:
    shapes = {np.shape(v)[1:] if isinstance(v, np.ndarray) else None for _, v in parts}
    rows = np.concatenate([np.empty(0, np.int32), *(rows for rows, _ in parts)])
    if len(shapes) == 1 and None not in shapes:
        return rows, np.concatenate([values for _, values in parts])
    return rows, [value for _, values in parts for value in values]


def read_values(
    db: Database, index: RowIndex, names: Sequence[str], rows: Integers
) -> dict[str, list[Any]]:
    """Some properties of a few nodes, as JSON holds them: with text for a date or a list."""
    found: list[dict[int, Any]] = [{} for _ in names]
    if names:
        expressions = list(map(cypher.value, names))
        for _, columns in read_columns(db, index, expressions, index.handles[rows]):
            for own, (at, values) in zip(found, columns, strict=True):
                own |= zip(at.tolist(), map(_simple, values), strict=True)
    return {name: list(map(own.get, rows.tolist())) for name, own in zip(names, found, strict=True)}


def _simple(value: Any) -> Any:
    plain = type(value) in (str, int, bool) or (type(value) is float and math.isfinite(value))
    return value if plain else as_text(value)


def _compact(rows: Integers, values: list[Any]) -> Part:
    """Lists of numbers as an array, so that no Python object is kept for each number."""
    kinds = set(map(type, values))
    if not kinds <= {str, int, float, bool, list}:
        values = list(map(native, values))
    if not kinds & {list, Vector}:
        return rows, values
    if not all(values):
        filled = [type(value) is not list or len(value) > 0 for value in values]
        rows, values = rows[filled], list(compress(values, filled))
    if set(map(type, values)) != {list} or len(set(map(len, values))) != 1:
        return rows, values
    if not set(map(type, map(itemgetter(0), values))) <= {int, float}:
        return rows, values
    # Twice as fast as NumPy's own conversion.
    packed = b"".join(starmap(struct.Struct(f"{len(values[0])}d").pack, values))
    table = np.frombuffer(packed).reshape(len(values), -1)
    single = table.shape[1] > 1 and max(table.max(), -table.min()) < 1e6
    return rows, table.astype(np.float32) if single else table
