"""Which of the relationships between two nodes each row for these nodes stands for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from graphkin._load.properties import Properties
from graphkin._load.spellings import TEXT, Form

_CANDIDATES = 50
"""So many relationships are searched for the one that is most like a row, to bound the time."""


class Row(NamedTuple):
    properties: Properties
    number: int


@dataclass(frozen=True)
class Link:
    """A stored relationship."""

    id: str
    forms: dict[str, Form]


def matched(
    rows: list[Row], links: list[Link], names: list[str], *, parallel: bool
) -> list[Link | None]:
    """For each row its relationship, or None if it needs a new one.

    A row takes one that it spells, else one that only lacks some of its values, else the one that
    differs least. If the rows are `parallel` to those that are stored, only the first will do.
    """
    if len(rows) == len(links) == 1 and not parallel:
        return [links[0]]
    # A row is read once for each set of kinds, and not once for each relationship.
    free: dict[_Kinds, dict[tuple[Form | None, ...], list[Link]]] = defaultdict(dict)
    for link in links:
        kinds = tuple((name, form[0]) for name, form in link.forms.items())
        free[kinds].setdefault(tuple(link.forms.values()), []).append(link)
    found: list[Link | None] = [None] * len(rows)

    def open_rows() -> Iterator[tuple[int, Row]]:
        return ((i, row) for i, row in enumerate(rows) if found[i] is None)

    for whole in [True] if parallel else [True, False]:
        for kinds in sorted(free, key=_strictest_first):
            lacking = set(names).difference(dict(kinds)) if whole else ()
            for i, (properties, number) in open_rows():
                alike = free[kinds].get(tuple(properties.form(number, *kind) for kind in kinds))
                if alike and all(properties.is_empty(number, name) for name in lacking):
                    found[i] = alike.pop()
    rest = [link for by_form in free.values() for alike in by_form.values() for link in alike]
    for i, (properties, number) in () if parallel else open_rows():
        if not rest:
            break
        differences = (properties.difference(number, link.forms) for link in rest[:_CANDIDATES])
        sizes = [(len(one.other) + len(one.absent), len(one.other)) for one in differences]
        found[i] = rest.pop(sizes.index(min(sizes)))
    return found


_Kinds = tuple[tuple[str, str], ...]
"""The properties that a relationship has, each with its kind."""


def _strictest_first(kinds: _Kinds) -> tuple[int, int]:
    """Both `1.1` and `1.10` spell the number 1.1, but a text has one spelling."""
    return -len(kinds), -sum(kind.startswith(TEXT) for _, kind in kinds)
