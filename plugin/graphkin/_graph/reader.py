"""How a run read a property, kept so that further values give the same columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.privacy import digest
from graphkin._base.spelling import as_code
from graphkin._graph.features import Feature, encode_text, indicators, kind_of, seconds
from graphkin._graph.forms import Form, is_gap

Kind = Literal["numbers", "codes", "words"]


@dataclass(frozen=True, eq=False)
class Reader:
    """Where a run would refuse a value, this takes it as missing.

    Attributes:
        columns: Each column's word or code, or its place among the `length` numbers of a value.
        form: That of the values that are text, if they are more than strings.
        digested: Whether `columns` has only the digests of the words or codes.
    """

    kind: Kind
    columns: Sequence[Any]
    form: Form | None = None
    length: int = 1
    digested: bool = False

    def __getitem__(self, kept: Integers) -> "Reader":
        """With some of the columns."""
        return replace(self, columns=[self.columns[column] for column in kept.tolist()])

    def read(self, values: Sequence[Any]) -> tuple[Feature, Mask]:
        """A row a value, and the values that should have been numbers and are something else."""
        typed, size = values, len(values)
        if self.form:
            read = {v: self.form.read(v.strip()) for v in {v for v in values if type(v) is str}}
            typed = [read[value] if type(value) is str else value for value in values]
        if self.kind == "numbers":
            odd = np.isnan(table := _numbers(typed, self.length))[:, 0]
            odd[odd] = [not _is_missing(values[row]) for row in np.flatnonzero(odd).tolist()]
            return table[:, self.columns], odd
        if self.kind == "words":
            texts = [value if type(value) is str else None for value in typed]
            counts, tokens = encode_text("", np.arange(size), texts, size)
        else:
            codes = [[*{*map(as_code, _items(value))} - {None}] for value in typed]
            rows = np.repeat(np.arange(size), list(map(len, codes)))
            counts, tokens = indicators(rows, list(chain.from_iterable(codes)), size)
        keys = map(digest, tokens) if self.digested else tokens
        found = counts.tocoo()
        columns = np.array([self._places.get(key, -1) for key in keys], np.intp)[found.col]
        entries = found.data[known := columns >= 0], (found.row[known], columns[known])
        return sp.csr_array(entries, shape=(size, len(self.columns))), np.zeros(size, bool)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {token: place for place, token in enumerate(self.columns)}


def _items(value: Any) -> Any:
    return value if isinstance(value, list | tuple | np.ndarray) else [value]


def _is_missing(value: Any) -> bool:
    return next(iter(_items(value)), None) is None or (type(value) is str and is_gap(value.strip()))


def _numbers(values: Sequence[Any], length: int) -> Floats:
    """A row of NaN stands for each value that is not so many finite numbers."""
    if length == 1 and set(map(type, values)) <= {int, float, bool, type(None)}:
        table = np.array(values, np.float64)[:, None]
    else:
        table = np.full((len(values), length), np.nan)
        for row, own in enumerate(map(_items, values)):
            kind = len(own) == length and kind_of(type(own[0]))
            if kind in ("a number", "a boolean"):
                table[row] = own
            elif kind in ("a date", "a duration"):
                table[row] = list(map(seconds, own))
    table[~np.isfinite(table).all(axis=1)] = np.nan
    return table
