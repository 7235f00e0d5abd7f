"""Small pieces of the sentences that users read."""

import difflib
from collections.abc import Iterable
from itertools import islice


def near(name: str, known: Iterable[str]) -> str:
    """A sentence with the names that `name` may stand for, or else with what there is."""
    known = sorted(known)
    folded = {other: other.strip().casefold() for other in known}
    close = difflib.get_close_matches(name.strip().casefold(), set(folded.values()), n=3)
    matches = [other for match in close for other in known if folded[other] == match]
    if matches:
        return f"Did you mean {' or '.join(map(repr, matches))}?"
    return f"Choose from {some(known, 12)}." if known else "There are none."


def some(values: Iterable[object], limit: int = 5) -> str:
    """The first few values, quoted."""
    shown = [repr(value) for value in islice(values, limit + 1)]
    return ", ".join(shown[:limit]) + (", …" if len(shown) > limit else "")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def size(bytes_: float) -> str:
    return f"{bytes_ / 1e9:,.1f} GB" if bytes_ >= 1e9 else f"{bytes_ / 1e6:,.0f} MB"
