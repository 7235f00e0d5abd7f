"""One property's values as numbers, read in a way that is fixed when the model is fitted."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.spelling import as_code
from graphkin._graph.features import seconds
from graphkin._graph.forms import Form, find_form, is_gap
from graphkin._graph.words import words

Kind = Literal["numbers", "codes", "words"]

LEVELS = np.linspace(0, 1, 17)
"""The quantiles by which a number becomes its rank."""
KNOTS = 5
"""A rank's effect is a broken line through so many points."""
RANKED = 16
"""A longer list of numbers is an embedding, which is only centred and scaled."""
LONGEST = 100
"""A longer word or code is not kept."""
SIDES = 3
"""The commonest codes of a relationship's feature, each of which gives the link its own meaning."""

_LISTS = list, tuple, np.ndarray
_TIMES = dt.date, dt.timedelta, np.datetime64, np.timedelta64


@dataclass(frozen=True)
class Encoded:
    """A row a value. `odd` ones are not of the column's kind, and count as missing."""

    table: sp.csr_array
    odd: Mask
    side: Integers
    """Low or high, or the place of a common code; -1 for neither."""


@dataclass(frozen=True, eq=False)
class Column:
    """A property.

    Attributes:
        form: That of its values that are text, if they are more than strings.
        known: Its words or codes, the commonest first.
        scale: The weight of each of those; or a row for each number of a value, with its quantiles,
            or in an embedding its mean and its deviation.
    """

    name: str
    kind: Kind
    form: Form | None
    known: Sequence[str]
    scale: Floats

    @classmethod
    def of(cls, name: str, values: Sequence[Any], kind: Kind | None = None) -> "Column":
        """With no `kind`, the values show it."""
        texts = {value for value in values if type(value) is str}
        form = None if kind or not texts else find_form(sorted(texts)).form
        blank = cls(name, kind or "numbers", form, (), np.zeros(0))
        given = [value for value in blank._typed(values) if _first(value) is not None]
        if not kind:
            named = sum(type(first := _first(v)) is str and not is_gap(first) for v in given)
            blank = replace(blank, kind="codes" if 2 * named > len(given) else "numbers")
        return blank._of_numbers(given) if blank.kind == "numbers" else blank._of_tokens(given)

    def _of_numbers(self, given: list[Any]) -> "Column":
        lengths = Counter(len(value) if isinstance(value, _LISTS) else 1 for value in given)
        table = _table(given, max(lengths, key=lengths.__getitem__, default=1))
        if not len(table := table[~np.isnan(table[:, 0])]):
            return replace(self, scale=np.zeros((0, len(LEVELS))))
        if table.shape[1] <= RANKED:
            return replace(self, scale=np.quantile(table, LEVELS, axis=0).T)
        return replace(self, scale=np.c_[table.mean(axis=0), table.std(axis=0)])

    def _of_tokens(self, given: list[Any]) -> "Column":
        """What only one node has teaches nothing, and may be as private as its name."""
        counts = Counter(chain.from_iterable(map(self._tokens, given)))
        shared = (token for token, times in counts.items() if times > 1 and len(token) <= LONGEST)
        known = sorted(shared, key=lambda token: (-counts[token], token))
        times = np.array([counts[token] for token in known])
        return replace(self, known=known, scale=1 + np.log(max(len(given), 1) / times))

    @property
    def width(self) -> int:
        return len(self.scale) * (KNOTS if self._is_ranked else 1)

    @property
    def sides(self) -> int:
        return 2 if self.kind == "numbers" else SIDES

    @property
    def _is_ranked(self) -> bool:
        return self.kind == "numbers" and len(self.scale) <= RANKED

    def within(self, room: int) -> "Column":
        """With only the commonest words. Numbers that do not fit are left out altogether."""
        if self.width <= room:
            return self
        kept = 0 if self.kind == "numbers" else room
        scale = np.zeros((0, len(LEVELS))) if self.kind == "numbers" else self.scale[:kept]
        return replace(self, known=self.known[:kept], scale=scale)

    def encode(self, values: Sequence[Any]) -> Encoded:
        """A value's row has a length of about 1, and a missing value's is empty."""
        if not self.width:
            none = np.zeros(len(values), bool)
            return Encoded(sp.csr_array((len(values), 0)), none, np.full(len(values), -1))
        typed = self._typed(values)
        return self._numbers(values, typed) if self.kind == "numbers" else self._marks(typed)

    def _typed(self, values: Sequence[Any]) -> Sequence[Any]:
        if not (form := self.form):
            return values
        read = {text: form.read(text.strip()) for text in {v for v in values if type(v) is str}}
        return [read[value] if type(value) is str else value for value in values]

    def _tokens(self, value: Any) -> set[str]:
        if self.kind == "words":
            return set(words(value)) if type(value) is str else set()
        codes = map(as_code, value if isinstance(value, _LISTS) else [value])
        return {code for code in codes if code is not None}

    @cached_property
    def _places(self) -> dict[str, int]:
        return {token: place for place, token in enumerate(self.known)}

    def _marks(self, typed: Sequence[Any]) -> Encoded:
        places, size = self._places, len(typed)
        found = [sorted(places[t] for t in self._tokens(value) if t in places) for value in typed]
        rows = np.repeat(np.arange(size), list(map(len, found)))
        columns = np.fromiter(chain.from_iterable(found), np.intp, len(rows))
        weights = self.scale[columns]
        weights /= np.sqrt(np.bincount(rows, weights**2))[rows]
        side = np.array([own[0] if own and own[0] < SIDES else -1 for own in found], np.intp)
        table = sp.csr_array((weights, (rows, columns)), shape=(size, self.width))
        return Encoded(table, np.zeros(size, bool), side)

    def _numbers(self, values: Sequence[Any], typed: Sequence[Any]) -> Encoded:
        table = _table(typed, len(self.scale))
        odd, side = np.isnan(table[:, 0]), np.full(len(table), -1)
        rows, missing = np.flatnonzero(~odd), np.flatnonzero(odd).tolist()
        odd[missing] = [not _is_missing(values[row]) for row in missing]
        if self._is_ranked:
            ranks = np.column_stack([*map(_ranks, table[rows].T, self.scale)]) * (KNOTS - 1)
            below = np.minimum(ranks.astype(np.intp), KNOTS - 2)
            first = below + KNOTS * np.arange(len(self.scale))
            columns, weights = np.c_[first, first + 1], np.c_[1 + below - ranks, ranks - below]
            signed = self.scale[0, 0] < 0 <= self.scale[0, -1]
            side[rows] = table[rows, 0] >= 0 if signed else 2 * ranks[:, 0] > KNOTS - 1
        else:
            mean, deviation = self.scale.T
            scores = (table[rows] - mean) / np.where(deviation > 0, deviation, np.inf)
            weights = scores.clip(-5, 5) / np.sqrt(self.width)
            columns = np.broadcast_to(np.arange(self.width), weights.shape)
        entries = weights.ravel(), (rows.repeat(columns.shape[1]), columns.ravel())
        return Encoded(sp.csr_array(entries, shape=(len(table), self.width)), odd, side)


