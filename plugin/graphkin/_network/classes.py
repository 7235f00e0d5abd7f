"""From the values that users stored to numbered classes."""

import shlex
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.choices import PLACEHOLDERS
from graphkin._base.lists import Lists
from graphkin._base.seed_table import SeedTable
from graphkin._base.source import Coded, Source
from graphkin._base.spelling import Class, folded, identity, readings, spelled
from graphkin._base.wording import count, near, shown, some
from graphkin._job.parts import Seeding
from graphkin._network import seed_lists, seed_warnings
from graphkin._network.vocabulary import Vocabulary
from graphkin.errors import DataError, InputError


@dataclass(frozen=True)
class Classes:
    """The seeds' classes and the rest.

    Attributes:
        values: Sorted, each in the type in which it is stored.
        seed_table: Each source's seeds, with an index into `values` for a class.
        rest, share: The options of those names, with such indices for classes.
        meaning, unknown: The values that were merged, by their identities, and those left out,
            `folded`.
    """

    values: list[Class]
    seed_table: SeedTable
    warnings: tuple[str, ...] = ()
    rest: int | None = None
    share: dict[int, float] = field(default_factory=dict)
    meaning: dict[Hashable, Hashable] = field(default_factory=dict)
    unknown: frozenset[Hashable] = frozenset()

    @cached_property
    def given(self) -> Integers:
        """Each node's trusted or commonest class, and -1 where it has no seed."""
        return self.seed_table.majority().astype(np.int32)

    @cached_property
    def lists(self) -> Lists | None:
        """With several classes a node, those that each node was given."""
        seed_table = self.seed_table
        if not seed_table.multi:
            return None
        nodes, listed = seed_table.lists(len(self.values))
        rows, classes = np.nonzero(listed)
        return Lists.of_rows(seed_table.size, nodes[rows], classes)

    @property
    def seeds(self) -> Integers | Lists:
        """What each node was given, as a table shows it."""
        return self.given if self.lists is None else self.lists

    def place(self, value: Any) -> int | None:
        """The index of the class that a stored value means, in whatever spelling."""
        key = self.meaning.get(identity(value), identity(value))
        return self._places[0].get(key, self._places[1].get(folded(value)))

    @cached_property
    def _places(self) -> list[dict[Hashable, int]]:
        return [{key(own): k for k, own in enumerate(self.values)} for key in (identity, folded)]

    def number(self, wanted: Any, option: str) -> int:
        """The index of a class, given as itself or as a command line's text."""
        for value in [wanted, *readings(spelled(wanted))]:
            if type(value) in (str, int, bool) and (number := self.place(value)) is not None:
                return number
        names = map(spelled, self.values)
        raise InputError(
            f"{option}: there is no class {shown(wanted)}. {near(spelled(wanted), names)}"
        )


def number_classes(
    size: int,
    sources: Sequence[Source],
    seeding: Seeding,
    name: Callable[[int], Any],
    *,
    few: bool = False,
) -> Classes:
    """The seeds of `size` nodes. `name` gives a row's key. A `few` new nodes may all be alike."""
    empty = seed_lists.count_empty(sources) if seeding.multi and not few else 0
    if seeding.multi:
        sources = seed_lists.as_items(sources, seeding)
    keys = [_keys(source, name, seeding.multi) for source in sources]
    found = _vocabulary(sources, keys)
    variants = found.spellings()
    meaning, unused = found.merge(seeding.merge)
    warnings = [
        f"--merge {shlex.quote(text)} changed nothing: no seed has that class." for text in unused
    ]
    # A label is a class by its very choice, so no default applies to it.
    chosen = {label.casefold() for label in seeding.seed_label}
    default = [text for text in PLACEHOLDERS if text.casefold() not in chosen]
    left_out = found.leave_out(default if seeding.unknown is None else seeding.unknown)
    unknown = frozenset(folded(value) for value, _ in left_out)
    joined = (
        [found.spelling[key] for key in own if meaning.get(key, key) == own[0]]
        for own in variants
        if own[0] in found.counts
    )
    warnings += seed_warnings.of_spellings([own for own in joined if len(own) > 1])

    named = list(found.counts)
    places = {key: place for place, key in enumerate(named)}
    tables = [[places.get(meaning.get(key, key), -1) for key in own] for own in keys]
    if seeding.multi:
        seed_table, torn = seed_lists.gather(size, sources, tables), [0] * len(sources)
    else:
        seed_table, torn = _gather(size, sources, tables)
    times = np.bincount(seed_table.classes, minlength=len(named)).tolist()
    found.counts = +Counter(dict(zip(named, times, strict=True)))
    by_source = _by_source(seed_table, [found.spelling[key] for key in named])
    warnings += seed_warnings.of_sources(by_source, torn)
    if seeding.unknown is None:
        warnings += seed_warnings.of_placeholders(left_out, by_source, size, seeding.multi)
    rest = None if seeding.rest is None or not found.counts else found.add_rest(seeding.rest)
    seeded = len(np.unique(seed_table.nodes)) if seeding.multi else None
    warnings += seed_warnings.of_classes(found.tally(), by_source, seeded)

    numbers = {key: number for number, key in enumerate(sorted(found.counts))}  # type: ignore[type-var]
    renumbered = np.array([numbers.get(key, -1) for key in named], np.int64)
    seed_table = replace(seed_table, classes=renumbered[seed_table.classes])
    share = {
        numbers[found.named(text, "--share")]: x for text, x in seeding.share.items() if numbers
    }
    classes = [found.spelling[key] for key in numbers]
    if seeding.multi and not few:
        classes = seed_lists.of_one_type(classes)
        warnings += seed_lists.warnings(sources, seed_table, classes)
        seed_lists.check_classes(seed_table, classes, warnings)
        if empty:
            warnings.append(seed_lists.EMPTY.format(count(empty, "empty list")))
    elif not few:
        warnings += seed_lists.of_joined(classes)
    (seed_lists.check_trusted if seeding.multi else _check_trusted)(seed_table, classes, name)
    return Classes(classes, seed_table, tuple(warnings), numbers.get(rest), share, meaning, unknown)


