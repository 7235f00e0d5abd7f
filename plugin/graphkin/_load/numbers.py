"""Texts as integers, floats or booleans, where that loses nothing."""

import json
import re
from collections.abc import Sequence
from typing import Any

from graphkin._base.numbers import normalised, to_float
from graphkin._load.contents import Value

_PRINTED_FLOAT = re.compile(r"-?[0-9]++\.[0-9]++(?:[eE][-+]?[0-9]++)?")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_PADDED = re.compile(r"^[-+]?0[0-9]|\.(?![0-9])")
_BARE_EXPONENT = re.compile(r"[0-9]+[eE][0-9]+")
# A float holds 17 digits, and NumPy prints it with 19. More than that is no float in print.
_FLOAT_DIGITS = 19


def integer(text: str) -> int | None:
    """The 64-bit integer that prints as exactly this text."""
    return int(text) if _INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63 else None


def readings_of(texts: list[str], gaps: bool, decimal: str | None) -> dict[str, Sequence[Value]]:
    """The values under each decimal mark that fits all texts, or under "" if none is needed."""
    if all(integer(text) is not None for text in texts):
        return {"": [int(text) for text in texts]}
    if all(text.lower() in ("true", "false") for text in texts):
        return {"": [text.lower() == "true" for text in texts]}
    if all(map(_BARE_EXPONENT.fullmatch, texts)):  # Codes such as 12E3.
        return {}
    readings: dict[str, Sequence[Value]] = {}
    for mark in decimal or ".,":
        numbers = []
        for text in texts:
            if (value := read_number(text, mark)) is None:
                break
            numbers.append(value)
        else:
            if (values := _alike(numbers, gaps)) is not None:
                readings[mark] = values
    if not decimal and not any(mark in text for mark in readings for text in texts):
        # Digits in groups, with no fraction anywhere, may as well be an address or a code.
        plain = not any(re.search("[^-+0-9eE]", text) for text in texts)
        return {"": readings["."]} if plain and readings else {}
    return readings


def read_number(text: str, mark: str) -> int | float | None:
    """Not where a leading zero or plus, as of a code or a telephone number, would be lost."""
    plain = normalised(text, mark)
    if plain.lstrip("-+").isdecimal():
        return integer(plain)
    if (value := to_float(plain)) is None or _PADDED.search(plain):
        return None
    digits = plain.lower().partition("e")[0].replace(".", "").strip("-+0")
    return value if len(digits) <= _FLOAT_DIGITS and bool(value) == bool(digits) else None


def is_number(text: str) -> bool:
    return not text[:1].isalpha() and any(read_number(text, mark) is not None for mark in ".,")


def _alike(numbers: list[int | float], gaps: bool) -> Sequence[Value] | None:
    """The numbers in one type; None if no type holds them all."""
    if all(isinstance(number, int) for number in numbers):
        return numbers
    if any(float(number) != number for number in numbers):
        return None
    # pandas saves integers with gaps as 1.0, 2.0.
    if gaps and all(number % 1 == 0 and abs(number) < 2**53 for number in numbers):
        return [int(number) for number in numbers]
    return [float(number) for number in numbers]


def exported(texts: list[str]) -> Sequence[Value]:
    """What APOC printed: numbers as Java does, and lists as JSON."""
    if all(text in ("true", "false") for text in texts):
        return [text == "true" for text in texts]
    values = [
        read_number(text, ".") if _PRINTED_FLOAT.fullmatch(text) else integer(text)
        for text in texts
    ]
    if None not in values:
        return values
    lists = [_list(text) for text in texts]
    return texts if None in lists else lists


def _list(text: str) -> list[Any] | None:
    """A list that Neo4j can store: flat, and of one type."""
    if not text.startswith("["):
        return None
    try:
        items = json.loads(text)
        json.dumps(items, ensure_ascii=False).encode()  # Half a surrogate pair is no text.
    except (ValueError, RecursionError):
        return None
    kinds = set(map(type, items))
    if kinds == {int}:
        return items if all(-(2**63) <= item < 2**63 for item in items) else None
    return items if kinds in (set(), {str}, {float}, {bool}) else None
