"""A property of the nodes as a feature, however it is stored, and how it was read."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.spelling import as_code
from graphkin._base.wording import count, some
from graphkin._graph.features import PLURALS, Feature, encode, encode_text, kind_of
from graphkin._graph.forms import Form, Found, find_form, is_gap
from graphkin._graph.reader import Kind, Reader
from graphkin._graph.readings import Reading, doubts_of, of_abridged, of_odd

Given = Sequence[Any] | Floats
Read = tuple[Feature, Reading]


def read_values(name: str, rows: Integers, values: Given, size: int) -> Read:
    """As `encode`, with text read as what it plainly is."""
    types = set() if isinstance(values, np.ndarray) else set(map(type, values))
    if not any(issubclass(cls, str) for cls in types):
        return _read(name, rows, values, size)
    texts: Any = values if types == {str} else [v for v in values if isinstance(v, str)]
    distinct = dict.fromkeys(texts)
    found = find_form(distinct)
    doubts = doubts_of(name, found, len(texts))
    if found.unclear:
        return _read(name, rows[:0], [], size, (), doubts)
    # Among numbers or dates that are stored as such, gaps may be all the text there is.
    mixed = bool(types - {str, np.str_, type(None)})
    if not found.form and not (mixed and all(is_gap(text.strip()) for text in distinct)):
        return _read(name, rows, values, size, (), doubts or of_abridged(name, texts[0]))
    typed = [found.values.get(value) if isinstance(value, str) else value for value in values]
    details, odd = _of_text(name, found, texts)
    return _read(name, rows, typed, size, details, doubts + odd, found.form)


def read_codes(name: str, rows: Integers, values: Given, size: int) -> Read:
    """Each value is a category, and each item of a list a tag, whatever it looks like."""
    given = values.tolist() if isinstance(values, np.ndarray) else values
    listed = {cls for cls in set(map(type, given)) if kind_of(cls) == "a list"}
    codes = [[*map(as_code, v)] if type(v) in listed else as_code(v) for v in given]
    return _read(name, rows, codes, size)


def read_words(name: str, rows: Integers, values: Given, size: int) -> Read:
    feature, vocabulary = encode_text(name, rows, list(values), size)
    details = (count(len(vocabulary), "distinct word"),)
    return feature, Reading("free text", details, (), _reader("words", feature, vocabulary))


def _of_text(
    name: str, found: Found, texts: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The details of a reading from text, and the warning of any values of another form."""
    details = [found.form.source] if found.form else []
    if unread := Counter(text for text in texts if text not in found.values):
        details.append(f"with {some(unread, 3)} as missing on {count(unread.total(), 'node')}")
    if not (found.form and found.odd):
        return tuple(details), ()
    odd = sum(map(unread.__getitem__, found.odd))
    return tuple(details), (of_odd(name, found.form.kind, odd, found.odd[0]),)


def _read(
    name: str,
    rows: Integers,
    values: Given,
    size: int,
    details: tuple[str, ...] = (),
    doubts: tuple[str, ...] = (),
    form: Form | None = None,
) -> Read:
    feature, vocabulary = encode(name, rows, values, size)
    first, width = next((v for v in values if v is not None), None), feature.shape[1]
    kind = PLURALS.get(kind_of(type(first)), "numbers")
    if first is None or not width:
        kind = "empty"
    elif vocabulary:
        kind = "categories" if isinstance(first, str) else "tags"
        details = count(width, "distinct value"), *details
    elif (form and form.kind == "points") or hasattr(first, "srid"):
        kind, details = "points", (count(width, "coordinate"), *details)
    elif width > 1:
        kind, details = "embeddings", (count(width, "number"), *details)
    return feature, Reading(kind, details, doubts, _reader("codes", feature, vocabulary, form))


def _reader(kind: Kind, feature: Feature, tokens: list[str], form: Form | None = None) -> Reader:
    """Most distinct words are one node's alone, and are not worth their memory."""
    if isinstance(feature, np.ndarray):
        return Reader("numbers", range(feature.shape[1]), form, feature.shape[1])
    shared = np.bincount(feature.indices, minlength=len(tokens)) > 1
    return Reader(kind, np.where(shared, np.array(tokens, object), np.array(None)).tolist(), form)
