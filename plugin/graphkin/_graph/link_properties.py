"""How a property of the relationships is read, as decided from a sample of its values.

A property can describe the nodes at a link's ends, for which `summaries` takes its quantities or
its categories. It can also change what the link means, as a rating of -10 or a vote against does.
For that it sorts the links into a few sides, and each side of a type is weighed like a type.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Values
from graphkin._base.limits import SAMPLED_LINKS
from graphkin._base.spelling import as_code
from graphkin._base.wording import shown
from graphkin._graph.features import PLURALS, kind_of, seconds
from graphkin._graph.forms import SCALARS, UNREAD, Form, find_form, is_gap
from graphkin._graph.reader import Reader
from graphkin._graph.readings import NUMBERS, Reading, doubts_of
from graphkin.errors import DataError

CATEGORIES = 10
"""The commonest values of a category are told apart, and so are the steps of a short scale."""
SIDES = 3
"""The most values of a category that make a side of their own."""

_QUANTITIES = {"a number", "a date", "a duration"}
_CATEGORIES = {"a string", "a boolean"}


@dataclass(frozen=True)
class LinkProperty:
    """One property.

    Attributes:
        categories: The commonest values, as text; `None` for a quantity.
        sides: The name of each side. None where all values are alike.
        cut: The least quantity of the second side.
        form: That of its values that are text, if they are more than strings.
        codes: Whether any value is a category, a number too.
    """

    name: str
    categories: Sequence[str] | None = None
    sides: Sequence[str] = ()
    cut: float = np.inf
    form: Form | None = None
    codes: bool = False
    reading: Reading = NUMBERS

    @classmethod
    def of(cls, name: str, sample: Values, *, codes: bool = False) -> "LinkProperty":
        sample = sample[_filled(sample)]
        if len(sample) > SAMPLED_LINKS:
            sample = np.random.default_rng(0).choice(sample, SAMPLED_LINKS)
        texts = [] if codes else [value for value in sample.tolist() if isinstance(value, str)]
        found = find_form(sorted(set(texts)), SCALARS)
        found = replace(found, form=UNREAD) if found.unclear else found
        sample = cls(name, form=found.form).typed(sample)[0]
        own = cls._of_typed(name, sample[_filled(sample)], codes)
        details = (found.form.source,) if found.form else ()
        known = own.categories
        reader = Reader("codes" if known else "numbers", known or [0], found.form)
        reading = Reading(own.reading.kind, details, doubts_of(name, found, len(texts)), reader)
        return replace(own, form=found.form, codes=codes, reading=reading)

    @classmethod
    def _of_typed(cls, name: str, sample: Values, codes: bool) -> "LinkProperty":
        kinds = Counter(kind_of(type(value)) for value in sample.tolist())
        usual = max(kinds, key=kinds.__getitem__, default="a number")
        reading = Reading("categories" if codes else PLURALS.get(usual, "numbers"))
        if codes or usual in _CATEGORIES:
            counts = Counter(str(as_code(value)) for value in sample.tolist())
            common = sorted(counts, key=lambda value: (-counts[value], value))[:CATEGORIES]
            # The sides must hold most links, or the values are names and not kinds of link.
            few = 2 * sum(counts[value] for value in common[:SIDES]) > counts.total()
            sides = [f"{name} = {value}" for value in common[:SIDES]]
            return cls(name, common, sides if few and len(common) > 1 else (), reading=reading)
        levels = np.unique(values := cls(name).coded(sample))
        if len(levels) < 2:
            return cls(name, reading=reading)
        if levels[0] < 0 <= levels[-1] and "a date" not in kinds:
            sides = [f"{name} negative", f"{name} not negative"]
            return cls(name, None, sides, 0.0, reading=reading)
        middle = (levels[0] + levels[-1]) / 2 if len(levels) <= CATEGORIES else np.median(values)
        cut = float(levels[max(np.searchsorted(levels, middle), 1)])
        words = ("early", "late") if "a date" in kinds else ("low", "high")
        return cls(name, None, [f"{word} {name}" for word in words], cut, reading=reading)

    def typed(self, values: Values) -> tuple[Values, Counter[str]]:
        """With text as what it stands for, and the texts of another form, which are missing."""
        if self.form is None or values.dtype != object:
            return values, Counter()
        given = values.tolist()
        texts = {value for value in given if isinstance(value, str)}
        read = {text: self.form.read(text.strip()) for text in texts}
        odd = {text for text, value in read.items() if value is None and not is_gap(text.strip())}
        odd = odd if self.form.kind != UNREAD.kind else set()
        read = {text: np.nan if value is None else value for text, value in read.items()}
        typed = (read[value] if isinstance(value, str) else value for value in given)
        unread = Counter(v for v in given if isinstance(v, str) and v in odd) if odd else Counter()
        return np.fromiter(typed, object, len(given)), unread

    def coded(self, values: Values) -> Floats:
        """Quantities, or places among the categories with the rarer ones last. NaN is missing."""
        if values.dtype == object or self.categories is not None:
            rows = _filled(values)
            given, values = values[rows].tolist(), np.full(len(values), np.nan)
            values[rows] = (
                self._quantities(given) if self.categories is None else self._codes(given)
            )
        if np.isinf(values).any():
            raise self._error("is infinite", "Correct the value, or remove it: it may be missing.")
        return values

    def side(self, coded: Floats) -> Integers:
        """Each link's place among the `sides`, or their number if it is on none."""
        sides = coded if self.categories is not None else (coded >= self.cut) + 0 * coded
        return np.fmin(sides, len(self.sides)).astype(np.int8)

    def _quantities(self, given: list[Any]) -> list[float]:
        if str in set(map(type, given)):
            given = [np.nan if type(v) is str and is_gap(v.strip()) else v for v in given]
        self._require(given, _QUANTITIES)
        numbers = {cls for cls in set(map(type, given)) if kind_of(cls) == "a number"}
        return [value if type(value) in numbers else seconds(value) for value in given]

    def _codes(self, given: list[Any]) -> list[int]:
        self._require(given, _CATEGORIES | _QUANTITIES if self.codes else _CATEGORIES)
        places = {value: place for place, value in enumerate(self.categories or ())}
        codes = {value: places.get(str(as_code(value)), len(places)) for value in set(given)}
        return list(map(codes.__getitem__, given))

    def _require(self, given: list[Any], kinds: set[str]) -> None:
        if odd := {cls for cls in set(map(type, given)) if kind_of(cls) not in kinds}:
            value = next(value for value in given if type(value) in odd)
            raise self._error(
                f"is {kind_of(type(value))}, {shown(value)},",
                "Give it numbers, dates, booleans or strings, of one kind on all of them.",
            )

    def _error(self, fault: str, remedy: str) -> DataError:
        return DataError(f"The feature {self.name!r} {fault} on a relationship. {remedy}")


def _filled(values: Values) -> Integers:
    """NaN, which alone differs from itself, stands for a missing value of any kind."""
    return np.flatnonzero(values == values)
