"""Keys and classes as text: how they are printed, and how an option's text names one."""

import math
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any

Class = str | int | bool | float

_WRAPS = {"''", '""', "``", "**", "__", "“”", "‘’", "„“", "«»", "「」", "<>"}


def spelled(value: Any) -> str:
    """As Cypher and JSON write it, and with no separators, so that it can be pasted."""
    return str(value).lower() if type(value) is bool else str(value)


def as_code(value: Any) -> str | None:
    """A value as the name of a category. 7, 7.0 and "7" are one, and NaN is none."""
    if value is None or value != value:
        return None
    return str(int(value)) if isinstance(value, float) and value.is_integer() else spelled(value)


def display_names(classes: Sequence[Class]) -> list[str]:
    """Plain names, or quoted ones where two would look the same."""
    plain = list(map(spelled, classes))
    if len({name.strip() for name in plain}) == len(plain):
        return plain
    return [f'"{v}"' if type(v) is str else name for v, name in zip(classes, plain, strict=True)]


def identity(value: Any) -> Hashable:
    """Equal for the classes that Cypher finds equal (`1` and `1.0`); `None` for no value.

    Raises `TypeError` for what cannot be a class.
    """
    if type(value) is str:
        return ("text", value) if value.strip() else None
    if type(value) is bool:
        return "boolean", value
    if value is None or (type(value) is float and math.isnan(value)):
        return None
    if type(value) is int or (type(value) is float and value.is_integer()):
        return "number", value
    raise TypeError(value)


def folded(value: Any) -> Hashable:
    """Equal for the spellings of one class: with no case, spaces, wrapping marks or final stop.

    >>> [folded(text)[1] for text in ("**Sport**.", "'New York'", "C++", "A*", ".NET")]
    ['sport', 'newyork', 'c++', 'a*', '.net']
    """
    if type(value) is not str or not value.strip():
        return identity(value)
    text = "".join(unicodedata.normalize("NFC", value).casefold().split())
    while True:
        if len(text) > 2 and text[0] + text[-1] in _WRAPS:
            text = text[1:-1]
        elif len(text) > 1 and text[-1] in ".。" and text[-2] != text[-1]:
            text = text[:-1]
        else:
            return "text", text


def readings(text: str) -> list[Class]:
    """The values that some text may stand for: itself, and perhaps a boolean or a whole number."""
    plain = text.strip().casefold()
    if plain in ("true", "false"):
        return [text, plain == "true"]
    for parse in (int, float):
        try:
            number = parse(plain)
        except ValueError:
            continue
        if "_" not in plain and abs(number) < 2**63 and number == int(number):
            return [text, int(number)]
    return [text]
