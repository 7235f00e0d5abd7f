"""From a property's values to a feature: a matrix with a row a node.

Numbers, booleans, dates and embeddings are dense, with NaN where a node has no value. Categories,
tags and words are sparse, with a column for each distinct one and an empty row for no value.
"""

import datetime as dt
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import chain, count
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.limits import check_width
from graphkin._graph.words import words
from graphkin.errors import DataError

Feature: TypeAlias = Floats | sp.csr_array
Counts: TypeAlias = tuple[sp.csr_array, list[str]]
"""A sparse feature, and the category, tag or word of each column."""

_KINDS: dict[str, tuple[type, ...]] = {
    "a boolean": (bool, np.bool_),
    "a duration": (dt.timedelta, np.timedelta64),
    "a number": (Real, Decimal),
    "a string": (str,),
    "a date": (dt.date, np.datetime64),
    "a list": (list, tuple, set, frozenset, np.ndarray),
}
PLURALS = {"a boolean": "booleans", "a date": "dates", "a duration": "times"}
PLURALS |= {"a number": "numbers", "a string": "categories"}
"""What a feature of single values of each kind is called."""
_ONE_TYPE = "Give it one type on every node."
_FINITE = "Correct the value, or remove it: it may be missing."


class FeatureError(DataError):
    """A value cannot be used. `row` is its node's row, and `at` words the error for that node."""

    def __init__(
        self, name: str, row: int, fault: str, remedy: str, what: str = "The feature"
    ) -> None:
        super().__init__(name, int(row), fault, remedy, what)
        self.name, self.row, self._fault, self._remedy = name, int(row), fault, remedy
        self._what = what

    def about(self, what: str) -> "FeatureError":
        """The same fault in a property that has another part to play."""
        return FeatureError(self.name, self.row, self._fault, self._remedy, what)

    def at(self, node: str) -> str:
        return f"{self._what} {self.name!r} {self._fault} on {node}. {self._remedy}"

    def __str__(self) -> str:
        return self.at(f"the node in row {self.row}")


def encode(
    name: str, rows: Integers, values: Sequence[Any] | Floats, size: int
) -> tuple[Feature, list[str]]:
    """The feature of a property that the nodes in `rows`, of `size` in all, have as `values`.

    `None` and an empty list are missing values. An array of numbers, with one value or one row for
    each of `rows`, is taken without a pass in Python. A sparse feature comes with its vocabulary.

    >>> tags, vocabulary = encode("tags", np.array([0, 2]), [["b", "a"], ["b"]], 3)
    >>> tags.toarray().tolist(), vocabulary
    ([[1.0, 1.0], [0.0, 0.0], [0.0, 1.0]], ['a', 'b'])
    """
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return _dense(name, rows, values, size), []
    rows, given = _kept(rows, values, lambda value: value is not None)
    kind = _common_kind(name, given, rows.__getitem__, "is")
    if kind == "a list":
        return _lists(name, *_kept(rows, given, len), size)
    if kind == "a string":
        return indicators(rows, given, size)
    if kind in ("a date", "a duration"):
        given = [seconds(value) for value in given]
    return _dense(name, rows, np.array(given, np.float64), size), []


def encode_text(name: str, rows: Integers, values: Sequence[Any], size: int) -> Counts:
    """The counts of the words in free text, whatever their case and accents."""
    rows, texts = _kept(rows, values, lambda value: value is not None)
    places, columns, lengths = defaultdict[str, int](count().__next__), array("i"), []
    for row, text in zip(rows, texts, strict=True):
        if not isinstance(text, str):
            remedy = "A text feature must be a string; give other values as a plain feature."
            raise FeatureError(name, row, f"is {kind_of(type(text))}", remedy)
        columns.extend(map(places.__getitem__, own := words(text)))
        lengths.append(len(own))
    vocabulary = sorted(places)
    order = np.argsort([places[word] for word in vocabulary]).astype(np.int32)
    ends = np.repeat(rows.astype(np.int32), lengths), order[np.asarray(columns)]
    ones = np.ones(len(columns), np.float32)
    return sp.csr_array((ones, ends), shape=(size, len(vocabulary))), vocabulary


def presence(feature: Feature) -> Mask:
    """The nodes that have a value."""
    if isinstance(feature, np.ndarray):
        absent = np.asarray(np.isnan(feature[:, :1]).all(axis=1))  # to spare the other columns
        absent[absent] = np.isnan(feature[absent]).all(axis=1)
        return ~absent
    return np.diff(feature.indptr) > 0


