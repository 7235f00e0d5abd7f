"""Which stored values a cell's text spells.

A kind is a type as neo4j-admin's headers name it, such as `date` or `string[]`, but with `number`
for both integers and floats. A value and a text that spells it have the same form.
"""

import json
import math
import re
from collections.abc import Hashable
from contextlib import suppress

from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Time

from graphkin._base.spelling import spelled
from graphkin._load.contents import Value
from graphkin._load.declared import KINDS, NOT_FINITE, Settings
from graphkin._load.numbers import read_number, readings_of

TEXT, NUMBER, BOOLEAN = "string", "number", "boolean"
_PLAIN = {str: TEXT, int: NUMBER, float: NUMBER, bool: BOOLEAN}
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_LINE_END = re.compile(r"\r+\n?")

Form = tuple[str, Hashable]
"""A kind, and what is equal for all equal values of that kind."""


def kind_named(cypher_type: str) -> str:
    """The kind of a type such as `LIST<ZONED DATETIME NOT NULL> NOT NULL`."""
    name = re.sub(r"list<|>|not null|zoned| ", "", cypher_type.lower())
    kind = NUMBER if name in ("integer", "float") else name if name in KINDS else TEXT
    return kind + "[]" if cypher_type.startswith("LIST") else kind


def stored_form(value: Value) -> Form:
    """The form of a property as the statements of a load return it."""
    if type(value) is not dict:
        return plain_form(value) or (TEXT, None)  # No text spells an array of bytes.
    kind = kind_named(value["type"])
    forms = [_form(_item(kind.removesuffix("[]"), text or "", {})) for text in value["texts"]]
    return kind, tuple(forms) if kind.endswith("[]") else forms[0]


def plain_form(value: Value) -> Form | None:
    """The form of a text, a number, a boolean, or a list of those."""
    if type(value) is list:
        kind = _PLAIN.get(type(value[0])) if value else TEXT
        return (kind + "[]", _form(value)) if kind else None
    kind = _PLAIN.get(type(value))
    return (kind, _form(value)) if kind else None


def text_form(kind: str, text: str, settings: Settings) -> Form:
    """The form of the value of this kind that a text spells. If there is none, it equals none."""
    return kind, _form(_read(kind, text, settings))


def as_kind(kind: str, text: str, settings: Settings) -> Value:
    """A text as a value of this kind, or as it is where that would lose any of it."""
    value = _read(kind, text, settings)
    items, texts = (value, _items(text, settings)) if type(value) is list else ([value], [text])
    if kind.startswith(NUMBER) and list(map(spelled, items)) != texts:
        return text
    types = set(map(type, items))
    return value if kind.startswith(TEXT) or (len(types) == 1 and str not in types) else text


def key_values(text: str) -> list[Value]:
    """The keys that a cell may spell: its text, and then any number, boolean or date."""
    if _DAY.match(text):
        moments = (_item(kind, text, {}) for kind in ("date", "localdatetime", "datetime"))
        return [text, *(value for value in moments if type(value) is not str)]
    return [text, *(values[0] for values in readings_of([text], False, None).values())]


def key_form(key: Value) -> Hashable:
    """Equal for the keys that Cypher finds equal: 1 is 1.0, but neither true nor "1"."""
    return key if type(key) in (str, int, float) else (_form(key),)


def _read(kind: str, text: str, settings: Settings) -> Value:
    if not kind.endswith("[]"):
        return _item(kind, text, settings)
    return [_item(kind[:-2], item, settings) for item in _items(text, settings)]


def _items(text: str, settings: Settings) -> list[str]:
    """A list is JSON, or in brackets as Python and Cypher print it, or as neo4j-admin has it."""
    if not (text.startswith("[") and text.endswith("]")):
        items = text.split(settings.get("separator", ";")) if text else []
        return [item.strip() for item in items]
    with suppress(ValueError, RecursionError):
        items = list(map(spelled, json.loads(text, parse_int=str, parse_float=str)))
        "".join(items).encode()  # Half a surrogate pair is no text.
        return items
    return [item.strip().strip("'\"") for item in text[1:-1].split(",")]


def _item(kind: str, text: str, settings: Settings) -> Value:
    """A single value of this kind, or else the text."""
    if kind != NUMBER:
        with suppress(ValueError, LookupError, OverflowError):
            return KINDS[kind](text, settings)
        return text
    for mark in settings.get("decimal") or ".,":
        if (value := read_number(text, mark)) is not None:
            return value
    return float(text) if NOT_FINITE.fullmatch(text) else text


def _form(value: Value) -> Hashable:
    if type(value) is str:  # No cell has blanks around it, or a carriage return.
        return (_LINE_END.sub("\n", value) if "\r" in value else value).strip()
    if type(value) in (int, bool) or (type(value) is float and not math.isnan(value)):
        return value
    if type(value) is list:
        return tuple(map(_form, value))
    if isinstance(value, Point):
        return value.srid, *value
    return (value.iso_format() if isinstance(value, Date | DateTime | Time) else repr(value),)
