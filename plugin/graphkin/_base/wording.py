"""Small pieces of the sentences that users read."""

import difflib
import reprlib
from collections.abc import Iterable
from itertools import islice

from graphkin._base.limits import SHOWN_CHARACTERS
from graphkin._base.spelling import spelled


class _Brief(reprlib.Repr):
    """A repr that looks at no more of a large or deep value than a message can show."""

    def __init__(self) -> None:
        super().__init__()
        self.fillvalue, self.maxlevel, self.maxother = "…", 3, SHOWN_CHARACTERS

    def repr_str(self, x: str, level: int) -> str:
        return repr(x[:SHOWN_CHARACTERS])

    def repr_bool(self, x: bool, level: int) -> str:
        return spelled(x)

    def repr_BrokenHydrationObject(self, x: object, level: int) -> str:
        """What Neo4j's driver makes of a date that it cannot hold."""
        return "a date or time"

    def repr_int(self, x: int, level: int) -> str:
        # Python refuses to print an integer of some thousand digits.
        return repr(x) if x.bit_length() < 2000 else f"an integer of {x.bit_length():,} bits"


def shown(value: object) -> str:
    """A value's repr for a message, cut with an ellipsis if it is long."""
    text = _Brief().repr(value)
    if len(text) <= SHOWN_CHARACTERS:
        return text
    closing = text[-1] if isinstance(value, str) else ""
    return f"{text[: SHOWN_CHARACTERS - 1 - len(closing)]}…{closing}"


def cut(message: str, length: int = 5 * SHOWN_CHARACTERS) -> str:
    """A message that may repeat a long value, without its middle."""
    half = length // 2
    return message if len(message) <= length else f"{message[:half]}…{message[-half:]}"


def near(name: str, known: Iterable[str]) -> str:
    """A sentence with the names that `name` may stand for, or else with what there is."""
    known = sorted(known)
    folded = {other: _folded(other) for other in known}
    close = difflib.get_close_matches(_folded(name), set(folded.values()), n=3)
    matches = [other for match in close for other in known if folded[other] == match]
    if matches:
        return f"Did you mean {' or '.join(map(shown, matches[:5]))}?"
    return f"Choose from {some(known, 12)}." if known else "There are none."


def _folded(name: str) -> str:
    """Only the start of a name is compared, as the cost grows with the square of its length."""
    return name.strip()[:SHOWN_CHARACTERS].casefold()


def some(values: Iterable[object], limit: int = 5) -> str:
    """The first few values, quoted."""
    first = [shown(value) for value in islice(values, limit + 1)]
    return ", ".join(first[:limit]) + (", …" if len(first) > limit else "")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def size(bytes_: float) -> str:
    return f"{bytes_ / 1e9:,.1f} GB" if bytes_ >= 1e9 else f"{bytes_ / 1e6:,.0f} MB"
