"""How a feature was read, in words for its owner."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from graphkin._base.wording import count, shown
from graphkin._graph.forms import Found
from graphkin._graph.forms.lists import is_abridged
from graphkin._graph.forms.numbers import may_be_codes

if TYPE_CHECKING:
    from graphkin._graph.reader import Reader

WARNED = 10
"""The most features whose doubts a run repeats."""

_AS_CODES = "give it as --category-feature, or in Python as a `category` column"


@dataclass(frozen=True)
class Reading:
    """`kind` is in the plural, `details` follow it, and `doubts` are whole warnings."""

    kind: str
    details: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    reader: "Reader | None" = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        if self.kind == "empty" and self.doubts:
            return "left out"
        return ", ".join([self.kind, *self.details])


NUMBERS = Reading("numbers")


def doubts_of(name: str, found: Found, values: int) -> tuple[str, ...]:
    """What may be wrong with the form that was found for so many values, but for odd ones."""
    start = f"The feature {name!r} is text"
    if found.nearly and found.nearly.kind != "booleans":  # which lose nothing as categories
        return (
            f"{start} that is mostly {found.nearly.kind}, but was read as categories because of "
            f"values such as {shown(found.odd[0])}. Correct or remove those. If the values are "
            f"codes, {_AS_CODES}.",
        )
    if found.unclear:
        return (
            f"{start} that was left out, since {found.unclear}. Store it as numbers or dates, or "
            f"write those like 1250.5 and 2024-01-31T18:40+01:00. If it holds codes, {_AS_CODES}.",
        )
    # A code tells something only where nodes share it.
    if found.form and 2 * len(found.values) <= values and may_be_codes(texts := [*found.values]):
        return (
            f"{start} such as {shown(texts[0])}, and was read as numbers. If they are codes, such "
            f"as postcodes, {_AS_CODES}.",
        )
    return ()


def of_abridged(name: str, text: str) -> tuple[str, ...]:
    if not is_abridged(text):
        return ()
    return (
        f"The feature {name!r} is text such as {shown(text)}, where NumPy has put '...' for most "
        "numbers, so it was read as categories. Save it again, with `.tolist()` on each array.",
    )


def of_odd(name: str, kind: str, values: int, example: str) -> str:
    codes = f" If the values are codes, {_AS_CODES}." * (kind == "numbers")
    return (
        f"The feature {name!r} is text that was read as {kind}. {count(values, 'value')} of "
        f"another form, such as {shown(example)}, counted as missing. Correct or remove "
        f"{'it' if values == 1 else 'them'}.{codes}"
    )


def warnings_of(readings: Mapping[str, Reading]) -> tuple[str, ...]:
    doubted = [reading.doubts for reading in readings.values() if reading.doubts]
    told = tuple(doubt for doubts in doubted[:WARNED] for doubt in doubts)
    if more := len(doubted[WARNED:]):
        told += (f"The reading of {count(more, 'more feature')} is in doubt in such a way.",)
    return told