def _kept(
    rows: Integers, values: Iterable[Any], keep: Callable[[Any], Any]
) -> tuple[Integers, list[Any]]:
    given = list(values)
    kept = np.fromiter(map(keep, given), bool, len(given))
    return np.asarray(rows, np.intp)[kept], [given[i] for i in np.flatnonzero(kept).tolist()]


def kind_of(cls: type) -> str:
    known = (kind for kind, types in _KINDS.items() if issubclass(cls, types))
    return next(known, f"a value of type {cls.__name__}")


def _common_kind(name: str, values: list[Any], row_of: Callable[[int], Any], verb: str) -> str:
    """The one kind of all the values. An error points to a value of the rarer kind."""
    kinds = {cls: kind_of(cls) for cls in set(map(type, values))}
    distinct = set(kinds.values())
    if len(distinct) <= 1 and distinct <= _KINDS.keys():
        return next(iter(distinct), "a number")
    each = [kinds[type(value)] for value in values]
    if unknown := distinct - _KINDS.keys():
        odd = min(unknown)
        remedy = "Give numbers, booleans, dates, strings, or lists of strings or of numbers."
        raise FeatureError(name, row_of(each.index(odd)), f"{verb} {odd}", remedy)
    usual, *_, odd = sorted(dict.fromkeys(each), key=each.count, reverse=True)
    fault = f"{verb} {usual} elsewhere, but {odd}"
    raise FeatureError(name, row_of(each.index(odd)), fault, _ONE_TYPE)


def _lists(name: str, rows: Integers, lists: list[Any], size: int) -> tuple[Feature, list[str]]:
    lengths = np.fromiter(map(len, lists), np.intp, len(lists))
    # An array of floats shows its kind by its first item.
    shown = [own[:1] if type(own) is np.ndarray and own.dtype.kind == "f" else own for own in lists]
    types = set(map(type, chain.from_iterable(shown)))
    if {kind_of(cls) for cls in types} not in ({"a number"}, {"a boolean"}, set()):
        items, ends = list(chain.from_iterable(shown)), np.cumsum([*map(len, shown)])
        kind = _common_kind(name, items, lambda i: rows[np.searchsorted(ends, i, "right")], "holds")
        if kind != "a string":
            raise FeatureError(
                name, rows[0], f"holds {kind}", "A list must hold strings or numbers."
            )
        return indicators(np.repeat(rows, lengths), items, size)
    usual = np.bincount(lengths, minlength=1).argmax()
    if (uneven := np.flatnonzero(lengths != usual)).size:
        fault = f"has {usual} numbers elsewhere, but {lengths[uneven[0]]}"
        remedy = (
            "An embedding must have one length on every node; give tags as strings, or as "
            "--category-feature."
        )
        raise FeatureError(name, rows[uneven[0]], fault, remedy)
    if set(map(type, lists)) == {np.ndarray}:
        return _dense(name, rows, np.array(lists, np.float64), size), []
    numbers = np.fromiter(chain.from_iterable(lists), np.float64, lengths.sum())
    return _dense(name, rows, numbers.reshape(len(lists), usual), size), []


def indicators(rows: Integers, names: list[Any], size: int) -> Counts:
    column = {name: index for index, name in enumerate(sorted(set(names)))}
    columns = np.fromiter(map(column.__getitem__, names), np.int32, len(names))
    ones = np.ones(len(names), np.float32)
    matrix = sp.csr_array((ones, (rows, columns)), shape=(size, len(column)))
    matrix.data[:] = 1
    return matrix, list(column)


def _dense(name: str, rows: Integers, numbers: Floats, size: int) -> Floats:
    table = numbers[:, None] if numbers.ndim == 1 else numbers
    check_width(name, table.shape[1])
    if not (finite := np.isfinite(table)).all():
        row, column = np.argwhere(~finite)[0]
        raise FeatureError(name, rows[row], f"has the value {table[row, column]}", _FINITE)
    # One number may be a time or an amount that needs every digit. An embedding does not.
    single = table.shape[1] > 1 and max(table.max(initial=0), -float(table.min(initial=0))) < 1e6
    feature = np.full((size, table.shape[1]), np.nan, np.float32 if single else np.float64)
    feature[rows] = table
    return feature


def seconds(value: Any) -> float:
    """The length of a duration, or the time since 1970. A time with no zone is taken as UTC."""
    if isinstance(value, np.datetime64):
        value = value - np.datetime64(0, "s")
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    if not isinstance(value, dt.datetime):
        value = dt.datetime(value.year, value.month, value.day)
    return (value if value.tzinfo else value.replace(tzinfo=dt.UTC)).timestamp()
