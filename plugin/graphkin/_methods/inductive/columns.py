"""One property's values as numbers, read in a way that is fixed when the model is fitted."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.privacy import digest
from graphkin._base.spelling import as_code
from graphkin._graph.features import seconds
from graphkin._graph.forms import Form, find_form, is_gap
from graphkin._graph.words import words
from graphkin._methods.inductive import anonymity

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
        digested: Whether `known` has only their digests.
    """

    name: str
    kind: Kind
    form: Form | None
    known: Sequence[str]
    scale: Floats
    digested: bool = False

    @classmethod
    def of(
        cls,
        name: str,
        values: Sequence[Any],
        kind: Kind | None = None,
        ends: Integers | None = None,
    ) -> "Column":
        """With no `kind`, the values show it. Those of relationships come with their two `ends`."""
        texts = {value for value in values if type(value) is str}
        form = None if kind or not texts else find_form(sorted(texts)).form
        blank = cls(name, kind or "numbers", form, (), np.zeros(0))
        typed = blank._typed(values)
        rows = np.flatnonzero([_first(value) is not None for value in typed])
        given, ends = (
            [typed[row] for row in rows.tolist()],
            np.stack([rows] * 2) if ends is None else ends[:, rows],
        )
        if not kind:
            named = sum(type(first := _first(v)) is str and not is_gap(first) for v in given)
            blank = replace(blank, kind="codes" if 2 * named > len(given) else "numbers")
        found = (blank._of_numbers if blank.kind == "numbers" else blank._of_tokens)(given, ends)
        return found if found.width else replace(found, form=None)  # which may hold a value's unit

    def _of_numbers(self, given: list[Any], ends: Integers) -> "Column":
        lengths = Counter(len(value) if isinstance(value, _LISTS) else 1 for value in given)
        table = _table(given, max(lengths, key=lengths.__getitem__, default=1))
        rows = ~np.isnan(table[:, 0])
        table, ends = table[rows], ends[:, rows]
        if table.shape[1] <= RANKED:
            found = [anonymity.quantiles(numbers, ends, LEVELS) for numbers in table.T]
            if all(own is not None for own in found):
                return replace(self, scale=np.array(found))
        elif len(table) >= anonymity.SEVERAL:
            return replace(self, scale=np.c_[table.mean(axis=0), table.std(axis=0)])
        return replace(self, scale=np.zeros((0, len(LEVELS))))

    def _of_tokens(self, given: list[Any], ends: Integers) -> "Column":
        """What few nodes have teaches little, and may be as private as their names."""
        tokens = list(map(self._tokens, given))
        counts = Counter(chain.from_iterable(tokens))
        places = {token: place for place, token in enumerate(counts)}
        codes = np.fromiter(map(places.__getitem__, chain.from_iterable(tokens)), np.int64)
        common = anonymity.is_shared(codes, ends.repeat(list(map(len, tokens)), axis=1))
        shared = (token for token in compress(counts, common) if len(token) <= LONGEST)
        known = sorted(shared, key=lambda token: (-counts[token], token))
        times = np.array([counts[token] for token in known])
        return replace(self, known=known, scale=1 + np.log(max(len(given), 1) / times))

    @property
    def width(self) -> int:
        return len(self.scale) * (KNOTS if self.is_ranked else 1)

    @property
    def sides(self) -> int:
        return 2 if self.kind == "numbers" else SIDES

    @property
    def is_ranked(self) -> bool:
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
        tokens = (map(digest, own) if self.digested else own for own in map(self._tokens, typed))
        found = [sorted(places[t] for t in own if t in places) for own in tokens]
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
        if self.is_ranked:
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
