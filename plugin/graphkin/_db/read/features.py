"""Reading a feature's values, in chunks whose size follows the size of a value."""

import datetime as dt
import math
import struct
from collections.abc import Sequence
from itertools import starmap
from typing import Any

import numpy as np
from neo4j.time import Date, DateTime, Duration, Time
from neo4j.vector import Vector

from graphkin._base.arrays import Floats, Integers
from graphkin._db.cypher import nodes as cypher
from graphkin._db.read.nodes import read_columns
from graphkin._db.read.rows import CHUNK, RowIndex
from graphkin._db.session.database import Database
from graphkin._job.parts import Selection

NUMBERS_AT_ONCE = 400_000
"""List items or words in one answer: some 20 MB of the server's heap, and of objects here."""

SAMPLE = 100
EXAMPLES = 1000
"""The values that are kept of a chunk, when they only serve to word an error."""

Part = tuple[Integers, list[Any] | Floats]


def width(db: Database, selection: Selection, name: str) -> int:
    """The mean number of items or words in a few of a property's values."""
    found = db.read(cypher.some_values(selection.label, name), {"sample": SAMPLE})[0][0]
    sizes = [
        len(value) / 6 if type(value) is str else len(value) if hasattr(value, "__len__") else 1
        for value in found
    ]
    return max(round(float(np.mean(sizes or 1))), 1)


def read_feature(db: Database, index: RowIndex, name: str, wide: int) -> Part:
    """The rows that have the property, and its values: one array, if they are all embeddings."""
    size = min(max(NUMBERS_AT_ONCE // wide, 10), CHUNK)
    columns = read_columns(db, index, [cypher.value(name)], size=size)
    parts = [_compact(rows, values) for _, ((rows, values),) in columns if values]
    parts = [part for part in parts if len(part[0])]
    shapes = {np.shape(v)[1:] if isinstance(v, np.ndarray) else None for _, v in parts}
    if len(shapes) > 1:
        parts = [
            (rows[:EXAMPLES], list(values[:EXAMPLES]))
            if isinstance(values, np.ndarray)
            else (rows, values)
            for rows, values in parts
        ]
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
    return value if plain else str(value)


def _compact(rows: Integers, values: list[Any]) -> Part:
    """Lists of numbers as an array, so that no Python object is kept for each number."""
    kinds = set(map(type, values))
    if not kinds <= {str, int, float, bool, list}:
        values = list(map(native, values))
    if not kinds & {list, Vector}:
        return rows, values
    if not all(filled := [type(value) is not list or len(value) > 0 for value in values]):
        rows, values = rows[filled], [v for v, kept in zip(values, filled, strict=True) if kept]
    lists = all(type(value) is list and type(value[0]) in (int, float) for value in values)
    if not lists or len(set(map(len, values))) != 1:
        return rows, values
    # Twice as fast as NumPy's own conversion.
    packed = b"".join(starmap(struct.Struct(f"{len(values[0])}d").pack, values))
    table = np.frombuffer(packed).reshape(len(values), -1)
    single = table.shape[1] > 1 and np.abs(table).max() < 1e6
    return rows, table.astype(np.float32) if single else table


def native(value: Any) -> Any:
    """The driver's own types as Python's. A point is the list of its coordinates as it is."""
    if isinstance(value, Vector):
        return value.to_native()
    if isinstance(value, Duration):
        seconds = value.seconds + value.nanoseconds / 1e9
        return dt.timedelta(days=30.436875 * value.months + value.days, seconds=seconds)
    if isinstance(value, Time):
        return dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    return value.to_native() if isinstance(value, Date | DateTime) else value