def _first(value: Any) -> Any:
    return next(iter(value), None) if isinstance(value, _LISTS) else value


def _is_missing(value: Any) -> bool:
    return _first(value) is None or (type(value) is str and is_gap(value.strip()))


def _ranks(numbers: Floats, quantiles: Floats) -> Floats:
    """From 0 to 1. A value that many share gets the middle of their ranks."""
    from_above = np.interp(-numbers, -quantiles[::-1], LEVELS)
    return (np.interp(numbers, quantiles, LEVELS) + 1 - from_above) / 2


def _table(values: Sequence[Any], width: int) -> Floats:
    """A row of NaN stands for each value that is not so many finite numbers."""
    if width == 1 and set(map(type, values)) <= {int, float, bool, type(None)}:
        table = np.array(values, np.float64)[:, None]
    else:
        table = np.full((len(values), width), np.nan)
        for row, value in enumerate(values):
            own = value if isinstance(value, _LISTS) else [value]
            if len(own) == width and isinstance(own[0], _TIMES):
                table[row] = list(map(seconds, own))
            elif len(own) == width and isinstance(own[0], int | float | np.number):
                table[row] = own
    table[~np.isfinite(table).all(axis=1)] = np.nan
    return table.clip(-1e150, 1e150)  # so that no square overflows