def identities(
    rows: Integers, values: Sequence[Any], source: str, name: Callable[[int], Any]
) -> list[Hashable]:
    """`source` is the property that holds the values."""
    coded = Coded.of(rows, values)
    return list(map(_keys(Source(source, coded), name).__getitem__, coded.codes.tolist()))


def _keys(source: Source, name: Callable[[int], Any], multi: bool = False) -> list[Hashable]:
    """The identity of each of a source's distinct values."""
    found: list[Hashable] = []
    try:
        for value in source.given.values:
            found.append(identity(value))
    except TypeError:
        row = source.given.rows[np.argmax(source.given.codes == len(found))]
        several = not multi and isinstance(value, list | set | np.ndarray)
        hint = " For several classes a node, give --multi (multi=True in Python)." * several
        raise DataError(
            f"{source.origin} {shown(source.name)} holds {shown(value)}, which cannot be a class, "
            f"on the node {shown(name(int(row)))}. A class is a string, an integer or a boolean."
            + hint
        ) from None
    return found


def _vocabulary(sources: Sequence[Source], keys: Sequence[list[Hashable]]) -> Vocabulary:
    found = Vocabulary({}, Counter())
    for source, own in zip(sources, keys, strict=True):
        times = np.bincount(source.given.codes, minlength=len(own)).tolist()
        for key, value, seeds in zip(own, source.given.values, times, strict=True):
            if key is not None and seeds:
                found.counts[key] += seeds
                if key not in found.spelling or type(value) is int:
                    found.spelling[key] = value
    return found


def _gather(
    size: int, sources: Sequence[Source], tables: list[list[int]]
) -> tuple[SeedTable, list[int]]:
    """The seeds, by the class or -1 that `tables` has for each of a source's values.

    Also the number of nodes on which each source's rows tie, and so give no class.
    """
    nodes, classes, torn = [], [], []
    for source, table in zip(sources, tables, strict=True):
        own = np.array(table, np.int32)[source.given.codes]
        rows, own = source.given.rows[own >= 0], own[own >= 0]
        given = np.full(size, -1, np.int32)
        given[rows] = own
        several = np.unique(rows[given[rows] != own])
        if len(several):
            disputed = np.isin(rows, several)
            given[several] = _plurality(np.searchsorted(several, rows[disputed]), own[disputed])
        nodes.append(np.flatnonzero(given >= 0))
        classes.append(given[nodes[-1]])
        torn.append(int(np.sum(given[several] < 0)))
    places = np.repeat(np.arange(len(sources)), list(map(len, nodes)))
    names, trusted = tuple(s.name for s in sources), np.array([s.trusted for s in sources])
    return SeedTable(
        size, np.concatenate(nodes), np.concatenate(classes), places, names, trusted
    ), torn


def _plurality(places: Integers, classes: Integers) -> Integers:
    """For each place from 0, the class that it has most often, or -1 where two tie."""
    pairs, times = np.unique(np.c_[places, classes], axis=0, return_counts=True)
    most = np.zeros(places.max() + 1, np.intp)
    np.maximum.at(most, pairs[:, 0], times)
    best, found = pairs[times == most[pairs[:, 0]]], np.full(len(most), -1)
    found[best[:, 0]] = best[:, 1]
    return np.where(np.bincount(best[:, 0]) == 1, found, -1)


def _by_source(seed_table: SeedTable, values: Sequence[Class]) -> dict[str, seed_warnings.Tally]:
    ends = np.searchsorted(seed_table.sources, np.arange(1, len(seed_table.names)))
    found: dict[str, seed_warnings.Tally] = {}
    for source, classes in zip(seed_table.names, np.split(seed_table.classes, ends), strict=True):
        times = np.bincount(classes)
        order = np.argsort(-times, kind="stable")[: np.count_nonzero(times)]
        found[source] = [(values[k], int(times[k])) for k in order.tolist()]
    return found


def _check_trusted(
    seed_table: SeedTable, values: Sequence[Class], name: Callable[[int], Any]
) -> None:
    if seed_table.trusted.sum() < 2:
        return
    checked = seed_table[seed_table.checked]
    disputed = np.unique(checked.nodes[checked.majority()[checked.nodes] != checked.classes])
    if len(disputed):
        first = checked[checked.nodes == disputed[0]]
        one, other = (
            f"{shown(seed_table.names[first.sources[i]])} says {shown(values[first.classes[i]])}"
            for i in (0, np.argmax(first.classes != first.classes[0]))
        )
        others = some(map(name, disputed[1:7].tolist()))
        more = f" They also disagree on {count(len(disputed) - 1, 'other node')}: {others}."
        raise DataError(
            f"Trusted sources disagree on the node {shown(name(int(disputed[0])))}: {one}, and "
            f"{other}.{more * bool(others)} Correct the wrong value, join two spellings with "
            "--merge, or take the less certain source out of --trusted and give it as --seed."
        )
