"""Seeds that are lists of classes: their items, and what is amiss with them."""

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from graphkin._base.limits import CLASSES
from graphkin._base.seed_table import SeedTable
from graphkin._base.source import Coded, Source
from graphkin._base.spelling import Class
from graphkin._base.wording import shown, some
from graphkin._job.parts import Seeding
from graphkin.errors import DataError

SEPARATORS = ";|,#+/"
EMPTY = (
    '{} counted as not known. If that means "none of the classes", give such a node a list with '
    "just one class, such as 'none', and name that with --rest."
)
_BRACKETED = re.compile(r"\s*[\[{].*[\]}]\s*", re.DOTALL)


def parsed(given: Coded) -> Coded:
    """With lists for the texts that plainly are: `["a", "b"]` as a CSV file has it, or `['a']`."""
    return replace(given, values=list(map(_parsed, given.values)))


def itemised(given: Coded) -> Coded:
    """With a row for each class of a property's lists."""
    return parsed(given).itemised()


def _parsed(value: Any) -> Any:
    if not (type(value) is str and _BRACKETED.fullmatch(value)):
        return value
    with suppress(ValueError, RecursionError):
        found = json.loads(value)
        # Label Studio has its lists as {"choices": [...]}.
        lists = [own for own in found.values() if type(own) is list] if type(found) is dict else []
        return found if type(found) is list else lists[0] if len(lists) == 1 else value
    from graphkin._graph.forms.lists import tags

    found = tags([value])[0].read(value.strip())
    return value if found is None else found


def count_empty(sources: Sequence[Source]) -> int:
    """The empty lists."""
    empty = (
        np.array([type(v) is list and not v for v in x.given.values], bool)[x.given.codes]
        for x in sources
    )
    return sum(int(own.sum()) for own in empty)


def as_items(sources: Sequence[Source], seeding: Seeding) -> list[Source]:
    """With a row for each item of each list. Several relationship types make one list."""
    groups: dict[str | bool, list[Source]] = {}
    for source in sources:
        typed = source.name in seeding.seed_relationship
        groups.setdefault(source.trusted if typed else source.name, []).append(source)
    return [
        replace(
            group[0],
            name="|".join(source.name for source in group),
            given=Coded.joined([source.given.itemised() for source in group]),
        )
        for group in groups.values()
    ]


def gather(size: int, sources: Sequence[Source], tables: list[list[int]]) -> SeedTable:
    """Each source's classes for a node once, by the class or -1 that `tables` has for a value."""
    count, cells = max([0, *chain(*tables)]) + 1, []
    for source, table in zip(sources, tables, strict=True):
        own = np.array(table, np.int64)[source.given.codes]
        cells.append(np.unique((source.given.rows.astype(np.int64) * count + own)[own >= 0]))
    nodes, classes = np.divmod(np.concatenate(cells), count)
    places = np.repeat(np.arange(len(sources)), list(map(len, cells)))
    names, trusted = tuple(s.name for s in sources), np.array([s.trusted for s in sources])
    return SeedTable(size, nodes, classes, places, names, trusted, multi=True)


def check_trusted(table: SeedTable, values: Sequence[Class], name: Callable[[int], Any]) -> None:
    checked = table[table.checked]
    rows, sources, listed = checked.by_source(len(values))
    order = np.argsort(rows, kind="stable")
    differ = (np.diff(rows[order]) == 0) & np.diff(listed[order], axis=0).any(axis=1)
    for place in np.flatnonzero(differ)[:1]:
        one, other = (
            f"{shown(table.names[sources[i]])} says {some(compress(values, listed[i]))}"
            for i in order[place : place + 2]
        )
        raise DataError(
            f"Trusted sources disagree on the node {shown(name(int(rows[order[place]])))}: {one}, "
            f"and {other}. Correct the wrong list, or take the less certain source out of "
            "--trusted and give it as --seed."
        )


def of_one_type(values: list[Class]) -> list[Class]:
    """Whole floats beside integers become integers, as a Neo4j list cannot hold both."""
    if int not in map(type, values):
        return values
    return [int(v) if type(v) is float and abs(v) < 2**63 else v for v in values]


def warnings(
    sources: Sequence[Source], seed_table: SeedTable, values: Sequence[Class]
) -> list[str]:
    """Signs that the lists were meant otherwise."""
    if list(values) == [0, 1] and sum(len(s.given.rows) for s in sources) > len(seed_table):
        return [
            f"The seeds' lists hold only {some(values)}, with repeats, like the rows of a table of "
            "yes and no. They were read as two classes. Give each seed the names of its classes."
        ]
    texts = [value for value in values if type(value) is str]
    listed = len(seed_table) > len(seed_table.by_source(len(values))[0])
    if found := _joined(texts, listed=listed):
        return [_one_string(*found)]
    if not listed and np.count_nonzero(np.bincount(seed_table.sources[~seed_table.checked])) > 1:
        return [
            "No source gives a node more than one class, and they were read as rival opinions. If "
            "they are parts of one list, join them in a --seed-query that returns no source."
        ]
    return []


def of_joined(values: Sequence[Class]) -> list[str]:
    """The same sign, where a node is to have one class."""
    found = _joined([value for value in values if type(value) is str], listed=True)
    return [_one_string(*found, " and give --multi")] if found else []


def _joined(texts: Sequence[str], *, listed: bool) -> tuple[str, str] | None:
    """A class that looks like a list, and what would split it."""
    for text in texts:
        if isinstance(found := _parsed(text), list) and found:
            return text, ""
    for separator in SEPARATORS:
        parts = {text: {part.strip() for part in text.split(separator)} - {""} for text in texts}
        times = Counter(part for own in parts.values() for part in own)
        for text, own in parts.items():
            # A name may well hold a comma. In a list, the parts also come up in other company.
            if len(own) > 1 and all(part in parts if listed else times[part] > 1 for part in own):
                return text, f", as Cypher's split(text, {separator!r}) makes one"
    return None


def _one_string(text: str, how: str, also: str = "") -> str:
    return (
        f"The class {shown(text)} looks like a list in one string, and was read as one class. "
        f"If it is several, store them as a list{how}{',' * bool(how and also)}{also}."
    )


def check_classes(seed_table: SeedTable, values: Sequence[Class], hints: Sequence[str]) -> None:
    more = "".join(f" {hint}" for hint in hints)
    if len(values) == 1:
        raise DataError(
            f"All seeds have one class, {some(values)}, so there is nothing to tell apart. Add "
            "seeds of another class; or leave out --multi, and name everyone else's class with "
            f"--rest.{more}"
        )
    if hints and len(seed_table) and seed_table.alike:
        raise DataError(f"All seeds have the same classes, {some(values)}.{more}")
    if len(values) > CLASSES:
        raise DataError(
            f"The seeds' lists have {len(values):,} classes, and the limit is {CLASSES}. Leave the "
            f"rare ones out with --unknown or a --seed-query, or join them with --merge.{more}"
        )


def check_storable(values: Sequence[Class]) -> None:
    if len(examples := {type(value): value for value in reversed(values)}) > 1:
        raise DataError(
            f"The classes are of several types, such as {some(examples.values())}, and a list in "
            "Neo4j holds one. Store them all in one type, rename the odd ones with --merge, "
            "or read them with a --seed-query that returns toString() of each."
        )
